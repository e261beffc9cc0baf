import pytest

from fleet_assets.readers.table import read_table


@pytest.fixture
def saved(tmp_path):
    def saved(content, name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return saved


@pytest.fixture
def column(saved):
    """A table whose column `x` has the given cells, from line 2 on."""

    def column(*cells, **options):
        return read_table(saved("".join(f"{c};y\n" for c in ("x", *cells))), ["x"], **options)

    return column
