"""A network as its file states it: what every format's reader hands on."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

Columns = Mapping[str, str | None]


@dataclass(frozen=True)
class Options:
    """The keywords of `read` that the formats share."""

    format: str | None
    columns: Columns
    nodes: str | None
    sheet: str | None
    encoding: str | None
    decimal: str | None
    directed: bool | None


@dataclass(slots=True)
class Node:
    where: str
    """The place that a message points to, such as "links.csv, row 14"."""
    id: str
    attributes: dict[str, Any]
    label: str = ""


@dataclass(slots=True)
class Link:
    where: str
    source: str
    target: str
    attributes: dict[str, Any]
    directed: bool | None = None
    """None leaves it to the draft."""


@dataclass
class Draft:
    """Nodes and links whose attributes still have the file's own names and spellings."""

    name: str = ""
    nodes: list[Node] = field(default_factory=list)
    """Empty if the file only names nodes as the ends of links."""
    links: list[Link] = field(default_factory=list)
    directed: bool = False
    node_table: "Draft | None" = None
    """A second table, which describes nodes by the names that they get in the graph."""
    sources: tuple[str, ...] = ()
    length_unit: str = ""
    """That of the links' lengths, if the file states one."""
    notes: list[str] = field(default_factory=list)
    decimal: str | None = "."
    """The decimal mark to assume if no number shows it; None if either is likely."""


def warn(message: str) -> None:
    """Report what may be a mistake in the file."""
    warnings.warn(message, stacklevel=2)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: list[str], most: int = 8) -> str:
    """The first few names, quoted and cut short enough for one line."""
    return ", ".join(repr(name[:60]) for name in names[:most]) + (", ..." if len(names) > most else "")
