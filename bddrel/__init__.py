"""Exact network reliability on binary decision diagrams."""

from bddrel.errors import BddrelError, InputError, TooLargeError

__version__ = "0.1.0"

__all__ = ["BddrelError", "InputError", "TooLargeError"]
