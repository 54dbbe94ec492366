"""Figures of links and nodes that are no probabilities: capacities, demands, lengths and times."""

from typing import Literal

import numpy as np

from bddrel.errors import InputError
from bddrel.lifetime.numbers import checked
from bddrel.measures.system import Part
from bddrel.network.catalog import Catalog
from bddrel.network.chances import Number, values_by_number


def amounts(catalog: Catalog, given: object, what: str, *, of: Part, infinite: bool = False) -> dict[int, Number]:
    """Spread one value, a mapping or an attribute's name over the links or nodes, and refuse what is negative."""
    values = values_by_number(catalog, given, of=of)
    return {
        number: checked(f"The {what} of {catalog.describe(number)}", value, infinite=infinite)
        for number, value in values.items()
    }


def mean_hours(catalog: Catalog, given: object, attribute: Literal["mtbf", "mttr"], *, of: Part) -> dict[int, Number]:
    """The `amounts` of MTBF or MTTR. By default they are the attribute's, if any link or node has it."""
    if given is None:
        numbers = catalog.link_numbers if of == "links" else catalog.node_numbers
        given = attribute if any(catalog.attributes[number].get(attribute) is not None for number in numbers) else {}
    hours = amounts(catalog, given, attribute.upper(), of=of, infinite=attribute == "mtbf")
    for number, value in hours.items():
        if attribute == "mtbf" and np.any(value == 0):
            raise InputError(f"The MTBF of {catalog.describe(number)} is 0. Give a number of hours above 0.")
    return hours


def require_all_links(catalog: Catalog, values: dict[int, Number], what: str, advice: str) -> None:
    for number in catalog.link_numbers:
        if number not in values:
            raise InputError(f"No {what} is given for {catalog.describe(number)}. {advice}")
