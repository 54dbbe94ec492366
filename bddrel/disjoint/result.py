"""A sum of disjoint products, as the user holds it."""

import sys
from collections.abc import Hashable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

from bddrel.construct.build import compile_network
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.polynomials import Poly, in_closed_form, indeterminate_chances, to_sympy
from bddrel.disjoint.notation import Numbering, Term
from bddrel.disjoint.product import Of
from bddrel.disjoint.proof import partitions
from bddrel.disjoint.terms import Terms, one_less_total
from bddrel.errors import InputError, TooLargeError
from bddrel.network.chances import Chance, Chances, Number, Probabilities, read_chances
from bddrel.network.model import Network
from bddrel.resources import Resources

_MOST_DISPLAYED = 50
_MOST_WRITTEN = 10**6
_MOST_VERIFIED = 10**8


@dataclass(frozen=True, eq=False, repr=False)
class DisjointProducts:
    """Disjoint events whose union is "the network works" (`of="paths"`) or "it fails" (`of="cuts"`).

    `sdp` makes one. Iterating gives each `Term`; printing gives the sum, in the symbols of `legend`.
    """

    method: str
    of: Of
    _terms: Terms
    _other_terms: Terms | None
    """Those of the opposite event, if the method finds them too."""
    _system: Network | Diagram
    _numbering: Numbering
    _resources: Resources

    @property
    def legend(self) -> dict[str, Hashable]:
        """The component for which each symbol stands. `qi` is 1 − `pi` (a link), and `si` is 1 − `ri` (a node)."""
        return {self._numbering.symbol(bit): name for bit, name in enumerate(self._numbering.names)}

    def count(self) -> int:
        """How many terms there are. Unlike `len`, it has no upper limit."""
        return self._terms.count

    def reliability(
        self,
        *,
        p: Probabilities = None,
        q: Probabilities = None,
        node_p: Probabilities = None,
        node_q: Probabilities = None,
    ) -> Number:
        """The probability that the network works, whatever `of` is, as the kind of number that went in."""
        return self._answer("paths", read_chances(self._numbering.catalog, p=p, q=q, node_p=node_p, node_q=node_q))

    def unreliability(
        self,
        *,
        p: Probabilities = None,
        q: Probabilities = None,
        node_p: Probabilities = None,
        node_q: Probabilities = None,
    ) -> Number:
        """The probability that the network fails, whatever `of` is. A tiny one keeps its digits."""
        return self._answer("cuts", read_chances(self._numbering.catalog, p=p, q=q, node_p=node_p, node_q=node_q))

    def polynomial(self) -> Poly:
        """The reliability when every link works with probability p and every node with probability r."""
        catalog = self._numbering.catalog
        return to_sympy(self._total("paths", Chances(indeterminate_chances(catalog), "polynomial")), catalog.failing)

    def expression(self) -> Any:
        """The reliability in sympy, in the symbols of `legend`: the sum of the terms, or for cuts 1 less their sum."""
        import sympy

        total = sympy.Add(*(term.expression() for term in self._at_most(_MOST_WRITTEN, "write out")))
        return total if self.of == "paths" else 1 - total

    def latex(self) -> str:
        """The printed sum for LaTeX's math mode, a term a line. It needs the package amsmath."""
        lines = " \\\\\n&+ ".join(term.latex() for term in self._at_most(_MOST_WRITTEN, "write out"))
        return f"\\begin{{aligned}}\n{self._letter} &= {lines or 0}\n\\end{{aligned}}"

    def complement(self) -> "DisjointProducts":
        """The terms of the opposite event, which the methods `dotson` and `diagram` find in the same run."""
        if self._other_terms is None:
            raise InputError(f"method={self.method!r} finds only one side. Use method='dotson', or of='cuts'.")
        opposite: Of = "cuts" if self.of == "paths" else "paths"
        return replace(self, of=opposite, _terms=self._other_terms, _other_terms=self._terms)

    def verify(self) -> bool:
        """Prove on BDDs that the terms are pairwise disjoint and that their union is the network's function."""
        self._at_most(_MOST_VERIFIED, "verify one by one")
        system = self._system
        diagram = system if isinstance(system, Diagram) else compile_network(system, self._resources)
        function = diagram._levels if self.of == "paths" else diagram._levels.dual()
        return partitions(self._terms, function, self._numbering.bits_of(diagram._variables), self._resources)

    def __iter__(self) -> Iterator[Term]:
        return (Term(product, self.of, self._numbering) for product in self._terms)

    def __len__(self) -> int:
        if self.count() > sys.maxsize:
            raise TooLargeError(f"len() cannot hold {self.count():,} terms. Use count().")
        return self.count()

    def __bool__(self) -> bool:
        return self.count() > 0

    def __str__(self) -> str:
        if self.count() > _MOST_WRITTEN:
            return repr(self)
        return f"{self._letter} = " + ("\n  + ".join(map(str, self)) or "0")

    def __repr__(self) -> str:
        return f"<Sum of {self.count():,} disjoint products of {self.of}, by {self.method}>"

    def _repr_latex_(self) -> str | None:
        return f"$${self.latex()}$$" if self.count() <= _MOST_DISPLAYED else None

    @property
    def _letter(self) -> str:
        return "R" if self.of == "paths" else "Q"

    def _at_most(self, limit: int, purpose: str) -> Iterable[Term]:
        if self.count() > limit:
            raise TooLargeError(
                f"{self.count():,} terms are too many to {purpose}: the limit is {limit:,}. Iterate over them instead."
            )
        return self

    def _answer(self, side: Of, chances: Chances) -> Number:
        return chances.answer(in_closed_form(lambda given: Chance(self._total(side, given), 0), chances).up)

    def _total(self, side: Of, chances: Chances) -> Number:
        """The probability that some path works, or that some cut fails."""
        if side != self.of and self._other_terms is not None:
            return self.complement()._total(side, chances)
        weights = self._numbering.by_level(chances.by_number)
        if self.of == "cuts":
            turned = {id(weight): Chance(weight.down, weight.up) for weight in weights}  # alike ones stay one object
            weights = [turned[id(weight)] for weight in weights]
        if side == self.of:
            return self._terms.total(weights, chances.kind)
        return one_less_total(self._terms, weights, chances.kind)
