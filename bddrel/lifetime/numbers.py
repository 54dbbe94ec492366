"""Times, rates and other amounts, checked. Like probabilities, they may be floats, fractions, arrays or symbols."""

import sys
from decimal import Decimal
from fractions import Fraction
from numbers import Integral, Real
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from bddrel.errors import InputError

Number: TypeAlias = Any
Floats: TypeAlias = NDArray[np.float64]


def is_symbolic(value: object) -> bool:
    # Whoever made a symbol has imported sympy.
    return "sympy" in sys.modules and isinstance(value, getattr(sys.modules["sympy"], "Expr", ()))


def checked(what: str, value: Any, *, infinite: bool = False, least: float = 0, strictly: bool = False) -> Number:
    """`value` as a number or an array, if it is at least `least` (or `strictly` above), and finite unless allowed."""
    if is_symbolic(value):
        if value.is_number:
            checked(what, float(value) if value.is_real else np.nan, least=least, strictly=strictly)
        elif (value - least).is_negative:
            raise InputError(f"{what} is {value}, which is below {least}.")
        return value
    number = _plain(what, value)
    values = np.atleast_1d(number)
    allowed = (values > least if strictly else values >= least) & (infinite or values < np.inf)
    for wrong in values[~allowed][:1]:
        bound = "" if least == -np.inf else f" above {least}" if strictly else f" from {least} up"
        raise InputError(f"{what} is {wrong}. Give a {'' if infinite else 'finite '}number{bound}.")
    return number


def single(what: str, value: Any, **limits: Any) -> Number:
    """As `checked`, for an amount that cannot be an array."""
    number = checked(what, value, **limits)
    if isinstance(number, np.ndarray):
        raise InputError(f"{what} is an array. Give one number.")
    return number


def _plain(what: str, value: Any) -> Number:
    if isinstance(value, Fraction):
        return value
    if isinstance(value, Decimal):
        return Fraction(value) if value.is_finite() else float(value)
    if isinstance(value, Real) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, np.ndarray | list | tuple | range):
        try:
            array = np.asarray(value)
            if array.dtype.kind in "fiuO":
                return array.astype(float) if array.ndim else float(array)
        except (TypeError, ValueError):
            pass
    raise InputError(f"{what} is {value!r:.60}, which is no number.")
