"""The table of importances that several commands end with."""

from collections.abc import Iterable
from dataclasses import astuple, fields

from bddrel import Importance
from bddrel.cli.answer import Shown, Table
from bddrel.cli.job import Job


def ranking(job: Job, found: Iterable[tuple[Shown, Importance]], *, by: str = "criticality") -> Table:
    """The most important first. Those that tie but for rounding keep the order of the file."""
    ranked = sorted(found, key=lambda pair: -float(f"{float(getattr(pair[1], by)):.12g}"))
    rows = ((component, *astuple(importance)) for component, importance in job.first(ranked, len(ranked)))
    return Table("importance", ("component", *(field.name for field in fields(Importance))), rows)
