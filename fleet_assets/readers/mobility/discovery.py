"""Which files of an output folder to read."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from pathlib import Path

from fleet_assets.errors import InputError
from fleet_assets.readers.mobility.crs import stated_crs
from fleet_assets.readers.mobility.kinds import USUAL_NAMES, Kind, kind_of

_PACKING = re.compile(r"\.(gz|zstd?|lz4|bz2)$")
_ENDINGS = ("", ".csv", ".tsv", ".txt", ".xml", ".parquet", ".pq", ".xlsx", ".xls", ".zip")
_NAMED_FOR_TRIPS = re.compile(
    r"(^|\.|output_|eqasim_)(trips|legs|events|plans|network|population)\.", re.IGNORECASE
)
_DRIVEN = (Kind.EQASIM_TRIPS, Kind.MATSIM_LEGS, Kind.MATSIM_TRIPS, Kind.EQASIM_LEGS, Kind.EVENTS)
_REMEDY = (
    "Put a simulation's output there, or link its folder: eqasim_trips.csv, output_legs.csv, "
    "output_trips.csv, output_events.xml with its network, or output_plans.xml."
)


@dataclass(frozen=True)
class Simulation:
    """The files of one run that give its driven trips."""

    kind: Kind
    path: Path
    companion: Path | None = None
    """The network of an events file, or the trips file that names the activities of legs."""
    remarks: tuple[str, ...] = ()
    """What was passed over, and why."""
    unread_events: Path | None = None
    """Events that would have been read in place of plans, had they a network."""
    crs: str | None = None
    """The coordinate system, where one of the run's files states it."""

    @property
    def files(self) -> tuple[Path, ...]:
        """Exactly the files that `read_car_trips` reads."""
        return (self.path,) if self.companion is None else (self.path, self.companion)


def find_simulation(folder: Path) -> Simulation:
    """The best files in a run's output folder. Only their first rows are read.

    A run that was stopped has no final outputs, so its last iteration in `ITERS` is taken.
    """
    if not folder.is_dir():
        cause = "this is not a folder" if folder.exists() else "the folder does not exist"
        if folder.is_symlink() and not folder.exists():
            cause = f"the link leads to {folder.readlink()}, which does not exist"
        raise InputError(cause, _REMEDY, folder)
    top = _Listing(folder)
    if found := _driven(top):
        return found
    # A damaged file is no reason to take another folder's run.
    inner = [] if top.faults else [p for p in _entries(folder) if p.is_dir() and p.name != "ITERS"]
    below = [_Listing(path) for path in inner]
    if found := _only_run(below, _driven) or _planned(top) or _only_run(below, _planned):
        return found
    for listing in (top, *below):
        listing.explain()
    raise InputError("no file in the folder holds a simulation's trips", _REMEDY, folder)


def no_network_error(events: Path, remark: str = "") -> InputError:
    """The refusal of events that have no network beside them. `remark` ends its remedy."""
    cause = "events give no distances without the run's network"
    return InputError(cause, f"Put output_network.xml beside this file.{remark}", events)


@dataclass
class _Listing:
    """One folder's files by kind, and what is wrong with those that should have had one."""

    folder: Path
    by_kind: dict[Kind, list[Path]] = field(default_factory=dict)
    faults: list[InputError] = field(default_factory=list)

    def __post_init__(self) -> None:
        paths = [
            path
            for path in _entries(self.folder)
            if not path.is_dir() and Path(_PACKING.sub("", path.name.lower())).suffix in _ENDINGS
        ]
        for path in paths:
            try:
                if kind := kind_of(path):
                    self.by_kind.setdefault(kind, []).append(path)
            except InputError as fault:
                if _NAMED_FOR_TRIPS.search(path.name) or (len(paths) == 1 and path.suffix):
                    self.faults.append(fault)

    def explain(self) -> None:
        """Raise the reason why files that look like a simulation's give no trips, if any do."""
        if self.faults:
            raise self.faults[0]
        if events := self.by_kind.get(Kind.EVENTS):
            raise no_network_error(events[0])
        if synthesis := self.by_kind.get(Kind.SYNTHESIS):
            raise InputError(
                "these trips come from the population synthesis, and have no driven distance",
                "Run the simulation first, and use its output folder.",
                synthesis[0],
            )

    def one(self, kind: Kind, run: str = "") -> Path | None:
        """The one file of a kind. Of several, the one with the usual name, unpacked if it is."""
        paths = [p for p in self.by_kind.get(kind, []) if not run or _run(p) in (run, "")]
        for usual in USUAL_NAMES[kind]:
            if named := [path for path in paths if _stem(path).rpartition(".")[2] == usual]:
                paths = [path for path in named if run and _run(path) == run] or named
                break
        if len(set(map(_stem, paths))) > 1:
            raise self._several(paths)
        return min(paths, key=lambda path: len(path.name), default=None)

    def check_for_several_runs(self) -> None:
        paths = [path for kind in _DRIVEN for path in self.by_kind.get(kind, []) if _run(path)]
        if len(by_run := {_run(path): path for path in reversed(paths)}) > 1:
            raise self._several(sorted(by_run.values()))

    def _several(self, paths: list[Path]) -> InputError:
        return InputError(
            f"it holds several runs: {', '.join(path.name for path in paths)}",
            "Keep the files of one run in it, and move the others out.",
            self.folder,
        )


def _driven(top: _Listing) -> Simulation | None:
    if found := _best(top, top, _DRIVEN):
        return found
    for iteration in _iterations(top.folder):
        if found := _best(_Listing(iteration), top, _DRIVEN):
            return found
    return None


def _planned(top: _Listing) -> Simulation | None:
    return _best(top, top, (Kind.PLANS,))


def _only_run(
    listings: list[_Listing], find: Callable[[_Listing], Simulation | None]
) -> Simulation | None:
    runs = {listing.folder.name: run for listing in listings if (run := find(listing))}
    if len(runs) > 1:
        raise InputError(
            f"it holds several runs, in the folders {', '.join(runs)}",
            "Link the folder of one run, or move the others out.",
            listings[0].folder.parent,
        )
    for name, run in runs.items():
        return replace(run, remarks=(f"The run was found in the folder {name}.", *run.remarks))
    return None


def _best(listing: _Listing, top: _Listing, kinds: tuple[Kind, ...]) -> Simulation | None:
    listing.check_for_several_runs()
    for kind in kinds:
        if (path := listing.one(kind)) is None:
            continue
        companion, run = None, _run(path)
        if kind is Kind.MATSIM_LEGS:
            companion = listing.one(Kind.MATSIM_TRIPS, run)
        elif kind is Kind.EVENTS:
            # An iteration's files have its number after the run's name.
            run = run if listing is top else run.rpartition(".")[0]
            if (companion := top.one(Kind.NETWORK, run)) is None:
                continue
        remarks = [f"Passed over: {fault}" for fault in listing.faults]
        if listing is not top:
            remarks.append(f"The run has no final outputs, so {listing.folder.name} was read.")
        events = (
            min(listing.by_kind.get(Kind.EVENTS, []), default=None) if kind is Kind.PLANS else None
        )
        if events:
            remarks.append("The events were passed over, as the folder has no network.")
        others = [p for k in _DRIVEN for p in listing.by_kind.get(k, [])]
        if names := [other.name for other in others if other not in (path, companion)]:
            remarks.append(f"Also in the folder, and not read: {', '.join(names)}.")
        found = Simulation(kind, path, companion, tuple(remarks), events)
        beside = [p for p in _entries(top.folder) if _may_be_of_run(p, path)]
        return replace(found, crs=stated_crs(found.files, beside))
    return None


def _may_be_of_run(path: Path, read: Path) -> bool:
    """Whether a file has no run's name before its own, or that of the file that is read."""
    run = _stem(path).rpartition(".")[0]
    return not run or not _run(read) or _stem(read).startswith(f"{run}.")


def _iterations(folder: Path) -> list[Path]:
    """The last one first."""
    paths = (path for path in folder.glob("ITERS/it.*") if path.suffix[1:].isdecimal())
    return sorted(paths, key=lambda path: -int(path.suffix[1:]))


def _entries(folder: Path) -> list[Path]:
    """Without hidden files, and the locks that Excel leaves."""
    try:
        return sorted(path for path in folder.iterdir() if not path.name.startswith((".", "~$")))
    except OSError as error:
        cause = f"the folder cannot be read ({error.strerror})"
        raise InputError(cause, "Check its permissions.", folder) from None


def _stem(path: Path) -> str:
    return Path(_PACKING.sub("", path.name.lower())).stem


def _run(path: Path) -> str:
    """`base` for base.output_trips.csv.gz."""
    run, _, name = _stem(path).rpartition(".")
    return run if any(name in usual for usual in USUAL_NAMES.values()) else ""
