"""Reliability polynomials: computed in flint, handed to sympy when finished."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeAlias

from bddrel.network.catalog import Catalog, Failing
from bddrel.network.chances import ALWAYS, NEVER, Chance, Chances, Number

Poly: TypeAlias = Any
"""A `sympy.Poly`."""


@cache
def ring() -> Any:
    """The integer polynomials in p, for links, and r, for nodes."""
    import flint

    return flint.fmpz_mpoly_ctx.get(("p", "r"), "lex")


def indeterminate_chances(catalog: Catalog) -> list[Chance]:
    """By component: p for every link and r for every node, of those that fail."""
    p, r = ring().gens()
    link = ALWAYS if catalog.failing == "nodes" else Chance(p, 1 - p)
    node = ALWAYS if catalog.failing == "links" else Chance(r, 1 - r)
    return [link] * len(catalog.links) + [node] * len(catalog.nodes)


def in_closed_form(solve: Callable[[Chances], Chance], chances: Chances) -> Chance:
    """`solve(chances)`; but for one or two distinct symbolic chances, find the polynomial and substitute them."""
    if chances.kind != "symbol" or len(distinct := set(chances.by_number) - {ALWAYS, NEVER}) > 2:
        return solve(chances)
    import sympy

    values = sorted(distinct, key=str)
    stand_in = {value: Chance(gen, 1 - gen) for value, gen in zip(values, ring().gens(), strict=False)}
    stand_in |= {ALWAYS: ALWAYS, NEVER: NEVER}
    bases = [value.up for value in values] + [1, 1]
    solved = solve(Chances([stand_in[chance] for chance in chances.by_number], "polynomial"))
    return Chance(
        *(sympy.Add(*(c * bases[0] ** i * bases[1] ** j for (i, j), c in terms_of(side).items())) for side in solved)
    )


def terms_of(polynomial: Number) -> dict[tuple[int, int], int]:
    if isinstance(polynomial, int):
        return {(0, 0): polynomial} if polynomial else {}
    return {(int(i), int(j)): int(coefficient) for (i, j), coefficient in polynomial.terms()}


def in_failure_probabilities(polynomial: Number) -> Number:
    """Substitute 1 - p for p and 1 - r for r."""
    import flint

    terms, one_less = terms_of(polynomial), flint.fmpz_poly([1, -1])
    for _ in range(2):  # each pass substitutes the first variable and swaps the two
        rows: dict[int, Any] = {}
        for (i, j), coefficient in terms.items():
            rows.setdefault(j, flint.fmpz_poly())[i] = coefficient
        terms = {(j, i): c for j, row in rows.items() for i, c in enumerate(row(one_less).coeffs()) if c}
    return ring().from_dict(terms)


def to_sympy(polynomial: Number, failing: Failing, *, names: Sequence[str] = "pr") -> Poly:
    import sympy

    used = {"links": [0], "nodes": [1], "both": [0, 1]}[failing]
    terms = {tuple(term[k] for k in used): coefficient for term, coefficient in terms_of(polynomial).items()}
    return sympy.Poly.from_dict(terms, *(sympy.Symbol(names[k]) for k in used), domain=sympy.ZZ)


def state_counts(polynomial: Number, links: int) -> list[int]:
    """The Nᵢ in R(p) = Σ Nᵢ pⁱ (1 - p)^(links - i)."""
    import flint

    terms = terms_of(polynomial)
    backwards = flint.fmpz_poly([terms.get((links - k, 0), 0) for k in range(links + 1)])
    counts = [int(count) for count in backwards(flint.fmpz_poly([1, 1])).coeffs()]
    return [0] * (links + 1 - len(counts)) + counts[::-1]
