"""The carbon intensity of the grid's electricity over time."""

import re
from dataclasses import replace

from fleet_assets.notes import Notes
from fleet_assets.readers.series import SeriesTable
from fleet_assets.readers.steps import Steps
from fleet_assets.readers.table import name_key
from fleet_assets.settings.series import Series

_INTENSITY = re.compile(r"intensit|co[2₂]|emission")
_LIFE_CYCLE = re.compile(r"lifecycle|lca")
_UNIT = re.compile(
    r"(?<![a-z])(kg|g|t|lbs?)(?:[\W_]*co[2₂][\W_]*(?:eq?)?)?[\W_]*(?:per[\W_]*)?([km])wh"
)
_GRAMS = {"g": 1, "kg": 1e3, "t": 1e6, "lb": 453.59237, "lbs": 453.59237}
_USUAL_PEAK_G_PER_KWH = (3, 2000)


def read_co2_g_per_kwh(series: Series, timezone: str, notes: Notes) -> Steps:
    """In g/kWh unless another unit is stated. Life-cycle emissions go before direct ones."""
    file = SeriesTable.read(series, _is_intensity, "a time and a carbon intensity", notes)
    whole = [it for it in file.labels if _is_intensity(it) and _LIFE_CYCLE.search(name_key(it))]
    if len(whole) == 1 and not file.source.column:
        notes.add(f"{file.table.path.name}: CO₂ is read from '{whole[0]}'.")
        column = file.table.headers[file.labels.index(whole[0])]
        file = replace(file, source=file.source.model_copy(update={"column": column}))
    chosen = file.column("the carbon intensity", _is_intensity)
    factor = file.unit(chosen, _to_g_per_kwh, ("g/kWh", "kg/MWh", "lb/MWh"), default=1.0)
    values = factor * file.table.numbers(chosen, optional=True, minimum=0)
    steps = file.steps(values, "carbon intensity", timezone)
    least, most = _USUAL_PEAK_G_PER_KWH
    if not least < (peak := steps.values.max() * file.source.scale) < most:
        notes.add(f"{file.table.path.name}: the highest CO₂ is {peak:g} g/kWh. Check the unit.")
    return steps


def _is_intensity(header: str) -> bool:
    return bool(_to_g_per_kwh(header) or _INTENSITY.search(name_key(header)))


def _to_g_per_kwh(text: str) -> float | None:
    """From a unit such as "gCO₂eq/kWh" or "lb/MWh"."""
    found = _UNIT.search(text.casefold())
    return _GRAMS[found[1]] / (1000 if found[2] == "m" else 1) if found else None
