"""Directed connectivity: a state says what reaches what across the frontier.

A vertex is an *entry* while arcs into it remain, and an *exit* while arcs out of it do. A state is a row of bit sets:

    | exits that the source reaches | for each entry, the other exits that it reaches | debts, largest first | 0 ... |

A *debt* stands for a terminal that is not yet reached: it is the set of entries that lead to it. Only the minimal
debts are kept. In an acyclic network taken in order there is one entry at a time, and little more than the first set.
"""

from typing import Any, NamedTuple

import numpy as np

from bddrel.construct.frontier.batch import fetch, store
from bddrel.construct.frontier.script import FAILS, OPEN, OVERFLOWS, WORKS, Operation, Script, Slots, Words, Writer
from bddrel.errors import TooLargeError
from bddrel.jit import inline
from bddrel.network.problem import Link, Problem
from bddrel.network.timeline import Enter, Leave, Timeline

_ARC, _SEED, _PASS, _OWE, _CLOSE_ENTRY, _CLOSE_EXIT, _SETTLE, _FAIL = range(8)


class Reachability(NamedTuple):
    words: Words
    one: Any
    """1, in the narrowest type that holds a bit set."""
    entries: int


def script(timeline: Timeline) -> Script:
    problem = timeline.problem
    arcs_in, arcs_out = [0] * problem.size, [0] * problem.size
    for link in problem.links:
        for tail, head in _useful_arcs(problem, link):
            arcs_out[tail] += 1
            arcs_in[head] += 1

    writer, entries, exits = Writer(), Slots(), Slots()
    terminals_to_come, source_entered = len(problem.terminals), False
    for event in timeline.events:
        up: list[Operation] = []
        if type(event) is Enter:
            vertex, terminal = event.vertex, event.vertex in problem.terminals
            entry = entries.take(vertex) if arcs_in[vertex] else None
            if arcs_out[vertex]:
                way_out = exits.take(vertex)
                if vertex == problem.source or entry is not None:
                    up.append((_SEED, way_out, 0) if entry is None else (_PASS, entry, way_out))
            terminals_to_come -= terminal
            source_entered |= vertex == problem.source
            if terminal and entry is not None:
                up += [(_OWE, entry, 0), (_SETTLE, source_entered, terminals_to_come == 0)]
            writer.branch(event.variable, down=[(_FAIL, 0, 0)] if terminal else [], up=up)
        elif type(event) is Link:
            arcs = _useful_arcs(problem, event)
            settle = (_SETTLE, source_entered, terminals_to_come == 0)
            up = [(_ARC, exits[tail], entries[head]) for tail, head in arcs]
            closing: list[Operation] = []
            for tail, head in arcs:
                arcs_out[tail] -= 1
                arcs_in[head] -= 1
                closing += [] if arcs_out[tail] else [(_CLOSE_EXIT, exits.release(tail), 0)]
                closing += [] if arcs_in[head] else [(_CLOSE_ENTRY, entries.release(head), 0)]
            writer.branch(event.variable, down=[*closing, settle] if closing else [], up=[*up, *closing, settle])
        elif type(event) is not Leave:
            writer.branch(event.variable)

    widest = max(entries.count, exits.count)
    if widest > 64:
        raise TooLargeError(f"This directed network has {widest} vertices on its frontier, and a sweep holds 64.")
    one = np.min_scalar_type(2**widest - 1).type(1)
    start = np.zeros(-(-(entries.count + 2) * one.itemsize // 8), np.uint64)
    return writer.script(Reachability(start, one, entries.count), start, _widened)


def _useful_arcs(problem: Problem, link: Link) -> list[tuple[int, int]]:
    """Nothing is gained by entering the source, or by leaving the only target."""
    return [
        (tail, head)
        for tail, head in link.arcs()
        if head != problem.source
        and (len(problem.terminals) > 2 or tail == problem.source or tail not in problem.terminals)
    ]


def _widened(layout: Reachability) -> Reachability:
    return layout._replace(words=np.zeros(len(layout.words) * 5 // 4 + 1, np.uint64))


def apply(layout: Reachability, program: Any, batch: Words, fates: Words, row: Words) -> None:
    sets = row.view(type(layout.one))
    reach, debts = sets[: 1 + layout.entries], sets[1 + layout.entries :]
    for state in range(len(fates)):
        fetch(batch, state, row)
        for k in range(len(program)):
            if fates[state] == OPEN:
                fates[state] = _operate(program[k, 0], program[k, 1], program[k, 2], reach, debts)
        store(batch, state, row)


@inline
def _operate(code: int, first: int, second: int, reach: Any, debts: Any) -> int:
    if code == _ARC:
        _follow_arc(reach, debts, _bit(first), second)
    elif code == _SEED:
        reach[0] |= _bit(first)
    elif code == _PASS:
        reach[1 + first] = _bit(second)
    elif code == _OWE:
        return _owe(debts, _bit(first))
    elif code == _CLOSE_ENTRY:
        reach[1 + first] = 0
        return _close_entry(debts, _bit(first))
    elif code == _CLOSE_EXIT:
        for k in range(len(reach)):
            reach[k] &= ~_bit(first)
    else:
        return _settle(reach, debts, bool(first), bool(second)) if code == _SETTLE else FAILS
    return OPEN


@inline
def _bit(slot: int) -> np.uint64:
    return np.uint64(1) << np.uint64(slot)


@inline
def _follow_arc(reach: Any, debts: Any, tail: np.uint64, head: int) -> None:
    """Whatever reaches the exit `tail` now reaches all that the entry `head` does."""
    gained, nothing = np.uint64(reach[1 + head]), np.uint64(0)
    from_source = reach[0] & tail != 0
    reach[0] |= gained if from_source else nothing
    feeders = nothing
    for entry in range(len(reach) - 1):
        feeds = reach[1 + entry] & tail != 0
        feeders |= _bit(entry) if feeds else nothing
        reach[1 + entry] = (reach[1 + entry] | (gained if feeds else nothing)) & ~reach[0]
    for k in range(len(debts)):
        if debts[k] & _bit(head):
            debts[k] = nothing if from_source else debts[k] | feeders


@inline
def _owe(debts: Any, entry: np.uint64) -> int:
    for k in range(len(debts)):
        if debts[k] == 0:
            debts[k] = entry
            return OPEN
    return OVERFLOWS


@inline
def _close_entry(debts: Any, entry: np.uint64) -> int:
    for k in range(len(debts)):
        if debts[k] == entry:
            return FAILS
        debts[k] &= ~entry
    return OPEN


@inline
def _settle(reach: Any, debts: Any, source_entered: bool, all_entered: bool) -> int:
    """Bring a state to its one canonical form, or decide it."""
    count = _keep_minimal(debts)
    if all_entered and count == 0:
        return WORKS
    if source_entered and reach[0] == 0:
        return FAILS
    if all_entered and count == 1:  # to reach one of these entries is to succeed, so where else it leads is moot
        for entry in range(len(reach) - 1):
            if debts[0] & _bit(entry):
                reach[1 + entry] = 0
    return OPEN


@inline
def _keep_minimal(debts: Any) -> int:
    """Drop each debt that contains another, since paying that one pays it too. Sort and count the rest."""
    for k in range(len(debts)):
        if debts[k]:
            for other in range(len(debts)):
                if other != k and debts[other] & debts[k] == debts[k]:
                    debts[other] = 0
    count = 0
    for k in range(len(debts)):
        debt, debts[k] = debts[k], 0
        if debt:
            place, count = count, count + 1
            while place and debts[place - 1] < debt:
                debts[place], place = debts[place - 1], place - 1
            debts[place] = debt
    return count
