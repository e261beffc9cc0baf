"""What the UI shows of an asset: key figures, links to its files and source, and its versions."""

import inspect
import json
import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import dagster as dg
import pandas as pd

from fleet_assets.defs.messages import knowingly_beta
from fleet_assets.folders import Folders
from fleet_assets.stages.fingerprints import code_digest
from fleet_assets.tables.stamp import Stamp

_PREVIEW_ROWS = 20
_REFERENCES = "dagster/code_references"


def row_figures(frame: pd.DataFrame) -> dict[str, Any]:
    """The filled cells of a table with one row. Numbers get a plot over time in the UI."""
    (row,) = _records(frame.drop(columns="notes", errors="ignore"))
    return {name: value for name, value in row.items() if value not in (None, "")}


def first_rows(frame: pd.DataFrame) -> dict[str, Any]:
    """A preview of the table, unless it is empty."""
    records = [dg.TableRecord(row) for row in _records(frame.head(_PREVIEW_ROWS))]
    return {"first_rows": dg.MetadataValue.table(records)} if records else {}


def file_links(paths: Iterable[Path]) -> dict[str, Any]:
    """Each file's path. Where the reports are served, an address for each page comes first."""
    paths, reports = [*paths], Folders.from_environment().reports()
    served = os.environ.get("FLEET_REPORTS_URL", "").rstrip("/")
    pages = {
        f"open {path.name}": dg.MetadataValue.url(
            f"{served}/{quote(path.relative_to(reports).as_posix())}"
        )
        for path in paths
        if served and path.suffix == ".html" and path.is_relative_to(reports)
    }
    return pages | {path.name: dg.MetadataValue.path(path) for path in paths}


@knowingly_beta()
def stamped_result(stamp: Stamp, metadata: dict[str, Any]) -> dg.MaterializeResult[Any]:
    """The result of an asset that is no table. Its data version is the stamp's fingerprint."""
    return dg.MaterializeResult(
        metadata=metadata | {"fingerprint": stamp.fingerprint},
        data_version=dg.DataVersion(stamp.fingerprint),
    )


@knowingly_beta()
def source_of(function: Callable[..., Any]) -> dict[str, Any]:
    """Metadata for an asset whose op only wraps this function."""
    line = inspect.getsourcelines(function)[1]
    place = dg.LocalFileCodeReference(file_path=inspect.getfile(function), line_number=line)
    return {_REFERENCES: dg.CodeReferencesMetadataValue(code_references=[place])}


@knowingly_beta()
def with_provenance(assets: Iterable[Any]) -> list[Any]:
    """The assets, each with a link to its source and a code version.

    The version is the whole package's, as in the tables' stamps, so both agree on staleness.
    """

    def marked(asset: dg.AssetsDefinition) -> Any:
        asset = asset.map_asset_specs(lambda it: it.replace_attributes(code_version=version))
        if any(_REFERENCES in spec.metadata for spec in asset.specs):
            return asset
        return dg.with_source_code_references([asset])[0]

    version = code_digest()[:12]
    return [marked(it) if isinstance(it, dg.AssetsDefinition) else it for it in assets]


def _records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """With Python's own types, which are all that Dagster takes."""
    return [*json.loads(frame.to_json(orient="records", date_format="iso"))]
