"""The textbook baselines: state enumeration, factoring, and inclusion-exclusion."""

from bddrel.classic.answer import Answer
from bddrel.classic.pivoting import factoring
from bddrel.classic.states import enumeration
from bddrel.classic.unions import dominations, inclusion_exclusion

__all__ = ["Answer", "dominations", "enumeration", "factoring", "inclusion_exclusion"]
