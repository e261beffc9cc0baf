"""What a table was made from."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Stamp:
    """Stored with each table, so that tables of different runs are never mixed."""

    inputs: Mapping[str, str] = field(default_factory=dict)
    """A digest or value for each thing that went in, such as `settings` or `simulation`."""
    notes: tuple[str, ...] = ()
    """What was skipped or assumed on the way to this table."""

    @property
    def fingerprint(self) -> str:
        """One digest of all inputs."""
        return digest(dict(self.inputs))

    def differs_in(self, inputs: Mapping[str, str]) -> list[str]:
        """The inputs that both name, but with different values."""
        return [name for name, value in inputs.items() if self.inputs.get(name, value) != value]


def digest(value: object) -> str:
    """A short hash of any value, by its JSON."""
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:20]
