"""The `fleet` solver: an interior-point method built on the fleet's structure (docs/solver.md)."""
