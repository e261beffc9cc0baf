"""Proven cheapest charging schedules for electric fleets."""

from typing import TYPE_CHECKING

from fleet_assets.errors import FleetAssetsError, InputError, SolveError

if TYPE_CHECKING:
    from fleet_assets.api import Results, plan_charging, read_results

__all__ = [
    "FleetAssetsError",
    "InputError",
    "Results",
    "SolveError",
    "plan_charging",
    "read_results",
]


def __getattr__(name: str) -> object:
    # On first use, so that the command line starts without pandas.
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("fleet_assets.api"), name)


def __dir__() -> list[str]:
    return __all__
