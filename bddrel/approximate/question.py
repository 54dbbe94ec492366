"""A network with probabilities as floats, and the time that there is for it."""

import math
import time
from dataclasses import dataclass
from functools import cached_property
from numbers import Real

from bddrel.errors import InputError
from bddrel.network.chances import ALWAYS, Chance, Probabilities, failing_kinds, read_chances
from bddrel.network.model import Graph, Network, Terminals
from bddrel.network.ordering import vertex_order
from bddrel.network.reduction import Reduced, reduce_network
from bddrel.network.timeline import Timeline
from bddrel.resources import Resources

_ROUNDINGS_PER_COMPONENT = 16  # in taking a complement, and in the reductions that a component goes through


@dataclass(frozen=True, eq=False)
class Question:
    network: Network
    chances: list[Chance]
    """By component."""
    seconds: float
    started: float
    resources: Resources

    @classmethod
    def of(
        cls, G: Graph, terminals: Terminals, seconds: float, resources: Resources, **probabilities: Probabilities
    ) -> "Question":
        started = time.monotonic()
        if not (isinstance(seconds, Real) and seconds >= 0):
            raise InputError(f"seconds is {seconds!r}. Give a time from 0 up.")
        network = Network.of(G, terminals, failing=failing_kinds(probabilities["node_p"], probabilities["node_q"]))
        given = read_chances(network.catalog, **probabilities)
        if given.kind not in ("float", "fraction"):
            raise InputError(
                f"Bounds and estimates take floats or fractions, not {given.kind}s. Ask once for each value."
            )
        floats = {id(chance): chance if chance is ALWAYS else Chance(*map(float, chance)) for chance in given.by_number}
        return cls(network, [floats[id(chance)] for chance in given.by_number], float(seconds), started, resources)

    @property
    def seconds_left(self) -> float:
        return self.started + self.seconds - time.monotonic()

    def report_time(self) -> None:
        if math.isfinite(self.seconds):
            self.resources.report(min(time.monotonic() - self.started, self.seconds), self.seconds)

    @cached_property
    def reduced(self) -> Reduced:
        return reduce_network(self.network, self.chances)

    @property
    def roundings(self) -> int:
        """The most rounded operations that a product of chances goes through outside a sweep."""
        return _ROUNDINGS_PER_COMPONENT * len(self.chances)

    def timelines(self, seconds: float) -> list[Timeline]:
        """One for each core, in orders whose search takes about this long."""
        problems = [core.problem for core in self.reduced.cores]
        size = sum(problem.size for problem in problems)
        return [
            Timeline.of_vertices(problem, vertex_order(problem, seconds=seconds * problem.size / size))
            for problem in problems
        ]
