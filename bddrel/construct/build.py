"""From a timeline to its diagram, by any of the three constructions."""

from collections.abc import Hashable, Iterable, Sequence
from functools import partial
from typing import Literal, get_args

from bddrel.construct import dfs, saturation
from bddrel.construct.layout import lay_out
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.levels import Levels
from bddrel.errors import check_choice
from bddrel.network.model import Network
from bddrel.network.timeline import Timeline
from bddrel.resources import Resources

Method = Literal["auto", "saturation", "dfs", "frontier"]

# Saturation finishes these in a fraction of the time that Numba takes to start.
_QUICK_VARIABLES = 32
_QUICK_WIDTH = 6


def choose(method: Method, timelines: Sequence[Timeline]) -> Method:
    """The construction that `method` stands for."""
    check_choice("method", method, get_args(Method))
    if method != "auto":
        return method
    quick = len(timelines) <= _QUICK_VARIABLES and all(
        len(timeline.order) <= _QUICK_VARIABLES and timeline.width + timeline.problem.directed <= _QUICK_WIDTH
        for timeline in timelines
    )
    return "saturation" if quick else "frontier"


def build(timeline: Timeline, method: Method, resources: Resources) -> Levels:
    """The connectivity function of a problem whose terminals can connect."""
    if not timeline.problem.variables:
        return Levels.constant(True, len(timeline.order))
    if method == "frontier":
        from bddrel.construct.frontier import sweep

        return sweep.connectivity(timeline, resources)
    return (dfs if method == "dfs" else saturation).connectivity(timeline, resources)


def compile_network(
    network: Network, resources: Resources, *, method: Method = "auto", order: Iterable[Hashable] | None = None
) -> Diagram:
    timeline, variables = lay_out(network, order)
    method = choose(method, [timeline] if timeline else [])
    lasting = resources.for_worker()  # a diagram outlives the call, and must pickle
    if timeline is None:
        return Diagram(Levels.constant(False, len(variables.order)), variables, lasting)
    levels = build(timeline, method, resources)
    problem = timeline.problem
    if method == "frontier" and len(problem.terminals) == 2 and not problem.directed and not problem.nodes_fail:
        from bddrel.construct.frontier import paths, sweep

        if timeline.width <= paths.WIDEST:
            return Diagram(levels, variables, lasting, partial(sweep.simple_paths, timeline, lasting))
    return Diagram(levels, variables, lasting)
