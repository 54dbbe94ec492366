"""What the baselines share: their result, and their limit on work."""

from collections.abc import Callable
from dataclasses import dataclass
from numbers import Real

from bddrel.diagram.polynomials import in_closed_form
from bddrel.errors import InputError, TooLargeError
from bddrel.network.chances import Chance, Chances, Number


@dataclass(frozen=True)
class Answer:
    """Both probabilities, as the kind of number that went in. A tiny one keeps its digits."""

    reliability: Number
    unreliability: Number
    terms: int
    """How many states were tried, subproblems were factored, or terms were left after cancelling."""


def answer(solve: Callable[[Chances], tuple[Chance, int]], chances: Chances) -> Answer:
    """Run a baseline that gives its chance and its number of terms."""
    terms = 0

    def chance(given: Chances) -> Chance:
        nonlocal terms
        result, terms = solve(given)
        return result

    up, down = in_closed_form(chance, chances)
    return Answer(chances.answer(up), chances.answer(down), terms)


def check_steps(steps: int, max_steps: float, what: str) -> None:
    """Refuse a job that takes `steps` or more."""
    if not (isinstance(max_steps, Real) and max_steps >= 1):
        raise InputError(f"max_steps is {max_steps!r}. Give a number from 1 up, or math.inf for no limit.")
    if steps > max_steps:
        raise TooLargeError(
            f"{what} takes more than the limit of {int(max_steps):,} steps. Raise max_steps, or use bddrel.reliability."
        )
