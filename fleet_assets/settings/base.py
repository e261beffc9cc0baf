"""What all sections of a settings file share."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, ValidationInfo

from fleet_assets.errors import suggest


def _in_data_dir(path: Path, info: ValidationInfo) -> Path:
    # Backslashes come from files written on Windows.
    if not set(str(path)).isdisjoint("\b\t\n\f\r"):
        raise ValueError("a backslash in double quotes is an escape. Write the path with /.")
    path = Path(str(path).replace("\\", "/"))
    if path.parts[:1] == ("~",):
        path = path.expanduser()
    return Path(info.context["data_dir"], path) if info.context else path


def known_timezone(name: str) -> str:
    """The name, if the tz database has it. Raises a `ValueError` for a validator otherwise."""
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        # Only places: the nearest to "CEST" would be "EST", six hours away.
        hint = suggest(name, (zone for zone in available_timezones() if "/" in zone))
        remedy = hint if hint.endswith("?") and "/" in name else 'Name one such as "Europe/Paris".'
        raise ValueError(f"'{name}' is not a time zone. {remedy}") from None
    return name


DataFile = Annotated[Path, AfterValidator(_in_data_dir)]
"""A path as written relative to the data folder; once loaded, the path to open."""

Timezone = Annotated[str, AfterValidator(known_timezone)]
Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]


class Settings(BaseModel):
    """A section of a settings file. The docstring under each key is its entry in the manual.

    A validator's `ValueError` reaches the user as it is, so it states cause and remedy.
    """

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        validate_default=True,
        defer_build=True,
    )

    def files(self) -> Iterator[Path]:
        """Every file that a run with these settings reads. Fingerprints and the sensor use it."""
        for _, value in self:
            yield from _files_in(value)

    def given(self, *keys: str) -> list[str]:
        """Those of the keys that the user has set to a value."""
        chosen = (key for key in keys if key in self.model_fields_set)
        return [key for key in chosen if getattr(self, key) not in (None, {})]

    def check_exclusive(self, *keys: str) -> None:
        """For a validator: refuse more than one of these keys."""
        if len(given := self.given(*keys)) > 1:
            names = "both " * (len(given) == 2) + " and ".join(given)
            raise ValueError(f'{names} are set. Keep one, and set an inherited one to "unset".')

    def check_order(self, lower: str, upper: str) -> None:
        """For a validator: refuse a value of the key `lower` above that of `upper`."""
        low, high = getattr(self, lower), getattr(self, upper)
        if None not in (low, high) and low > high:
            raise ValueError(
                f"{lower} ({low:g}) is above {upper} ({high:g}). "
                f"Set {lower} between 0 and {high:g}."
            )


class Document(Settings):
    """A whole settings file: a scenario or a parking study."""

    description: str = ""
    """A line of your own, shown in reports."""

    @property
    def uses_simulation(self) -> bool:
        """Whether a run reads the `typical_days` table."""
        return False

    def check_for_missing_defaults(self) -> None:
        """Raise for a needed file that the user never named, and say what it is for."""


def section() -> Any:
    """The default of a section: validated like an empty one, so that its paths resolve too."""
    return Field(default_factory=dict)


def _files_in(value: object) -> Iterator[Path]:
    if isinstance(value, Path):
        yield value
    elif isinstance(value, Settings):
        yield from value.files()
    elif isinstance(value, Mapping):
        yield from _files_in(tuple(value.values()))
    elif isinstance(value, tuple | list):
        for item in value:
            yield from _files_in(item)
