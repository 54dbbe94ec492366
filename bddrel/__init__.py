"""Exact network reliability on binary decision diagrams."""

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
    "Term",
    "TooLargeError",
    "any_of",
    "coefficients",
    "compile",
    "example",
    "importance",
    "polynomial",
    "read",
    "reliability",
    "sdp",
    "unreliability",
]
