"""How long a unit lasts: hazard models, and modules of several units (Chaturvedi 2016, chapter 2).

Wherever a `Lifetime` is expected, a frozen continuous `scipy.stats` distribution serves too.
"""

from bddrel.lifetime.base import Lifetime
from bddrel.lifetime.laws import Exponential, ExtremeValue, Fixed, Linear, Weibull
from bddrel.lifetime.modules import k_out_of_m, parallel, series
from bddrel.lifetime.spares import standby

__all__ = [
    "Exponential",
    "ExtremeValue",
    "Fixed",
    "Lifetime",
    "Linear",
    "Weibull",
    "k_out_of_m",
    "parallel",
    "series",
    "standby",
]
