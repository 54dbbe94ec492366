"""One float, shared among workers by conditioning: R = p R(up) + q R(down), until every part fits a worker's memory.

A worker reduces and orders its part, and hands back either its share of the answer or two smaller parts. So only the
worker needs to know how much memory it has, and the planning is spread as well as the sweeps.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import NamedTuple

import numpy as np

from bddrel.construct import forecast
from bddrel.construct.planning import float_memory
from bddrel.construct.solve import timeline_of, weigh_core
from bddrel.errors import TooLargeError
from bddrel.network.chances import ALWAYS, NEVER, Chance
from bddrel.network.problem import Link, Problem
from bddrel.network.reduction import Core, all_of, reduce_problem
from bddrel.network.timeline import Enter, Timeline
from bddrel.resources import Resources

MOST_PARTS = 4096
_FIRST_CONDITIONS = 2


class _Part(NamedTuple):
    weight: float
    cores: list[Core]
    """All must work. The largest is last, so that the others are solved before it is split."""


class _Outcome(NamedTuple):
    """A weight, divided into what works, what fails and what is still to do."""

    works: float
    fails: float
    parts: list[_Part]


def weigh(core: Core, timeline: Timeline, resources: Resources) -> Chance:
    """The total weights of the core's working and failing states, from parts that run on the executor."""
    first = _conditioned(_Part(1.0, []), core, timeline, _FIRST_CONDITIONS)
    outcomes, parts = [first], first.parts
    finished, left = 0, 1.0
    while parts:
        may_split = finished + 2 * len(parts) <= MOST_PARTS
        work = partial(_solve_or_split, resources.for_worker(), may_split)
        try:
            # How many rounds follow is not known, so each stands for half of the work that is left.
            latest = resources.share(1 - left, left / 2, 1).on_executor(work, parts)
        except TooLargeError as error:
            raise TooLargeError(
                f"Splitting the job into at most {MOST_PARTS:,} parts will not make each fit a worker. {error}"
            ) from None
        outcomes += latest
        finished, left = finished + sum(not outcome.parts for outcome in latest), left / 2
        parts = [part for outcome in latest for part in outcome.parts]
    return Chance(math.fsum(outcome.works for outcome in outcomes), math.fsum(outcome.fails for outcome in outcomes))


def _solve_or_split(resources: Resources, may_split: bool, part: _Part) -> _Outcome:
    works, fails = part.weight, 0.0
    for position, core in enumerate(part.cores):
        timeline = _laid_out(core, resources)
        weighed = _attempt(core, timeline, resources, may_split)
        if weighed is None:
            halves = _conditioned(_Part(works, part.cores[position + 1 :]), core, timeline, 1)
            return halves._replace(fails=fails + works * core.cut_off + halves.fails)
        up, down = core.chance(weighed)
        works, fails = works * up, fails + works * down
    return _Outcome(works, fails, [])


def _laid_out(core: Core, resources: Resources) -> Timeline:
    """The reductions keep the order of the vertices, so a part inherits its parent's. A search may find a better."""
    inherited = Timeline.of_vertices(core.problem, range(core.problem.size))
    if resources.fits(float_memory(inherited, resources)):
        return inherited
    return min(inherited, timeline_of(core, "float"), key=lambda timeline: forecast.states(timeline).sum())


def _attempt(core: Core, timeline: Timeline, resources: Resources, may_split: bool) -> Chance | None:
    """The core's weights, or None if it should be split. Where that cannot help, a refusal is final."""
    predicted = float_memory(timeline, resources)
    may_split = may_split and resources.fits(predicted / MOST_PARTS)
    if may_split and not resources.fits(predicted):
        return None
    try:
        return weigh_core(core, timeline, "float", "frontier", resources)
    except TooLargeError:
        if may_split:
            return None
        raise


def _conditioned(rest: _Part, core: Core, timeline: Timeline, count: int) -> _Outcome:
    """A part for each way in which `count` variables of the core can turn out, unless the reductions settle it."""
    variables, whole = _best_conditions(timeline)[:count], _numbered_in_order(timeline)
    weight = rest.weight * math.prod(sum(core.weights[variable]) for variable in whole.variables)
    chances = [Chance(up / (up + down), down / (up + down)) if up else NEVER for up, down in core.weights]
    works, fails, parts = 0.0, 0.0, []
    for states in product((ALWAYS, NEVER), repeat=len(variables)):
        given = dict(zip(variables, states, strict=True))
        share = weight * math.prod(chances[v].up if state.up else chances[v].down for v, state in given.items())
        down_now = {variable for variable, state in given.items() if state is NEVER}
        dead = {vertex for vertex, variable in enumerate(whole.node_variables) if variable in down_now}
        problem = replace(whole, links=tuple([link for link in whole.links if dead.isdisjoint(link[:2])]))
        reduced = reduce_problem(problem, [given.get(variable, chance) for variable, chance in enumerate(chances)])
        up, down = all_of(reduced.solved)
        fails += share * down
        cores = sorted(reduced.cores + rest.cores, key=lambda core: len(core.weights))
        if not cores:
            works += share * up
        elif share * up:
            parts.append(_Part(share * up, cores))
    return _Outcome(works, fails, parts)


def _numbered_in_order(timeline: Timeline) -> Problem:
    problem = timeline.problem
    order = [event.vertex for event in timeline.events if type(event) is Enter]
    new = {vertex: position for position, vertex in enumerate(order)}
    return Problem(
        tuple([problem.node_variables[vertex] for vertex in order]),
        tuple([link._replace(tail=new[link.tail], head=new[link.head]) for link in problem.links]),
        new[problem.source],
        frozenset(new[vertex] for vertex in problem.terminals),
    )


def _best_conditions(timeline: Timeline) -> list[int]:
    """The variables, first those that take a vertex off the frontier for longest where it is widest."""
    states = forecast.states(timeline)
    crowding = np.concatenate([[0.0], np.cumsum((states / states.max()) ** 2)])
    met: list[list[float]] = [[] for _ in range(timeline.problem.size)]  # the crowding so far, at a vertex's links
    moments = list(_moments(timeline, crowding.tolist()))
    for event, now in moments:
        if type(event) is Link:
            met[event.tail].append(now)
            met[event.head].append(now)

    def relief(event: Link | Enter, now: float) -> float:
        if isinstance(event, Enter):  # a node that is down is never on the frontier
            return met[event.vertex][-1] - met[event.vertex][0]
        ends = met[event.tail], met[event.head]
        # Up, its ends are one vertex. Down, an end comes later if this was its first link, or goes sooner if its last.
        if_up = min(end[-1] for end in ends) - max(end[0] for end in ends)
        if_down = sum(
            (end[1] - now if now == end[0] else 0) + (now - end[-2] if now == end[-1] else 0)
            for end in ends
            if len(end) > 1
        )
        return if_up * event.two_way + if_down + 2 * min(if_up, if_down)

    reliefs = {event.variable: relief(event, now) for event, now in moments if event.variable is not None}
    return sorted(reliefs, key=lambda variable: -reliefs[variable])


def _moments(timeline: Timeline, by_level: list[float]) -> Iterator[tuple[Link | Enter, float]]:
    level = 0
    for event in timeline.events:
        if isinstance(event, Link | Enter):
            yield event, by_level[level]
        level += event.variable is not None
