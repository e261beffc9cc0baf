"""`python -m fleet_assets` is the `fleet-assets` command."""

from fleet_assets.cli import main

main(prog_name="fleet-assets")
