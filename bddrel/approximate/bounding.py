"""Guaranteed bounds on a reliability that is too hard to compute."""

from collections.abc import Callable, Iterator
from numbers import Integral, Real

from bddrel.approximate import heaviest
from bddrel.approximate.interval import Bounds
from bddrel.approximate.question import Question
from bddrel.errors import InputError, check_choice
from bddrel.network.chances import Probabilities
from bddrel.network.model import Graph, Terminals
from bddrel.resources import Progress, Resources

METHODS: dict[str, Callable[[Question, int | None], Iterator[Bounds]]] = {"sweep": heaviest.tightening}
"""Each yields bounds for as long as it can improve them, within the question's time and the method's own limit."""


def bounds(
    G: Graph,
    terminals: Terminals = None,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    node_p: Probabilities = None,
    node_q: Probabilities = None,
    seconds: float = 10,
    tolerance: float | None = None,
    method: str = "sweep",
    limit: int | None = None,
    max_memory: float | None = None,
    threads: int | None = None,
    progress: Progress | None = None,
) -> Bounds:
    """A lower and an upper bound that are certain to hold the reliability, rounding included.

    They tighten until they meet, until `seconds` have passed, or until their distance is at most `tolerance` times the
    unreliability. The default method is the compiled sweep, which keeps its heaviest states, at most `limit` of them.

    >>> import bddrel
    >>> found = bddrel.bounds(bddrel.example("grid:20"), ["1", "400"], p=0.99, tolerance=1e-6, seconds=600)
    >>> print(f"{found.unreliability.lower:.4e} {found.unreliability.upper:.4e}")
    2.0403e-04 2.0403e-04
    """
    check_choice("method", method, METHODS)
    if tolerance is not None and not (isinstance(tolerance, Real) and tolerance >= 0):
        raise InputError(f"tolerance is {tolerance!r}. Give a fraction of the unreliability, such as 0.001.")
    if limit is not None and not (isinstance(limit, Integral) and limit >= 1):
        raise InputError(f"limit is {limit!r}. Give a whole number from 1 up.")
    resources = Resources(max_memory, threads, None, progress)
    question = Question.of(G, terminals, seconds, resources, p=p, q=q, node_p=node_p, node_q=node_q)
    best = Bounds.of()
    for found in METHODS[method](question, limit):
        best &= found
        question.report_time()
        if best.gap <= (tolerance or 0) or question.seconds_left <= 0:
            break
    return best
