"""`fleet-assets run`"""

import click

from fleet_assets.cli.progress import showing_progress
from fleet_assets.folders import Folders


@click.command()
@click.argument("names", nargs=-1)
@click.option(
    "--set",
    "assignments",
    multiple=True,
    metavar="KEY=VALUE",
    help="Run a variant with another value, such as site.pv_kw=500. It gets a name of its own, "
    "so NAME's results stay. Repeat it for more keys.",
)
def run(names: tuple[str, ...], assignments: tuple[str, ...]) -> None:
    """Plan scenarios or parking studies, and print their results.

    With no NAMES, it runs all scenarios.
    """
    from fleet_assets.cli.locations import SCENARIOS, resolve
    from fleet_assets.cli.materialize import materialize
    from fleet_assets.readers.settings.variants import add_variant

    folders, failed = Folders.from_environment(), []
    chosen = resolve(names, folders, (SCENARIOS,))
    if assignments:
        if not names:
            raise click.UsageError("Name the scenario or study that --set is to change.")
        # Here a sweep's name stands for the file alone, which comes before its variants.
        bases = dict.fromkeys(resolve((name,), folders, ())[0] for name in names)
        chosen = [
            (location, add_variant(location.folder(folders), base, assignments, "--set"))
            for location, base in bases
        ]
    for number, (location, name) in enumerate(chosen, start=1):
        click.echo(f"Running {name} ({number} of {len(chosen)})", err=True)
        try:
            with showing_progress():
                failure = materialize(location.module, location.job, name)
        finally:
            # A variant that failed or was stopped would hold up each later run of all scenarios.
            folder = location.folder(folders)
            if folder.is_variant(name) and not folders.table(location.summary.name, name).exists():
                folder.file_of(name).unlink()
        if failure:
            click.echo(f"Error: {failure}", err=True)
            failed.append(name)
        else:
            click.echo(f"\n{location.describe(name, folders)}\n")
    if failed and len(chosen) > 1:
        click.echo(f"{len(failed)} of {len(chosen)} failed: {', '.join(failed)}", err=True)
    if failed:
        raise SystemExit(1)
