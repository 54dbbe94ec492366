"""The sweep's inner loops, written once for every kind of state.

State s is `keys[s * size : (s + 1) * size]`. `slots` is an open-addressed index of state numbers, where 0 is free.
Work goes in batches, each stage of which asks for the memory that the next will need. Indices are unsigned because
Numba would otherwise test each one for being negative.
"""

from typing import Any

import numpy as np
from numba.extending import overload
from numpy import uint64
from numpy.typing import NDArray

from bddrel.construct.frontier import partition, paths, reachability
from bddrel.construct.frontier.machine import claim, prefetch, trailing_zeros
from bddrel.construct.frontier.script import OPEN, OVERFLOWS, Words
from bddrel.jit import inline, kernel

Array = NDArray[Any]

BATCH = 256
UNKNOWN = 2**32 - 1
"""The target of a state whose successor is not in the table yet."""
OVERFLOWED = -1
LOOK_UP, INSERT, INSERT_UNKNOWN = range(3)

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
    return np.empty(BATCH * (size + 4), uint64)


@inline
def _home(keys: Words, state: uint64, size: int, slots: Array) -> uint64:
    """Where in `slots` the search for a state begins: the top bits of a multiplicative hash."""
    mixed = uint64(0)
    for w in range(size):
        mixed = (mixed ^ keys[state * uint64(size) + uint64(w)]) * uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> uint64(29)
    return mixed * uint64(0xBF58476D1CE4E5B9) >> uint64(64) - uint64(trailing_zeros(len(slots)))


@inline
def _same(keys: Words, state: uint64, other_keys: Words, other: uint64, size: int) -> bool:
    differences = uint64(0)
    for w in range(size):
        differences |= keys[state * uint64(size) + uint64(w)] ^ other_keys[other * uint64(size) + uint64(w)]
    return bool(differences == 0)


@inline
def _copy(keys: Words, state: uint64, into: Words, place: uint64, size: int) -> None:
    for w in range(size):
        into[place * uint64(size) + uint64(w)] = keys[state * uint64(size) + uint64(w)]


@kernel
def find_successors(
    layout: Any,
    program: Array,
    keys: Words,
    slots: Array,
    count: int,
    mass: Array,
    targets: Array,
    first: int,
    end: int,
    mode: int,
    scratch: Words,
) -> tuple[int, int]:
    """Set `targets[s]` to what the program makes of each state from `first` to `end` that has mass.

    Returns where it stopped, which is early if the table may run out of room, and the table's new count. Only the
    mode LOOK_UP leaves the table alone, so only that may run on several threads.
    """
    size = len(layout.words)
    sources, fates, changed, homes = (
        scratch[:BATCH], scratch[BATCH : 2 * BATCH], scratch[2 * BATCH : 3 * BATCH], scratch[3 * BATCH : 4 * BATCH]
    )  # fmt: skip
    batch = scratch[4 * BATCH :]
    while first < end:
        if mode != LOOK_UP and (count + BATCH) * size > len(keys):
            break
        loaded = uint64(0)
        while first < end and loaded < BATCH // 2:
            stop = min(first + BATCH - np.int64(loaded), end)
            for s in range(uint64(first), uint64(stop)):
                wanted = targets[s] == UNKNOWN if mode == INSERT_UNKNOWN else mass[s] != 0
                targets[s] = targets[s] if mode == INSERT_UNKNOWN else s
                sources[loaded], fates[loaded] = s, OPEN
                _copy(keys, s, batch, loaded, size)
                loaded += uint64(wanted)
            first = stop

        for k in range(len(program)):
            apply(layout, program[k, 0], program[k, 1], program[k, 2], batch, fates, np.int64(loaded))

        moved, worst = uint64(0), uint64(OPEN)
        for k in range(loaded):
            source, fate = sources[k], fates[k]
            targets[source] = source if fate == OPEN else fate
            changed[moved] = k
            moved += uint64((fate == OPEN) & (not _same(batch, k, keys, source, size)))
            worst = max(worst, fate)
        if worst == OVERFLOWS:
            return OVERFLOWED, count
        for k in range(moved):
            homes[k] = _home(batch, changed[k], size, slots)
            prefetch(slots, homes[k])
        for k in range(moved):
            prefetch(keys, uint64(slots[homes[k]]) * uint64(size))
        for k in range(moved):
            place = homes[k]
            found = uint64(slots[place])
            while found != 0 and not _same(batch, changed[k], keys, found, size):
                place = place + uint64(1) & uint64(len(slots) - 1)
                found = uint64(slots[place])
            if found == 0 and mode == LOOK_UP:
                found = uint64(UNKNOWN)
            elif found == 0:
                found, count = uint64(count), count + 1
                slots[place] = found
                _copy(batch, changed[k], keys, found, size)
            targets[sources[changed[k]]] = found
    return first, count


@kernel
def index(layout: Any, keys: Words, slots: Array, first: int, end: int, scratch: Words) -> None:
    """Enter states that are known to be new and distinct. Several threads may do so at once."""
    for start in range(first, end, BATCH):
        loaded = min(BATCH, end - start)
        for k in range(loaded):
            scratch[k] = _home(keys, uint64(start + k), len(layout.words), slots)
            prefetch(slots, scratch[k])
        for k in range(loaded):
            place = scratch[k]
            while slots[place] != 0 or not claim(slots, place, start + k):
                place = place + uint64(1) & uint64(len(slots) - 1)


@kernel
def carry(mass: Array, old_count: int, stays: float, into: Array, first: int, end: int) -> None:
    """Start the next level's masses, from `first` to `end`, with the share that stays where it is."""
    for s in range(uint64(first), uint64(min(end, old_count))):
        into[s] = stays * mass[s]
    for s in range(uint64(max(first, old_count)), uint64(end)):
        into[s] = 0.0


@kernel
def spread(
    mass: Array, old_count: int, weight: float, targets: Array, into: Array, first: int, end: int, scratch: Words
) -> None:
    """Add `weight` times each state's mass to its target, if that is from `first` to `end`.

    Threads divide the targets, not the sources, so that every sum is taken in one order whatever their number.
    """
    for start in range(0, old_count, BATCH):
        mine = uint64(0)
        for s in range(uint64(start), uint64(min(start + BATCH, old_count))):
            scratch[mine] = s
            mine += uint64(uint64(targets[s]) - uint64(first) < uint64(end - first))
        for k in range(mine):
            into[targets[scratch[k]]] += weight * mass[scratch[k]]


@kernel
def count_nonzero(mass: Array, count: int) -> int:
    alive = 0
    for s in range(count):
        alive += mass[s] != 0
    return alive


@kernel
def compact(layout: Any, keys: Words, mass: Array, count: int, renumbered: Array) -> int:
    """Close the gaps left by states without mass, note where each state went, and return the new count."""
    kept = uint64(2)
    renumbered[0], renumbered[1] = 0, 1
    for s in range(uint64(2), uint64(count)):
        weight = mass[s]
        _copy(keys, s, keys, kept, len(layout.words))
        mass[kept], renumbered[s] = weight, kept if weight != 0 else uint64(0)
        kept += uint64(weight != 0)
    return int(np.int64(kept))
