"""`fleet-assets run`"""

import click

from fleet_assets.cli.progress import showing_progress
from fleet_assets.folders import Folders


@click.command()
@click.argument("names", nargs=-1)
def run(names: tuple[str, ...]) -> None:
    """Materialize scenarios or parking studies and print their results. Default: all scenarios."""
    from fleet_assets.cli.locations import SCENARIOS, resolve
    from fleet_assets.cli.materialize import materialize

    folders, failed = Folders.from_environment(), []
    chosen = resolve(names, folders, (SCENARIOS,))
    for number, (location, name) in enumerate(chosen, start=1):
        click.echo(f"Running {name} ({number} of {len(chosen)})", err=True)
        with showing_progress():
            failure = materialize(location.module, location.job, name)
        if failure:
            click.echo(f"Error: {failure}", err=True)
            failed.append(name)
        else:
            click.echo(f"\n{location.describe(name, folders)}\n")
    if failed and len(chosen) > 1:
        click.echo(f"{len(failed)} of {len(chosen)} failed: {', '.join(failed)}", err=True)
    if failed:
        raise SystemExit(1)
