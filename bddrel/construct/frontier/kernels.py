"""The sweep's inner loops, written once for every kind of state.

State s is `keys[s * size : (s + 1) * size]`. `slots` is an open-addressed index of state numbers, where 0 is free.
Work goes in batches through short loops without branches: those become vector code, or keep many loads in flight.
Indices are unsigned because Numba would otherwise test each one for being negative.
"""

from typing import Any

import numpy as np
from numba.extending import overload
from numpy.typing import NDArray

from bddrel.construct.frontier import partition, paths, reachability
from bddrel.construct.frontier.machine import claim, prefetch, trailing_zeros, unsigned
from bddrel.construct.frontier.script import FAILS, OPEN, OVERFLOWS, START, WORKS, Words
from bddrel.jit import inline, inline_sum, kernel

Array = NDArray[Any]

BATCH = 256
OVERFLOWED = -1
_STAYS = 4  # the fate of a state that does not change, or has no mass to move

_SPECIFICATIONS = {
    partition.Partition: partition.apply,
    reachability.Reachability: reachability.apply,
    paths.Paths: paths.apply,
}


def apply(layout: Any, code: int, first: int, second: int, batch: Words, fates: Any, count: int) -> None:
    """Inside a kernel, the `apply` of the specification that owns `layout`."""
    raise NotImplementedError


@overload(apply, strict=False, jit_options={"_nrt": False, "error_model": "numpy"})  # type: ignore[untyped-decorator]
def _apply_by_type(layout: Any, code: Any, first: Any, second: Any, batch: Any, fates: Any, count: Any) -> Any:
    return _SPECIFICATIONS[layout.instance_class]


def new_scratch(size: int) -> Words:
    return np.empty(2 * BATCH * (size + 7), np.uint64)


@kernel
def advance(
    layout: Any,
    operations: Array,
    step: tuple[int, int, int],
    weights: tuple[float, float],
    keys: Words,
    slots: Array,
    mass: Array,
    targets: Array,
    inflow: Array,
    strangers: Words,
    scratch: Words,
    first: int,
    end: int,
) -> tuple[int, int]:
    """Decide one variable for the states from `first` to `end`. Threads may share all but the last five arguments.

    Mass that stays put remains in `mass`, and the rest goes to `inflow`. A successor that is not in the table is left
    in `strangers`, as its key, its mass and its origin. Unless empty, `targets[2 * s + outcome]` records each move.
    Returns where it stopped, which is early if `strangers` is full, and how many of those there are; or OVERFLOWED
    less that place, if a state there needs more words.
    """
    size, waiting = len(layout.words), 0
    fates, moves, found = scratch[: 2 * BATCH], scratch[2 * BATCH : 4 * BATCH], scratch[4 * BATCH : 6 * BATCH]
    amounts, room = scratch[6 * BATCH : 8 * BATCH].view(np.float64), scratch[8 * BATCH : 14 * BATCH]
    batch = scratch[14 * BATCH :]
    while first < end and (waiting + 2 * BATCH) * (size + 2) <= len(strangers):
        count = min(BATCH, end - first)
        own_keys, own_mass = keys[first * size : (first + count) * size], mass[first : first + count]
        for outcome in range(2):
            if step[outcome] < step[outcome + 1]:
                program = operations[step[outcome] : step[outcome + 1]]
                half, its_fates = batch[outcome * BATCH * size :], fates[outcome * BATCH :]
                if not _run(layout, program, own_keys, own_mass, weights[outcome], half, its_fates):
                    return OVERFLOWED - first, waiting

        moved, kept = 0, room[:count].view(np.float64)
        for k in range(count):
            kept[k] = 0.0
        for outcome in range(2):
            offset = outcome * BATCH
            if step[outcome] == step[outcome + 1]:
                _keep_all(own_mass, weights[outcome], kept)
                continue
            _divide(
                size,
                own_keys,
                batch[offset * size :],
                own_mass,
                weights[outcome],
                fates[offset:],
                kept,
                amounts[offset:],
            )
            inflow[FAILS] += _total(amounts[offset:], fates[offset:], FAILS, count)
            inflow[WORKS] += _total(amounts[offset:], fates[offset:], WORKS, count)
            for k in range(unsigned(offset), unsigned(offset + count)):
                moves[unsigned(moved)] = k
                moved += fates[k] == OPEN
        for k in range(count):
            own_mass[k] = kept[k]

        unknown = _look_up(size, batch, moves, moved, keys, slots, found, room)
        for k in range(moved):
            inflow[found[k]] += amounts[moves[k]] * (found[k] != 0)
        if len(targets):
            _record(step, fates, moves[:moved], found, first, count, targets)
        for k in range(unknown):
            move, row = moves[room[k]], strangers[waiting * (size + 2) :]
            _copy(batch, move, row, 0, size)
            row[size], row[size + 1] = amounts.view(np.uint64)[move], _origin(first, move)
            waiting += 1
        first += count
    return first, waiting


@inline
def _run(layout: Any, program: Array, keys: Words, mass: Array, weight: float, batch: Words, fates: Words) -> bool:
    """Apply a program to a copy of some states. False if one of them overflows."""
    for k in range(len(keys)):
        batch[k] = keys[k]
    for k in range(len(mass)):
        fates[k] = OPEN if mass[k] * weight else _STAYS
    for k in range(len(program)):
        apply(layout, program[k, 0], program[k, 1], program[k, 2], batch, fates, len(mass))
    overflows = 0
    for k in range(len(mass)):
        overflows += fates[k] == OVERFLOWS
    return overflows == 0


@inline
def _keep_all(mass: Array, weight: float, kept: Array) -> None:
    for k in range(len(mass)):
        kept[k] += weight * mass[k]


@inline
def _divide(
    size: int, keys: Words, batch: Words, mass: Array, weight: float, fates: Words, kept: Array, amounts: Array
) -> None:
    """Set aside the mass of the states that did not change, which leaves only those that moved OPEN."""
    for k in range(len(mass)):
        stays = (fates[k] == OPEN) & _same(keys, k, batch, k, size)
        fates[k] += unsigned(stays) * unsigned(_STAYS - OPEN)
    for k in range(len(mass)):
        amounts[k] = weight * mass[k]
    for k in range(len(mass)):
        kept[k] += amounts[k] * (fates[k] == _STAYS)


@inline_sum
def _total(amounts: Array, fates: Words, fate: int, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += amounts[k] * (fates[k] == fate)
    return total


@inline
def _look_up(
    size: int, batch: Words, moves: Words, count: int, keys: Words, slots: Array, found: Words, room: Words
) -> int:
    """Set `found[k]` to the number of state `moves[k]` of the batch, or 0. List and count the latter k in `room`."""
    places, retries, unknown = room[2 * BATCH :], room[4 * BATCH :], 0
    for k in range(count):
        places[k], retries[k] = _home(batch, moves[k], size, slots), k
        prefetch(slots, places[k])
    while count:  # each round tries one slot for each state that is left
        for attempt in range(count):
            k = retries[attempt]
            found[k] = slots[places[k] & unsigned(len(slots) - 1)]
            prefetch(keys, _word(found[k], 0, size))
        left = 0
        for attempt in range(count):
            k = retries[attempt]
            places[k] += unsigned(1)
            retries[unsigned(left)] = room[unsigned(unknown)] = k
            left += (found[k] != 0) & (not _same(batch, moves[k], keys, found[k], size))
            unknown += found[k] == 0
        count = left
    return unknown


@inline
def _record(
    step: tuple[int, int, int], fates: Words, moves: Words, found: Words, first: int, count: int, targets: Array
) -> None:
    for outcome in range(2):
        for k in range(count):
            decided = (step[outcome] < step[outcome + 1]) & (fates[outcome * BATCH + k] < OPEN)
            targets[2 * (first + k) + outcome] = fates[outcome * BATCH + k] if decided else unsigned(first + k)
    for k in range(len(moves)):
        targets[_origin(first, moves[k])] = found[k]


@inline
def _origin(first: int, move: int) -> int:
    """The place in `targets` of a move of the batch that starts at `first`."""
    return unsigned(2) * (unsigned(first) + move % unsigned(BATCH)) + move // unsigned(BATCH)


@kernel
def admit(
    layout: Any, strangers: Words, keys: Words, slots: Array, count: int, mass: Array, targets: Array, scratch: Words
) -> int:
    """Add what `advance` left in `strangers` to a table that has room for it all, and return the new count."""
    size = len(layout.words)
    waiting, amounts = len(strangers) // (size + 2), strangers.view(np.float64)
    for start in range(0, waiting, BATCH):
        loaded = min(BATCH, waiting - start)
        for k in range(loaded):
            scratch[k] = _home(strangers[(start + k) * (size + 2) :], 0, size, slots)
            prefetch(slots, scratch[k])
        for k in range(loaded):
            row = (start + k) * (size + 2)
            place = _probe(strangers[row:], 0, keys, slots, scratch[k], size)
            if slots[place] == 0:
                _copy(strangers[row:], 0, keys, count, size)
                slots[place], mass[count] = count, 0.0
                count += 1
            mass[slots[place]] += amounts[row + size]
            if len(targets):
                targets[strangers[row + size + 1]] = slots[place]
    return count


@kernel
def collect(mass: Array, inflows: Array, first: int, end: int) -> int:
    """Empty every thread's inflow into `mass`, and count the states that now have some."""
    alive = 0
    for start in range(first, end, 8 * BATCH):
        own = mass[start : min(start + 8 * BATCH, end)]
        for thread in range(len(inflows)):
            inflow = inflows[thread, start:]
            for k in range(len(own)):
                own[k] += inflow[k]
                inflow[k] = 0.0
        for k in range(len(own)):
            alive += own[k] != 0
    return alive


@kernel
def compact(layout: Any, keys: Words, mass: Array, count: int, renumbered: Array) -> int:
    """Close the gaps left by states without mass and return the new count. Unless empty, `renumbered` says how."""
    kept = START
    for s in range(unsigned(START), unsigned(count)):
        weight = mass[s]
        _copy(keys, s, keys, kept, len(layout.words))
        mass[unsigned(kept)] = weight
        if len(renumbered):
            renumbered[s] = kept if weight else FAILS
        kept += weight != 0
    return kept


@kernel
def index(layout: Any, keys: Words, slots: Array, scratch: Words, first: int, end: int) -> None:
    """Enter states that are known to be new and distinct. Several threads may do so at once."""
    for start in range(first, end, BATCH):
        loaded = min(BATCH, end - start)
        for k in range(loaded):
            scratch[k] = _home(keys, start + k, len(layout.words), slots)
            prefetch(slots, scratch[k])
        for k in range(loaded):
            place = scratch[k]
            while slots[place] != 0 or not claim(slots, place, start + k):
                place = place + unsigned(1) & unsigned(len(slots) - 1)


@inline
def _home(keys: Words, state: int, size: int, slots: Array) -> int:
    """Where in `slots` the search for a state begins: the top bits of a multiplicative hash."""
    mixed = unsigned(0)
    for w in range(size):
        mixed = (mixed ^ keys[_word(state, w, size)]) * unsigned(0x9E3779B97F4A7C15)
        mixed ^= mixed >> unsigned(29)
    return mixed * unsigned(0xBF58476D1CE4E5B9) >> unsigned(64 - trailing_zeros(len(slots)))


@inline
def _probe(batch: Words, state: int, keys: Words, slots: Array, place: int, size: int) -> int:
    """The first slot from `place` on that is free or holds this state."""
    while True:
        place &= unsigned(len(slots) - 1)
        if slots[place] == 0 or _same(batch, state, keys, slots[place], size):
            return place
        place += unsigned(1)


@inline
def _word(state: int, w: int, size: int) -> int:
    return unsigned(state) * unsigned(size) + unsigned(w)


@inline
def _same(keys: Words, state: int, other_keys: Words, other: int, size: int) -> bool:
    differences = unsigned(0)
    for w in range(size):
        differences |= keys[_word(state, w, size)] ^ other_keys[_word(other, w, size)]
    return differences == 0


@inline
def _copy(keys: Words, state: int, into: Words, place: int, size: int) -> None:
    for w in range(size):
        into[_word(place, w, size)] = keys[_word(state, w, size)]
