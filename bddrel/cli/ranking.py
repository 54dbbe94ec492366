"""The table of importances that several commands end with."""

from collections.abc import Callable, Iterable
from dataclasses import astuple, fields
from typing import Any

from bddrel import Importance
from bddrel.cli.answer import Shown, Table
from bddrel.cli.job import Job, Row


def largest_first(rows: Iterable[Row], value: Callable[[Row], Any]) -> list[Row]:
    """Those that tie but for rounding keep the order of the file."""
    return sorted(rows, key=lambda row: -float(f"{float(value(row)):.12g}"))


def ranking(job: Job, found: Iterable[tuple[Shown, Importance]], *, by: str = "criticality") -> Table:
    """The most important first."""
    ranked = largest_first(found, lambda pair: getattr(pair[1], by))
    rows = ((component, *astuple(importance)) for component, importance in job.first(ranked, len(ranked)))
    return Table("importance", ("component", *(field.name for field in fields(Importance))), rows)
