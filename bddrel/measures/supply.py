"""Who is supplied: each node's chance of being reached, and the demand that is served."""

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from bddrel.construct.supply import reach_chances
from bddrel.errors import InputError
from bddrel.measures.amounts import amounts
from bddrel.network.chances import Number, Probabilities, failing_kinds, read_chances
from bddrel.network.model import AnyOf, Graph, Network, any_of
from bddrel.resources import Progress, Resources


@dataclass(frozen=True)
class Supply:
    """Demand counts as served while its node works and is reached. Capacities and pressures play no part."""

    reliability: dict[Hashable, Number]
    """Node → the probability that it is reached."""
    unreliability: dict[Hashable, Number]
    """Node → the probability that it is not, summed directly."""
    demand: dict[Hashable, Number]
    """Node → its demand."""
    served: Number
    """The expected demand that is served."""
    unserved: Number
    """The expected demand that is not, summed directly."""


def node_reliability(
    G: Graph,
    source: Hashable | AnyOf | None = None,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    node_p: Probabilities = None,
    node_q: Probabilities = None,
    max_memory: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> dict[Hashable, Number]:
    """Each node's probability of working and being reached from `source`: a node, or `any_of` several.

    By default the source is any of `G.graph["sources"]`.

    >>> import bddrel, networkx as nx
    >>> bddrel.node_reliability(nx.path_graph("sab"), "s", p=0.5)
    {'s': 1.0, 'a': 0.5, 'b': 0.25}
    """
    limits: dict[str, Any] = {"max_memory": max_memory, "threads": threads, "progress": progress}
    return supply(G, source, demand=0, p=p, q=q, node_p=node_p, node_q=node_q, **limits).reliability


def supply(
    G: Graph,
    source: Hashable | AnyOf | None = None,
    *,
    demand: Any = None,
    p: Probabilities = None,
    q: Probabilities = None,
    node_p: Probabilities = None,
    node_q: Probabilities = None,
    max_memory: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Supply:
    """The `node_reliability`, and from it the expected demand that is served and unserved.

    `demand` is one value, a mapping from node to value, or an attribute's name; a node without one has none. By
    default it is the attribute `demand`, or if no node has that, 1 for each node but the sources.

    >>> import bddrel, networkx as nx
    >>> bddrel.supply(nx.path_graph("sab"), "s", demand={"a": 10, "b": 40}, p=0.5).served
    15.0
    """
    network = Network.of(G, _source(G, source), failing=failing_kinds(node_p, node_q))
    catalog = network.catalog
    chances = read_chances(catalog, p=p, q=q, node_p=node_p, node_q=node_q)
    if demand is None:
        has_demands = any(value is not None for _, value in G.nodes(data="demand"))
        demand = "demand" if has_demands else {catalog.nodes[vertex]: 1 for vertex in network.targets}
    given = {catalog.names[number]: value for number, value in amounts(catalog, demand, "demand", of="nodes").items()}

    found = reach_chances(network, chances, Resources(max_memory, threads, None, progress))
    reached = dict(zip(catalog.nodes, found, strict=True))
    up, down = ({node: chances.answer(reached[node][side]) for node in G} for side in range(2))
    demands = {node: given.get(node, 0) for node in G}
    return Supply(up, down, demands, *(sum(demands[node] * side[node] for node in G) for side in (up, down)))


def _source(G: Graph, source: Hashable | AnyOf | None) -> AnyOf:
    if isinstance(source, list | set):
        raise InputError(f"source is {source!r}. Give one node, or bddrel.any_of(...) for several.")
    if source is not None:
        return source if isinstance(source, AnyOf) else any_of(source)
    if not (members := getattr(G, "graph", {}).get("sources")):
        raise InputError("No source is given, and the graph names none. Pass a node, or bddrel.any_of(...).")
    return any_of(members) if isinstance(members, str) else any_of(*members)
