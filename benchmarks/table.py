"""The Markdown table that every benchmark prints."""

from collections.abc import Iterable, Sequence


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Cells are printed as `str` gives them, so format numbers first."""
    for row in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(str(cell) for cell in row) + " |")
    print(flush=True)


def verdict(met: bool) -> str:
    """The cell that says whether a target was met."""
    return "met" if met else "**missed**"
