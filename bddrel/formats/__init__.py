"""Files to graphs. Each format's module fills a `Draft`, and `assemble` makes every draft the same kind of graph."""

from bddrel.formats.reader import FORMATS, read

__all__ = ["FORMATS", "read"]
