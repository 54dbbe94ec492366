"""The one term that every generator makes, on bit sets."""

from typing import Literal, NamedTuple

Of = Literal["paths", "cuts"]


class Product(NamedTuple):
    """An event over bit sets that share no bit.

    A variable is true when its component works, in a sum of paths, and when it has failed, in a sum of cuts.
    """

    true: int
    false: int = 0
    groups: tuple[int, ...] = ()
    """Each has two or more variables, which are not all true. The oldest comes first."""

    def without(self, cube: int) -> "Product":
        """This event, and not all of `cube`, which is new to it."""
        if cube & (cube - 1):
            return Product(self.true, self.false, (*self.groups, cube))
        return Product(self.true, self.false | cube, self.groups)
