"""Exact integers and polynomials from a large diagram: evaluate modulo primes, interpolate, and recombine."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import count
from typing import Any, TypeAlias

import flint
import numpy as np
from numpy.typing import NDArray

from bddrel.diagram.fold import fold
from bddrel.diagram.lanes import fold_residues
from bddrel.diagram.levels import Levels
from bddrel.resources import Resources

Terms: TypeAlias = dict[tuple[int, int], int]
"""A polynomial in two variables: exponents → coefficient. An integer is one of degree 0."""
Residues: TypeAlias = NDArray[np.int64]

_LANES_AT_ONCE = 2**10
_TASKS_FOR_AN_EXECUTOR = 16


@dataclass(frozen=True)
class _Job:
    levels: Levels
    weights: list[tuple[Terms, Terms]]
    """The distinct pairs of `up` and `down`."""
    rows: NDArray[np.int64]
    """For each level, its pair."""
    exponents: tuple[range, range]
    """For each variable, the exponents that the result can have."""


def exact_weight(
    levels: Levels, weights: list[tuple[Terms, Terms]], rows: Sequence[int], resources: Resources
) -> Terms:
    """The total weight of the true states, where level i has `weights[rows[i]]`."""
    exponents = _exponents(levels, weights, rows, 0), _exponents(levels, weights, rows, 1)
    job = _Job(levels, weights, np.array(rows, dtype=np.int64), exponents)
    points = len(exponents[0]) * len(exponents[1])
    if points == 0:
        return {}
    norms = [math.log2(sum(abs(c) for terms in pair for c in terms.values())) for pair in weights]
    primes = list(_primes(bits=sum(norms[row] for row in rows) + 2))
    resources.require(points * len(primes) * 64, "The polynomial")

    if resources.executor is None:
        batches = _batches(primes, max(_LANES_AT_ONCE // points, 1))
        parts = [_residues(job, resources.share(k, 1, len(batches)), batch) for k, batch in enumerate(batches)]
    else:
        batches = _batches(primes, -(-len(primes) // _TASKS_FOR_AN_EXECUTOR))
        parts = resources.on_executor(partial(_residues, job, resources.for_worker()), batches)
    coefficients = _chinese_remainder(np.concatenate(parts), primes)
    return {(exponents[0][i], exponents[1][j]): c for (i, j), c in np.ndenumerate(coefficients) if c}


def _batches(primes: list[int], size: int) -> list[list[int]]:
    return [primes[start : start + size] for start in range(0, len(primes), size)]


def _primes(bits: float) -> Iterator[int]:
    """The largest primes below 2³¹, until their product has this many bits."""
    for candidate in count(2**31 - 1, -2):
        if flint.fmpz(candidate).is_prime():
            yield candidate
            if (bits := bits - math.log2(candidate)) < 0:
                return


def _exponents(levels: Levels, weights: list[tuple[Terms, Terms]], rows: Sequence[int], variable: int) -> range:
    """Every exponent that cannot occur saves a point, and the spanning trees of a sparse network rule out most."""
    powers = [[[term[variable] for term in terms] for terms in pair] for pair in weights]
    if not any(any(some) for pair in powers for some in pair):
        return range(1)

    def least(sign: int) -> float:
        costs = [[min((sign * power for power in some), default=math.inf) for some in pair] for pair in powers]

        def step(level: int, low: Any, high: Any) -> Any:
            return np.minimum(high + costs[rows[level]][0], low + costs[rows[level]][1])

        return float(fold(levels, np.array([math.inf, 0], dtype=np.float32), step))

    lowest = least(1)
    return range(0) if lowest == math.inf else range(int(lowest), 1 - int(least(-1)))


def _residues(job: _Job, resources: Resources, some_primes: list[int]) -> Residues:
    """The coefficients modulo each prime, from the values at the points (1, 1), (1, 2), ..."""
    shape = (len(some_primes), *map(len, job.exponents))
    which, xs, ys = np.indices(shape).reshape(3, -1)
    primes, points = np.array(some_primes)[which], np.stack([xs + 1, ys + 1])
    values = np.empty(len(primes), np.int64)
    for start in range(0, len(primes), _LANES_AT_ONCE):
        lanes = slice(start, start + _LANES_AT_ONCE)
        table = _evaluated(job.weights, points[:, lanes], primes[lanes])
        stage = resources.share(start, table.shape[2], len(primes))
        values[lanes] = fold_residues(job.levels, table, job.rows, primes[lanes], stage)
    for point, exponents in zip(points, job.exponents, strict=True):
        if exponents.start:  # divide by the lowest power, through Fermat's little theorem
            values = values * _power(point, -exponents.start % (primes - 1), primes) % primes
    by_x = _interpolated(values.reshape(shape).swapaxes(1, 2), some_primes)
    return _interpolated(by_x.swapaxes(1, 2), some_primes)


def _evaluated(weights: list[tuple[Terms, Terms]], points: Residues, primes: Residues) -> Residues:
    distinct, which = np.unique(primes, return_inverse=True)
    monomials = {
        term: _power(points[0], np.array(term[0]), primes) * _power(points[1], np.array(term[1]), primes) % primes
        for term in {term for pair in weights for terms in pair for term in terms}
    }
    table = np.zeros((len(weights), 2, len(primes)), np.int64)
    for pair, row in zip(weights, table, strict=True):
        for terms, total in zip(pair, row, strict=True):
            for term, coefficient in terms.items():
                total += (
                    np.array([coefficient % prime for prime in distinct.tolist()])[which] * monomials[term] % primes
                )
    return table % primes


def _power(bases: Residues, exponents: Residues, primes: Residues) -> Residues:
    result = np.ones_like(bases)
    while exponents.any():
        result = np.where(exponents & 1, result * bases % primes, result)
        bases, exponents = bases * bases % primes, exponents >> 1
    return result


def _interpolated(values: Residues, some_primes: list[int]) -> Residues:
    """Coefficients from the values at 1, 2, ... along the last axis, by Newton's divided differences."""
    primes = np.array(some_primes)[:, None, None]
    newton, size = values.copy(), values.shape[-1]
    for k in range(1, size):
        inverse = np.array([pow(k, -1, prime) for prime in some_primes])[:, None, None]
        newton[..., k:] = np.diff(newton[..., k - 1 :]) * inverse % primes
    for k in range(size - 1, 0, -1):
        newton[..., k - 1 : -1] = (newton[..., k - 1 : -1] - k * newton[..., k:]) % primes
    return newton


def _chinese_remainder(residues: Residues, primes: list[int]) -> Any:
    """The integers of least magnitude that have these residues along the first axis."""
    product = math.prod(primes)
    total = np.zeros(residues.shape[1:], dtype=object)
    for prime, layer in zip(primes, residues, strict=True):
        others = product // prime
        total += (layer * pow(others % prime, -1, prime) % prime).astype(object) * others
    return (total + product // 2) % product - product // 2
