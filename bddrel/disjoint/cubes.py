"""Conditional cubes: what is left of the earlier sets, given that the present one holds (Chaturvedi 2016, 5.3.2)."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bddrel.disjoint.product import Product


def as_array(sets: Sequence[int]) -> NDArray[Any]:
    """Bit sets in machine words where they fit."""
    return np.array(sets, dtype=np.uint64 if max(sets, default=0) < 2**64 else object)


def minimal_cubes(sets: Sequence[int]) -> Iterator[tuple[int, list[int]]]:
    """Each set with its minimal conditional cubes, in the order of the sets they come from: CAREL's COM and RED."""
    words = as_array(sets)
    for position, present in enumerate(sets):
        cubes = left = words[:position] & ~words[position]
        minimal = []
        while len(left):
            least = left.min()  # a subset is a smaller number, so the least number has none
            minimal.append(least)
            left = left[left & least != least]
        yield present, [int(cube) for cube in sorted(minimal, key=lambda cube: int((cubes == cube).argmax()))]


def split_off_independent(product: Product, cubes: Sequence[int]) -> tuple[Product, list[int]]:
    """The product with the independent group inverted into it, and the dependent group: the cubes that overlap."""
    seen = shared = 0
    for cube in cubes:
        shared |= seen & cube
        seen |= cube
    for cube in cubes:
        if not cube & shared:
            product = product.without(cube)
    return product, [cube for cube in cubes if cube & shared]
