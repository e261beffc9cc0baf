"""`fleet-assets ui`: `dagster dev`, and the two things that it lacks.

A browser will not follow a link from a web page to a file, so the reports are served too. And
partitions are fixed when the definitions load, so those are reloaded when the names change.
"""

import os
import runpy
import signal
import sys
import time
import warnings
from contextlib import suppress
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Thread

import click

from fleet_assets.errors import InputError
from fleet_assets.folders import Folders

_LOOPBACK = "127.0.0.1"
_LOOK_EVERY_S = 2
_STUDIES = "fleet_assets.parking.definitions"


@click.command(context_settings={"ignore_unknown_options": True})
@click.option("--host", "-h", default=_LOOPBACK, show_default=True, help="Of the UI alone.")
@click.option(
    "--port",
    "-p",
    type=click.IntRange(1, 65534),
    default=3000,
    show_default=True,
    help="Of the UI. The reports take the next one.",
)
@click.option("--parking", is_flag=True, help="Show the parking studies' lineage instead.")
@click.argument("more", nargs=-1, type=click.UNPROCESSED)
def ui(host: str, port: int, parking: bool, more: tuple[str, ...]) -> None:
    """Start the Dagster UI, with the nightly schedule and the sensors.

    History is kept in DAGSTER_HOME, or else in ./.dagster. MORE goes to `dagster dev`.
    """
    folders = Folders.from_environment()
    target = ["--module-name", _STUDIES] if parking else ["--workspace", _workspace()]
    if not os.environ.get("DAGSTER_HOME"):
        (home := Path(".dagster").absolute()).mkdir(exist_ok=True)
        os.environ["DAGSTER_HOME"] = str(home)
    if not os.environ.get("FLEET_REPORTS_URL"):
        os.environ["FLEET_REPORTS_URL"] = _serve(folders.reports(), port + 1)
    Thread(target=_reload_for_new_names, args=(folders, f"{host}:{port}"), daemon=True).start()

    # Dagster treats SIGTERM like Ctrl-C, which a process in a script's background ignores.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    # `dg dev` calls the same function for a workspace file, and would add 22 packages.
    warnings.filterwarnings("ignore", ".*dev_command.* is superseded")
    sys.argv = ["dagster", "dev", *target, "--host", host, "--port", str(port), *more]
    runpy.run_module("dagster", run_name="__main__")


def _workspace() -> str:
    if not (path := Path("workspace.yaml").absolute()).is_file():
        remedy = "Run this in the folder that holds data/. `fleet-assets init` writes it there."
        raise InputError("this file does not exist", remedy, path)
    if _STUDIES.encode() in path.read_bytes():
        advice = f"In {path}, replace {_STUDIES} by fleet_assets.parking.launcher."
        click.echo(f'"Materialize all" fails on a lineage with both kinds. {advice}', err=True)
    return str(path)


class _Files(SimpleHTTPRequestHandler):
    def end_headers(self) -> None:
        self.send_header("Cache-Control", "no-cache")  # a report changes under its address
        super().end_headers()

    def log_message(self, *_: object) -> None:
        pass


def _serve(folder: Path, port: int) -> str:
    """Serves it, and gives its address. The same port each time keeps earlier runs' links valid."""
    files = partial(_Files, directory=folder)
    try:
        server = ThreadingHTTPServer((_LOOPBACK, port), files)
    except OSError:
        server = ThreadingHTTPServer((_LOOPBACK, 0), files)
    Thread(target=server.serve_forever, daemon=True).start()
    return f"http://{_LOOPBACK}:{server.server_port}"


def _reload_for_new_names(folders: Folders, address: str) -> None:
    import requests

    from fleet_assets.cli.locations import LOCATIONS

    loaded, session = None, requests.Session()
    session.trust_env = False  # no proxy
    while True:
        with suppress(OSError):  # such as a UI that is not up yet
            names = [location.folder(folders).names() for location in LOCATIONS]
            if loaded not in (None, names):
                reload = {"query": "mutation { reloadWorkspace { __typename } }"}
                session.post(
                    f"http://{address}/graphql", json=reload, timeout=600
                ).raise_for_status()
            loaded = names
        time.sleep(_LOOK_EVERY_S)
