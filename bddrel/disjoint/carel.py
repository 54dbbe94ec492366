"""CAREL: compare, reduce, combine and generate (Soh and Rai 1991, as in Chaturvedi 2016, 5.3.2).

The book shows the operator CMB only by example. It is rebuilt from those: the variables U that two cubes share are
taken out by ¬(UV) ¬(UW) = ¬U + U ¬V ¬W, and each side is reduced and combined again.
"""

from collections.abc import Iterator, Sequence

from bddrel.disjoint.cubes import minimal_cubes, split_off_independent
from bddrel.disjoint.product import Product


def disjoint(sets: Sequence[int]) -> Iterator[Iterator[Product]]:
    """For each set, its terms."""
    return (combine(Product(present), cubes) for present, cubes in minimal_cubes(sets))


def combine(product: Product, cubes: list[int]) -> Iterator[Product]:
    """CMB and GEN: disjoint products for "`product`, and none of these minimal cubes"."""
    pending = [(product, cubes)]
    while pending:
        product, cubes = split_off_independent(*pending.pop())
        if not cubes:
            yield product
            continue
        shared = next(cubes[0] & cube for cube in cubes[1:] if cubes[0] & cube)
        pending.append((product._replace(true=product.true | shared), _given(shared, cubes)))
        pending.append((product, [shared, *(cube for cube in cubes if cube & shared != shared)]))


def _given(true: int, cubes: list[int]) -> list[int]:
    """The minimal cubes once some variables are true. Only a cube that has shrunk can absorb another."""
    left = list(dict.fromkeys(cube & ~true for cube in cubes))
    for shrunk in [cube & ~true for cube in cubes if cube & true]:
        left = [cube for cube in left if cube & shrunk != shrunk or cube == shrunk]
    return left
