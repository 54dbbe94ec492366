"""Each component's share of the unreliability, quickly."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from bddrel.diagram.diagram import Diagram
from bddrel.diagram.importance import arrivals
from bddrel.network.chances import Chances
from bddrel.resources import Resources

_NOISE = 1e-12


class Share(NamedTuple):
    criticality: float
    if_perfect: float
    """The unreliability if the component never fails."""
    if_down: float


def shares(diagram: Diagram, chances: Chances, resources: Resources) -> Mapping[int, Share]:
    """By component number, for those that can fail.

    `importance` works in long integers to keep the digits of the tiniest shares. A page shows only the large ones, for
    which floats are enough and many times faster.
    """
    levels, variables = diagram._levels, diagram._variables
    weights = variables.by_level(chances.by_number)
    resources.require(8 * len(levels.low), "Importance")
    start = np.zeros(levels.starts[min(levels.depth, 1)] or 2)
    start[levels.root] = 1
    arrived = list(arrivals(levels.layers(), start, weights))
    fails, found = np.array([1.0, 0.0]), {}
    for level in reversed(range(levels.depth)):
        (low, high), (up, down), here = levels.layer(level), weights[level], arrived.pop()
        if_perfect, if_down = float((here * fails[high]).sum()), float((here * fails[low]).sum())
        fails = up * fails[high] + down * fails[low]
        if down:
            share = down * (if_down - if_perfect) / (up * if_perfect + down * if_down or 1)
            found[variables.order[level]] = Share(share if share > _NOISE else 0.0, if_perfect, if_down)
        resources.report(levels.depth - level, levels.depth)
    return found
