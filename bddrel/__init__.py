"""Exact network reliability on binary decision diagrams."""

from bddrel import classic
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.family import Family
from bddrel.diagram.importance import Importance
from bddrel.disjoint.job import sdp
from bddrel.disjoint.notation import Term
from bddrel.disjoint.result import DisjointProducts
from bddrel.errors import BddrelError, InputError, TooLargeError
from bddrel.formats import read
from bddrel.measures.connectivity import coefficients, compile, polynomial, reliability, unreliability
from bddrel.measures.importance import importance
from bddrel.measures.supply import Supply, node_reliability, supply
from bddrel.network.known import example
from bddrel.network.model import any_of

__version__ = "0.1.0"

__all__ = [
    "BddrelError",
    "Diagram",
    "DisjointProducts",
    "Family",
    "Importance",
    "InputError",
    "Supply",
    "Term",
    "TooLargeError",
    "any_of",
    "classic",
    "coefficients",
    "compile",
    "example",
    "importance",
    "node_reliability",
    "polynomial",
    "read",
    "reliability",
    "sdp",
    "supply",
    "unreliability",
]
