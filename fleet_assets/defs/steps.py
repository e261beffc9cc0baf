"""What every partitioned asset does around its work: load the case, read tables, stamp results."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from typing import Any, Generic

import dagster as dg
import pandas as pd

from fleet_assets.defs.io_manager import table_output
from fleet_assets.defs.messages import explained, logged
from fleet_assets.defs.metadata import source_of
from fleet_assets.defs.project import Project
from fleet_assets.defs.tables import table_out
from fleet_assets.folders import Folders
from fleet_assets.notes import Notes
from fleet_assets.readers.settings.folder import D, SettingsFolder
from fleet_assets.stages.cases import Case, join_stamps
from fleet_assets.tables.declaration import Frames, Table
from fleet_assets.tables.stamp import Stamp

Context = dg.AssetExecutionContext
Figures = Mapping[str, Callable[[pd.DataFrame], dict[str, Any]]]
"""For some tables by name: the key figures that the UI shows of them."""

NOW_TAG = "fleet/now"
"""A schedule's tick, which "today" and "tomorrow" follow however long the run is queued."""
PRIORITIES = {"schedule": -1, "results": -2, "reports": -3}
"""Keeps the steps in order in a run that leaves out an asset between them."""


@dataclass
class Step(Generic[D]):
    """One asset's or check's work on one scenario or study."""

    context: Context | dg.AssetCheckExecutionContext
    project: Project
    case: Case[D]
    notes: Notes
    inputs: dict[str, str]
    """What goes into `stamp`. Reading a table adds that table's."""

    @property
    def folders(self) -> Folders:
        return self.project.folders

    @property
    def settings(self) -> D:
        return self.case.settings

    @property
    def stamp(self) -> Stamp:
        """The stamp for a result that is made from all that has been read so far."""
        return Stamp(self.inputs, tuple(self.notes))

    @property
    def selected(self) -> set[str]:
        """The names of the outputs that the run asks for."""
        return {*self.context.op_execution_context.selected_output_names}

    @property
    def now(self) -> datetime:
        """The tick that asked for this run, or else the present time."""
        tick = self.context.run.tags.get(NOW_TAG)
        return datetime.fromisoformat(tick) if tick else datetime.now(UTC)

    def adopt_stamps(self, stamps: Mapping[str, Stamp], partition: str | None) -> None:
        """Take over these tables' inputs and notes. Raises if the inputs disagree with ours."""
        paths = {self.folders.table(name, partition): stamp for name, stamp in stamps.items()}
        joined = join_stamps(self.inputs, paths)
        self.inputs = dict(joined.inputs)
        self.notes.add(*joined.notes)

    def read(self, table: Table, *, partitioned: bool = True) -> pd.DataFrame:
        """A stored table, which must come from the same inputs as all else in this step."""
        partition = self.case.name if partitioned else None
        frame, stamp = self.project.read(table, partition)
        self.adopt_stamps({table.name: stamp}, partition)
        return frame

    def read_all(self, tables: Iterable[Table]) -> dict[str, pd.DataFrame]:
        """The partition's own tables, by name."""
        return {table.name: self.read(table) for table in tables}


@dataclass(frozen=True)
class Partitions(Generic[D]):
    """A project's scenarios, or its studies: one partition for each."""

    folder: Callable[[Folders], SettingsFolder[D]]

    @cached_property
    def definition(self) -> dg.StaticPartitionsDefinition:
        # Static, because dynamic partitions do not exist in a fresh shell with no Dagster instance.
        return dg.StaticPartitionsDefinition(self.folder(Folders.from_environment()).names())

    @contextmanager
    def step(
        self, context: Context | dg.AssetCheckExecutionContext, project: Project
    ) -> Iterator[Step[D]]:
        """Load the partition's settings, log the block's progress, and explain its failures."""
        folders, name = project.folders, context.partition_key
        label = context.op_execution_context.op_def.name.replace("_", " ").capitalize()
        retried = context if isinstance(context, Context) else None
        with explained(retried), logged(context.log, label):
            case = Case.load(self.folder(folders), name, folders)
            with case.naming_its_file():
                yield Step(context, project, case, Notes(case.notes), dict(case.inputs))

    def table_asset(
        self,
        outs: Sequence[Table],
        group: str,
        kind: str = "pandas",
        figures: Figures | None = None,
        **arguments: Any,
    ) -> Callable[[Callable[..., Frames]], dg.AssetsDefinition]:
        """Makes a `dg.multi_asset`, with these `arguments`, of a function that returns `outs`.

        The function takes its `Step`, and then any resources by name.
        """

        def decorate(make: Callable[..., Frames]) -> dg.AssetsDefinition:
            source = source_of(make)
            _, *needed = inspect.signature(make).parameters

            @dg.multi_asset(
                name=make.__name__,
                description=inspect.getdoc(make),
                outs={
                    it.name: dg.AssetOut(is_required=False, **table_out(it, group, kind, source))
                    for it in outs
                },
                partitions_def=self.definition,
                required_resource_keys={"project", *needed},
                can_subset=len(outs) > 1,
                op_tags={"dagster/priority": PRIORITIES.get(group, 0)},
                **arguments,
            )
            def asset(context: Context) -> Iterator[dg.Output[Any]]:
                with self.step(context, context.resources.project) as step:
                    made = make(step, *(getattr(context.resources, key) for key in needed))
                # Outside the step: Dagster abandons a generator whose output it refuses.
                for name, frame in made.items():
                    if name in step.selected:
                        shown = figures[name](frame) if figures and name in figures else {}
                        yield table_output(name, frame, step.stamp, shown)

            return asset

        return decorate
