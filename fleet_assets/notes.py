"""What a run skipped, repaired or assumed, kept so that the user gets to see it."""

from collections.abc import Collection, Iterable, Iterator

from fleet_assets.errors import first_few

WARNING = "Warning: "
"""Begins the notes that are shown before all else."""


class Notes:
    """Sentences for the user, in order and without repeats."""

    def __init__(self, sentences: Iterable[str] = ()) -> None:
        self._sentences = dict.fromkeys(sentences)

    def add(self, *sentences: str) -> None:
        """Note whole sentences. One that is there already keeps its place."""
        self._sentences.update(dict.fromkeys(sentences))

    def warn(self, sentence: str) -> None:
        """Note something that casts doubt on the whole result."""
        self.add(WARNING + sentence)

    def count(self, number: int, what: str) -> None:
        """Note "`what`: `number`." unless the number is 0, as in "Empty rows skipped: 3."."""
        if number:
            self.add(f"{what}: {number:,}.")

    def count_named(self, names: Collection[str], what: str) -> None:
        """The same with the first few names, as in "Shapes repaired (north, west): 2."."""
        self.count(len(names), f"{what} ({first_few(sorted(names), 5)})")

    def __iter__(self) -> Iterator[str]:
        return iter(self._sentences)

    def __str__(self) -> str:
        return "\n".join(self)
