"""The methods side by side on one network."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import partial
from numbers import Real

from bddrel.comparison.capped import Launcher, Outcome, Status
from bddrel.comparison.methods import METHODS, Case, Kind, prepare
from bddrel.errors import InputError, check_choice
from bddrel.network.chances import Number, Probabilities
from bddrel.network.model import Graph, Network, Terminals
from bddrel.resources import Progress, Resources


@dataclass(frozen=True)
class Trial:
    """One method's run. What it did not get to is None."""

    method: str
    kind: Kind
    status: Status
    """`ok`, `timeout`, `memory` or `error`. `message` says more about the last three."""
    reliability: Number | None
    unreliability: Number | None
    size: int | None
    """The nodes of a BDD, the terms of a sum, or a baseline's states, subproblems or terms."""
    sets: int | None
    """How many minimal paths or cuts were listed, if the method starts from them."""
    seconds: float
    """From the graph to the number, or until the run was stopped."""
    enumeration_seconds: float | None
    """The part of `seconds` that went into listing and ordering the `sets`."""
    peak_memory: int
    """In bytes, beside what Python and its libraries take."""
    message: str = ""

    @classmethod
    def of(cls, method: str, kind: Kind, outcome: Outcome) -> "Trial":
        reliability, unreliability, size = outcome.value or (None, None, None)
        sets, listing = outcome.notes.get("sets"), outcome.notes.get("enumeration_seconds")
        figures = reliability, unreliability, size, sets, outcome.seconds, listing, outcome.peak_memory
        return cls(method, kind, outcome.status, *figures, outcome.message)


def compare(
    G: Graph,
    terminals: Terminals = None,
    *,
    p: Probabilities = None,
    q: Probabilities = None,
    node_p: Probabilities = None,
    node_q: Probabilities = None,
    methods: Iterable[str] | None = None,
    seconds: float = 10,
    max_memory: float | None = None,
    progress: Progress | None = None,
) -> list[Trial]:
    """Run each of the `methods` in a process of its own, on one thread, for at most `seconds` and `max_memory` bytes.

    By default they are all that apply: the three constructions of the BDD, without reductions; the methods of `sdp`,
    on paths (`kdh88`) and on cuts (`kdh88-cuts`); and `factoring`, `inclusion_exclusion` and `enumeration`.

    >>> import bddrel
    >>> for trial in compare(bddrel.example("bridge"), ["s", "t"], p=0.5, methods=["saturation", "abraham"]):
    ...     print(trial.method, trial.status, trial.reliability, trial.sets)
    saturation ok 0.5 None
    abraham ok 0.5 4
    """
    if not (isinstance(seconds, Real) and seconds > 0):
        raise InputError(f"seconds is {seconds!r}. Give the time that each method may take, above 0.")
    resources = Resources(max_memory, progress=progress)
    case = replace(Case.of(G, terminals, p=p, q=q, node_p=node_p, node_q=node_q), max_memory=resources.memory)
    chosen = _chosen(methods, case.network())
    trials: list[Trial] = []
    with Launcher(partial(prepare, case.miniature())) as launcher:
        for method in chosen:
            resources.report(len(trials), len(chosen))
            trials.append(run_trial(launcher, method, case, seconds))
    resources.report(len(trials), len(chosen))
    return trials


def run_trial(launcher: Launcher, method: str, case: Case, seconds: float) -> Trial:
    run = METHODS[method].run
    warm_up = partial(run, case.miniature())
    outcome = launcher.run(partial(run, case), seconds=seconds, max_memory=case.max_memory, warm_up=warm_up)
    return Trial.of(method, METHODS[method].kind, outcome)


def _chosen(methods: Iterable[str] | None, network: Network) -> list[str]:
    if methods is None:
        return [name for name, method in METHODS.items() if not method.lacks(network)]
    if isinstance(methods, str) or not isinstance(methods, Iterable):
        raise InputError(f"methods is {methods!r}. Give a list of names, such as ['frontier', 'kdh88'].")
    chosen = list(methods)
    for name in chosen:
        check_choice("method", name, METHODS)
        if lack := METHODS[name].lacks(network):
            raise InputError(f"The method {name!r} {lack}. Leave it out.")
    return list(dict.fromkeys(chosen))
