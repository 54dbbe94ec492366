"""The weights of a diagram's true and false states, by whichever fold suits the numbers and the size."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from bddrel.diagram.fold import fold, total_weight
from bddrel.diagram.levels import Levels
from bddrel.network.chances import Chance, Kind, Number
from bddrel.resources import Resources

# Below these numbers of nodes, Python finishes before Numba has started.
_SMALL_FOR_FLOATS = 2**18
_SMALL_FOR_INTEGERS = 2**16
_SMALL_FOR_POLYNOMIALS = 2**12
_NODES_PER_LEVEL_WORTH_PRIMES = 16  # narrower diagrams have more digits than nodes


def weigh(levels: Levels, weights: Sequence[Chance], kind: Kind, resources: Resources) -> Chance:
    """The total weights of the true and of the false states. `weights` is by level; pairs need not add up to 1."""
    if kind == "symbol":
        return Chance(total_weight(levels, weights), total_weight(levels, weights, of=False))
    if kind in ("float", "array"):
        return _weigh_floats(levels, weights, kind, resources)
    if kind == "fraction":
        return _weigh_fractions(levels, weights, resources)
    true = weigh_exactly(levels, weights, resources)
    return Chance(true, math.prod(up + down for up, down in weights) - true)


def weigh_exactly(levels: Levels, weights: Sequence[Chance], resources: Resources) -> Number:
    """The total weight of the true states, for weights that are integers or polynomials of `polynomials.ring()`."""
    distinct, rows = _distinct(weights)
    ring = next((number.context() for pair in distinct for number in pair if not isinstance(number, int)), None)
    small = _SMALL_FOR_INTEGERS if ring is None else _SMALL_FOR_POLYNOMIALS
    if len(levels.low) < max(small, _NODES_PER_LEVEL_WORTH_PRIMES * levels.depth):
        return total_weight(levels, weights)

    from bddrel.diagram.modular import exact_weight
    from bddrel.diagram.polynomials import terms_of

    terms = exact_weight(levels, [(terms_of(up), terms_of(down)) for up, down in distinct], rows, resources)
    return terms.get((0, 0), 0) if ring is None else ring.from_dict(terms)


def _weigh_fractions(levels: Levels, weights: Sequence[Chance], resources: Resources) -> Chance:
    denominators = [math.lcm(up.denominator, down.denominator) for up, down in weights]
    integers = [Chance(int(up * d), int(down * d)) for (up, down), d in zip(weights, denominators, strict=True)]
    true, denominator = weigh_exactly(levels, integers, resources), math.prod(denominators)
    return Chance(Fraction(true, denominator), Fraction(math.prod(map(sum, integers)) - true, denominator))


def _weigh_floats(levels: Levels, weights: Sequence[Chance], kind: Kind, resources: Resources) -> Chance:
    distinct, rows = _distinct(weights)
    count = max((np.size(number) for pair in distinct for number in pair if np.ndim(number)), default=1)
    resources.require(48 * count * len(distinct), "The table of probabilities")
    table = np.empty((len(distinct), 2, 2 * count))  # every scenario twice: for the true states and for the false
    for row, (up, down) in zip(table.reshape(len(distinct), 2, 2, count), distinct, strict=True):
        row[0], row[1] = up, down
    constants = np.array([[0.0, 1.0], [1.0, 0.0]]).repeat(count, axis=1)

    if len(levels.low) * count < _SMALL_FOR_FLOATS:

        def step(level: int, low: Any, high: Any) -> Any:
            return table[rows[level], 0] * high + table[rows[level], 1] * low

        roots = fold(levels, constants, step)
    else:
        from bddrel.diagram.lanes import fold_floats

        roots = fold_floats(levels, table, np.array(rows, dtype=np.int64), constants, resources)
    return Chance(*roots.tolist()) if kind == "float" else Chance(roots[:count], roots[count:])


def _distinct(weights: Sequence[Chance]) -> tuple[list[Chance], list[int]]:
    """The weights without repeats of the same objects, and where each went."""
    found: dict[tuple[int, int], tuple[int, Chance]] = {}
    rows = [found.setdefault((id(pair.up), id(pair.down)), (len(found), pair))[0] for pair in weights]
    return [pair for _, pair in found.values()], rows
