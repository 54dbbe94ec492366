"""Figures of links and nodes that are no probabilities: capacities, demands, lengths and times."""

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


def where_present(catalog: Catalog, attribute: str, *, of: Part) -> str | dict[object, Number]:
    """An attribute as a default argument: its name if some link or node has it, and otherwise no values."""
    numbers = catalog.link_numbers if of == "links" else catalog.node_numbers
    return attribute if any(catalog.attributes[number].get(attribute) is not None for number in numbers) else {}


def require_all_links(catalog: Catalog, values: dict[int, Number], what: str, advice: str) -> None:
    for number in catalog.link_numbers:
        if number not in values:
            raise InputError(f"No {what} is given for {catalog.describe(number)}. {advice}")
