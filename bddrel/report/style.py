"""What the pictures and the page share: colours, axes, and the wording of names and numbers."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import fields
from typing import Any, TypeAlias

from bddrel.diagram.importance import Importance
from bddrel.errors import InputError, check_choice, import_extra
from bddrel.network.catalog import Catalog

Axes: TypeAlias = Any
"""A `matplotlib.axes.Axes`."""

INK, MUTED, FAINT, BLUE, RED = "#1d2733", "#5d6b7a", "#b7c1cc", "#1f5f9f", "#c62f2f"
HEAT = (FAINT, "#e9c46a", "#f08a3c", RED, "#67102b")
AS_TYPED = {"parse_math": False, "usetex": False}
"""For any text that holds a user's name, in which `$` is no formula."""


def matplotlib(module: str) -> Any:
    return import_extra(f"matplotlib.{module}", extra="plot", purpose="Drawing")


def axes(ax: Axes | None) -> Axes:
    return matplotlib("pyplot").subplots(layout="constrained")[1] if ax is None else ax


def tidy(ax: Axes, grid: str = "both") -> None:
    ax.spines[["top", "right"]].set_visible(False)
    ax.spines[["left", "bottom"]].set_color(FAINT)
    ax.tick_params(colors=MUTED, labelsize=9, which="both", length=0, pad=5)
    ax.grid(axis=grid, color="#e8ecf0")
    ax.set_axisbelow(True)


def measured(importance: Mapping[Hashable, Importance], measure: str) -> dict[Hashable, float]:
    """One of the measures, as a float for each component."""
    check_choice("measure", measure, [field.name for field in fields(Importance)])
    try:
        return {component: float(getattr(record, measure)) for component, record in importance.items()}
    except (AttributeError, TypeError):
        raise InputError("A plot takes the result of bddrel.importance, for floats or fractions.") from None


def printable(name: object, most: int | None = None) -> str:
    """A name on one line, without characters that XML forbids, in at most `most` characters."""
    text = "".join(letter if letter.isprintable() else " " for letter in str(name))
    return text if most is None or len(text) <= most else text[: most - 1] + "…"


def label(catalog: Catalog, number: int, most: int | None = None) -> str:
    """A component as people name it: a link by its ends, and by its key too if it has a parallel."""
    name: Any = catalog.names[number]
    if not catalog.is_link(number):
        return printable(name, most)
    if not catalog.nodes:  # a diagram from sets, whose links have no ends
        return printable(name, most)
    ends = (" – " if catalog.two_way[number] else " → ").join(printable(end, most) for end in name[:2])
    try:
        catalog.link_number(name[:2])
    except InputError:
        return f"{ends} [{printable(name[2], most)}]"
    return ends


def nines(unreliability: float) -> float:
    return abs(math.log10(unreliability)) if unreliability else math.inf


def percent(unreliability: float, digits: int = 3) -> str:
    """The reliability, with enough places to show `digits` of the unreliability.

    >>> percent(0.02152), percent(2e-18, 1)
    ('97.85%', '99.9999999999999998%')
    """
    from decimal import Decimal, localcontext

    if unreliability in (0, 1):
        return f"{1 - unreliability:.0%}"
    places = max(math.ceil(nines(unreliability)) + digits - 3, 0)
    with localcontext(prec=places + 20):
        return f"{1 - Decimal(unreliability):.{places}%}"


def scientific(value: float, digits: int = 3) -> str:
    """
    >>> scientific(0.02152), scientific(2.004e-7)
    ('0.0215', '2.00 × 10⁻⁷')
    """
    if value in (0, 1) or not math.isfinite(value):
        return f"{value:g}"
    if value >= 1e-3:
        return f"{value:#.{digits}g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{mantissa} × 10{str(int(exponent)).translate(str.maketrans('-0123456789', '⁻⁰¹²³⁴⁵⁶⁷⁸⁹'))}"
