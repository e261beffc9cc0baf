"""Short ways to declare a column, and the columns that several tables share."""

from fleet_assets.tables.declaration import Column

MONEY = "money"
"""The unit of costs: the currency that the prices are in."""
PER_KWH = f"{MONEY}/kWh"


def text(
    name: str, meaning: str, *, nullable: bool = False, choices: tuple[str, ...] = ()
) -> Column:
    """Any text, or one of `choices`."""
    return Column(name, "text", "", meaning, nullable, choices=choices)


def integer(
    name: str, unit: str, meaning: str, *, nullable: bool = False, maximum: int | None = None
) -> Column:
    """A whole number that is never negative."""
    return Column(name, "integer", unit, meaning, nullable, minimum=0, maximum=maximum)


def number(name: str, unit: str, meaning: str, *, nullable: bool = False) -> Column:
    """A number of either sign."""
    return Column(name, "number", unit, meaning, nullable)


def amount(name: str, unit: str, meaning: str, *, nullable: bool = False) -> Column:
    """A number that is never negative."""
    return Column(name, "number", unit, meaning, nullable, minimum=0)


def share(name: str, meaning: str, *, nullable: bool = False) -> Column:
    """A number from 0 to 1."""
    return Column(name, "number", "", meaning, nullable, minimum=0, maximum=1)


def money(name: str, meaning: str, *, nullable: bool = False) -> Column:
    """A cost or an income, of either sign."""
    return number(name, MONEY, meaning, nullable=nullable)


VEHICLE_ID = text("vehicle_id", "The driver's id, or the session's")
SLOT = integer("slot", "", "The slot, counted from 0")
T_START = integer("t_start", "s", "The slot's start, from the horizon's")
TIME = Column("time", "time", "UTC", "The slot's start; null on a typical day", nullable=True)
SLOT_AND_START = (SLOT, T_START, TIME)
PERIOD = (
    integer("t_start", "s", "The period's start, from the horizon's"),
    integer("t_end", "s", "The period's end, from the horizon's start"),
)
NOTES = text("notes", "What was skipped, repaired or assumed; one to a line")
STALE = integer("stale", "", "1 if its files or our code have changed since", maximum=1)
