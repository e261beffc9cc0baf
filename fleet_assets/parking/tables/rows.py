"""The rows of several stages or days as one table, and back."""

from collections.abc import Iterable

import pandas as pd

from fleet_assets.tables.declaration import Frames, Table


def stack(table: Table, parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """A frame of `table` from parts that have its columns."""
    typed = [table.frame(**{str(name): values for name, values in p.items()}) for p in parts]
    # As plain objects, since categories differ from part to part.
    texts = {column.name: object for column in table.columns if column.kind == "text"}
    whole = pd.concat([part.astype(texts) for part in typed if len(part)] or typed[:1])
    return table.frame(**{str(n): values for n, values in whole.reset_index(drop=True).items()})


def of_stage(tables: Frames, stage: str) -> Frames:
    """One stage's rows of each table, with text as plain objects."""
    chosen = {}
    for name, frame in tables.items():
        rows = frame[frame["stage"] == stage] if "stage" in frame else frame
        texts = dict.fromkeys(rows.select_dtypes("category").columns, object)
        chosen[name] = rows.astype(texts).reset_index(drop=True)
    return chosen
