"""The exact methods, timed side by side."""

from bddrel.comparison.harness import Trial, compare

__all__ = ["Trial", "compare"]
