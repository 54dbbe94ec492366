"""The states of one level, numbered and found by hashing.

One table serves the whole sweep. Most links leave half of all states as they are, or change none in one of their two
outcomes, and those states are neither hashed nor moved. States that lose their mass stay until they are many.
"""

from itertools import pairwise
from typing import Any

import numpy as np

from bddrel.construct.frontier import kernels
from bddrel.construct.frontier.kernels import BATCH, Array
from bddrel.construct.frontier.script import Script
from bddrel.errors import TooLargeError
from bddrel.resources import Resources

START = 2
"""The number of the first state, after FAILS and WORKS."""

_STATES_WORTH_THREADS = 2**15
_STATES_BETWEEN_INTERRUPTS = 2**22
_MOST_STATES = 2**31 - 1
_SLOTS_PER_STATE = 3  # at least; up to twice as many


def bytes_per_state(words: int) -> int:
    """A key, two masses, a target for each outcome, and a share of the index."""
    return 8 * words + 16 + 8 + 4 * _SLOTS_PER_STATE * 3 // 2


class Table:
    def __init__(self, script: Script, resources: Resources) -> None:
        self.script, self.layout, self.resources = script, script.layout, resources
        self.words = len(script.start)
        self.count = START + 1
        self.keys = np.tile(script.start, self.count)
        self.mass = np.array([0.0, 0.0, 1.0])
        self._targets = [np.zeros(self.count, np.uint32) for _ in range(2)]
        self._allocate(8 * BATCH)

    def step(self, level: int, up: float, down: float) -> list[Array | None]:
        """Decide one variable. Returns each state's targets when it is down and up, or None where none moves."""
        old_count, stays = self.count, 0.0
        moves = []
        for outcome, (weight, (first, end)) in enumerate(zip((down, up), self.script.steps[level], strict=True)):
            if first == end:
                stays += weight
            elif weight:
                self._find_successors(self.script.operations[first:end], outcome, old_count)
                moves.append((outcome, weight))

        def move(part: tuple[int, int, Array]) -> None:
            first, end, scratch = part
            kernels.carry(self.mass, old_count, stays, self._next_mass, first, end)
            for outcome, weight in moves:
                kernels.spread(self.mass, old_count, weight, self._targets[outcome], self._next_mass, *part)

        self.resources.in_threads(move, self._parts(0, self.count))
        self.mass, self._next_mass = self._next_mass, self.mass
        targets: list[Array | None] = [None, None]
        for outcome, _ in moves:
            targets[outcome] = self._targets[outcome][:old_count]
        return targets

    def alive(self) -> int:
        return kernels.count_nonzero(self.mass, self.count)

    def tidy(self) -> Array | None:
        """Drop the states without mass if they are many, and then return each old state's new number."""
        if self.count < 2 * BATCH or self.alive() > 0.6 * self.count:
            return None
        renumbered = self._next_mass.view(np.uint32)[: self.count]
        self.count = kernels.compact(self.layout, self.keys, self.mass, self.count, renumbered)
        self._index(2 * self.count)
        return renumbered

    def _find_successors(self, program: Array, outcome: int, old_count: int) -> None:
        def run(mode: int, first: int, end: int, scratch: Array) -> tuple[int, int]:
            keys, targets = self.keys[: self._room * self.words], self._targets[outcome]
            return kernels.find_successors(
                self.layout, program, keys, self._slots, self.count, self.mass, targets, first, end, mode, scratch
            )

        done = START
        while done < old_count:
            end, mode = min(done + _STATES_BETWEEN_INTERRUPTS, old_count), kernels.INSERT
            if len(parts := self._parts(done, end)) > 1:
                stops = self.resources.in_threads(lambda part: run(kernels.LOOK_UP, *part)[0], parts)
                mode = kernels.INSERT if kernels.OVERFLOWED in stops else kernels.INSERT_UNKNOWN
            while done < end:
                stop, self.count = run(mode, done, end, self._scratch[0])
                if stop == kernels.OVERFLOWED:
                    self._widen()
                elif (done := stop) < end:
                    self._make_room()

    def _parts(self, first: int, end: int) -> list[tuple[int, int, Array]]:
        """A range of states and a scratch area for each thread."""
        if end - first < _STATES_WORTH_THREADS:
            return [(first, end, self._scratch[0])]
        threads = min(self.resources.workers, 2 * (end - first) // _STATES_WORTH_THREADS)
        self._scratch += [kernels.new_scratch(self.words) for _ in range(threads - len(self._scratch))]
        bounds = [first + (end - first) * k // threads for k in range(threads + 1)]
        return [(*span, scratch) for span, scratch in zip(pairwise(bounds), self._scratch, strict=False)]

    def _make_room(self) -> None:
        if self._room < len(self.mass):
            self._index(2 * self.count)
            return
        per_state = bytes_per_state(self.words)
        self.resources.require(per_state * (self.count * 9 // 8 + BATCH), f"A frontier of {self.count:,} states")
        capacity = min(3 * self.count, _MOST_STATES)
        if not self.resources.fits(per_state * capacity):
            capacity = self.resources.memory // per_state
        if capacity < self.count + BATCH:
            raise TooLargeError(f"The frontier has more than {self.count:,} states, which is all that a table holds.")
        self._allocate(capacity)

    def _widen(self) -> None:
        assert self.script.widen is not None
        self.layout = self.script.widen(self.layout)
        words = len(self.layout.words)
        self.resources.require(bytes_per_state(words) * len(self.mass), f"A frontier of {self.count:,} states")
        keys = self.keys.reshape(-1, self.words)[: self.count]
        self.keys, self.words = np.pad(keys, ((0, 0), (0, words - self.words))).ravel(), words
        self._allocate(len(self.mass))

    def _allocate(self, capacity: int) -> None:
        # The two arrays that hold nothing of value go first, to make room for copying the others.
        self._next_mass: Array = np.empty(0)
        self._index_room: Array = np.empty(0, np.uint32)
        self._slots = self._index_room
        self.keys = _enlarged(self.keys[: self.count * self.words], capacity * self.words)
        self.mass = _enlarged(self.mass[: self.count], capacity)
        self._targets = [_enlarged(targets[: self.count], capacity) for targets in self._targets]
        for targets in self._targets:
            targets[:START] = range(START)
        self._next_mass = np.empty(capacity)
        self._index_room = np.empty(_index_size(capacity), np.uint32)
        self._scratch = [kernels.new_scratch(self.words)]
        self._index(2 * self.count)

    def _index(self, expected: int) -> None:
        """Hash every state anew, into no more slots than are needed, since fewer stay in the cache."""
        self._slots = self._index_room[: _index_size(max(expected, 8 * BATCH))]
        self._room = min(len(self.mass), len(self._slots) // _SLOTS_PER_STATE)
        self.resources.in_threads(lambda part: self._slots[part[0] : part[1]].fill(0), self._parts(0, len(self._slots)))
        for first in range(START, self.count, _STATES_BETWEEN_INTERRUPTS):
            parts = self._parts(first, min(first + _STATES_BETWEEN_INTERRUPTS, self.count))
            self.resources.in_threads(lambda part: kernels.index(self.layout, self.keys, self._slots, *part), parts)


def _index_size(states: int) -> int:
    return 1 << (_SLOTS_PER_STATE * states - 1).bit_length()


def _enlarged(array: Array, size: int) -> Any:
    larger = np.empty(size, array.dtype)
    larger[: len(array)] = array
    return larger
