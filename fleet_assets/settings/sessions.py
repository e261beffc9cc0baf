"""The `[fleet.session_log]` section."""

from typing import Any, Literal, Self

from pydantic import Field, model_validator

from fleet_assets.settings.base import Share
from fleet_assets.settings.layout import TableLayout, toml_pairs

SessionColumn = Literal[
    "session_id",
    "vehicle",
    "connector",
    "zone",
    "phases",
    "charge_curve",
    "arrival",
    "departure",
    "stated_departure",
    "duration",
    "date",
    "arrival_date",
    "departure_date",
    "timezone",
    "energy_kwh",
    "stated_energy_kwh",
    "meter_start",
    "meter_stop",
    "battery_kwh",
    "arrival_kwh",
    "target_kwh",
    "arrival_soc",
    "target_soc",
    "charge_kw",
    "discharge_kw",
    "min_charge_kw",
    "sigma",
    "w_cost",
    "w_priority",
    "w_battery",
]
SessionUnit = Literal["kWh", "Wh", "MWh", "kW", "W", "MW", "%", "h", "min", "s"]


def units_of(column: str) -> tuple[str, ...]:
    """The units that a column may be in. Empty if it holds no amount."""
    energy, power = ("kWh", "Wh", "MWh"), ("kW", "W", "MW")
    by_ending = {"kwh": energy, "start": energy, "stop": energy, "kw": power, "soc": ("%",)}
    return (by_ending | {"duration": ("h", "min", "s")}).get(column.rpartition("_")[2], ())


class SessionLogSettings(TableLayout):
    """How to read a charger's own log as `fleet.sessions`."""

    columns: dict[SessionColumn, str] = Field(default_factory=dict)
    """Your header for each of our columns, such as `{ arrival = "Plug in" }`. A key within a JSON
    key is written with a dot, as in "use.wh". `""` leaves a column unread."""
    units: dict[SessionColumn, SessionUnit] = Field(default_factory=dict)
    """The unit of a column, such as `{ energy_kwh = "Wh" }`. It overrides one in the header."""
    skip_bad_rows: bool = False
    """Whether to skip and count bad rows within the horizon. Those outside it never stop a run."""
    arrival_soc: Share | None = None
    """State of charge on arrival, where the log has none. Unset: the one from which the logged
    energy reaches `fleet.soc_max`."""

    def toml(self, **keys: Any) -> str:
        own = {key: getattr(self, key) | it for key, it in keys.items() if isinstance(it, dict)}
        return "\n".join(["[fleet.session_log]", *toml_pairs(keys | own)])

    @model_validator(mode="after")
    def _units_fit(self) -> Self:
        for column, unit in self.units.items():
            if unit not in (fitting := units_of(column)):
                remedy = f"Use {', '.join(fitting)}." if fitting else "Remove it from units."
                raise ValueError(f"{column} cannot be in {unit}. {remedy}")
        return self
