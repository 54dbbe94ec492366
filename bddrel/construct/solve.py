"""One answer for one set of probabilities: reduce, order, and weigh what is left."""

from bddrel.construct.build import Method, build, choose
from bddrel.construct.layout import DIAGRAM_EFFORT
from bddrel.diagram.polynomials import in_closed_form
from bddrel.diagram.weigh import weigh
from bddrel.network.chances import Chance, Chances, Kind
from bddrel.network.model import Network
from bddrel.network.ordering import vertex_order
from bddrel.network.reduction import Core, all_of, reduce_network
from bddrel.network.timeline import Timeline
from bddrel.resources import Resources


def solve(network: Network, chances: Chances, resources: Resources, *, method: Method = "auto") -> Chance:
    """The probabilities that the network works and that it fails."""

    def reduced_and_weighed(chances: Chances) -> Chance:
        reduced = reduce_network(network, chances.by_number)
        timelines = [timeline_of(core, chances.kind) for core in reduced.cores]
        chosen = choose(method, timelines)
        weighed = [
            weigh_core(core, timeline, chances.kind, chosen, resources)
            for core, timeline in zip(reduced.cores, timelines, strict=True)
        ]
        return all_of(reduced.solved + weighed)

    return in_closed_form(reduced_and_weighed, chances)


def timeline_of(core: Core, kind: Kind) -> Timeline:
    effort = 1 if kind == "float" else DIAGRAM_EFFORT
    return Timeline.of_vertices(core.problem, vertex_order(core.problem, effort=effort))


def weigh_core(core: Core, timeline: Timeline, kind: Kind, method: Method, resources: Resources) -> Chance:
    weights = [core.weights[variable] for variable in timeline.order]
    if method == "frontier" and kind == "float":
        from bddrel.construct.frontier import sweep

        return core.chance(sweep.weigh(timeline, weights, resources))
    levels = build(timeline, method, resources.share(0, 1, 2))
    return core.chance(weigh(levels, weights, kind, resources.share(1, 1, 2)))
