"""A cheap way to learn that a diagram has too many minimal sets, without minimising all of it."""

from collections.abc import Iterator

from bddrel.diagram.diagram import Diagram

_SLOW_TO_MINIMISE = 2**14  # nodes


def growing_parts(diagram: Diagram) -> Iterator[Diagram]:
    """Ever larger parts of a large diagram. Fixing components adds no minimal sets, and those left are soon counted."""
    free = 32
    while diagram.size > _SLOW_TO_MINIMISE and 2 * free <= len(diagram.components):
        yield diagram.given(up=diagram.components[:-free])
        free += free // 2
