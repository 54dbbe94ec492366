"""KDH88: Abraham's recursion with multiple-variable inversion (Heidtmann 1989, as in Chaturvedi 2016, 5.3.1).

The book's pseudo-code leaves out how a term is split. Its lemmas and worked examples give the same split as PROB's
$-operation, so on sets in the same order the two methods make the same terms.
"""

from collections.abc import Iterator, Sequence

from bddrel.disjoint.prob import exclusive_sharp
from bddrel.disjoint.product import Product


def disjoint(sets: Sequence[int]) -> Iterator[Iterator[Product]]:
    """For each set, its terms."""
    return (excluding(Product(present), sets[:position]) for position, present in enumerate(sets))


def excluding(product: Product, cubes: Sequence[int]) -> Iterator[Product]:
    """Disjoint products for "`product`, and none of the cubes", which are taken in turn."""
    pending = [(product, cubes)]
    while pending:
        product, cubes = pending.pop()
        false = product.false
        cubes = [cube for cube in cubes if not cube & false]
        for position, cube in enumerate(cubes):
            if (parts := exclusive_sharp(product, cube)) != [product]:
                later = cubes[position + 1 :]
                pending += [(part, later) for part in reversed(parts)]
                break
        else:
            yield product
