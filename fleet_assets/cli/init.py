"""`fleet-assets init`"""

import shlex
from pathlib import Path

import click


@click.command()
@click.argument("directory", type=click.Path(file_okay=False, path_type=Path), default=".")
def init(directory: Path) -> None:
    """Write the synthetic example project into DIRECTORY/data. No file is overwritten."""
    from fleet_assets.example.project import copy_example

    written, kept = copy_example(directory)
    click.echo(f"Wrote {len(written)} files of the synthetic example into {directory.resolve()}")
    if kept:
        click.echo(f"Left {len(kept)} as they were, since they exist already.")
    go_there = "" if directory.samefile(".") else f"cd {shlex.quote(str(directory))} && "
    click.echo(f"Next: {go_there}fleet-assets run baseline")
