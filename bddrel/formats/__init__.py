"""Files to graphs. Each format's module fills a `Draft`, which `assemble` turns into a graph."""

from bddrel.formats.reader import FORMATS, read

__all__ = ["FORMATS", "read"]
