"""From a network to its sum of disjoint products, in stages that can be timed apart."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from numbers import Real
from typing import TypeVar, cast, get_args

from bddrel.construct.build import compile_network
from bddrel.diagram.diagram import Diagram
from bddrel.diagram.parts import growing_parts
from bddrel.diagram.sets import smallest_first
from bddrel.disjoint import abraham, ahmad, bdd, carel, dotson, hm1, hm2, kdh88, prob
from bddrel.disjoint.diagram import DiagramTerms
from bddrel.disjoint.methods import METHODS, Method
from bddrel.disjoint.notation import Numbering
from bddrel.disjoint.ordering import Ordering, ordered
from bddrel.disjoint.product import Of, Product
from bddrel.disjoint.result import DisjointProducts
from bddrel.disjoint.terms import GeneratedTerms, Terms
from bddrel.errors import InputError, TooLargeError, check_choice
from bddrel.network.catalog import Failing
from bddrel.network.model import Graph, Network, Terminals
from bddrel.network.problem import Problem, essential
from bddrel.resources import Progress, Resources

Item = TypeVar("Item")

_ON_SETS_ALONE = {"abraham": abraham, "prob": prob, "kdh88": kdh88, "carel": carel, "hm1": hm1}
_BYTES_PER_TERM = 300  # besides the digits of its bit sets
_TERMS_PER_CHECK = 2**10


def sdp(
    G: Graph | Diagram,
    terminals: Terminals = None,
    *,
    method: Method = "bdd",
    of: Of = "paths",
    failing: Failing = "links",
    ordering: Ordering = "cardinality",
    max_terms: float | None = None,
    max_memory: float | None = None,
    progress: Progress | None = None,
) -> DisjointProducts:
    """The reliability (`of="paths"`) or the unreliability (`of="cuts"`) as a sum of disjoint products.

    `G` is a graph or a `Diagram`. `bdd`, `abraham`, `prob`, `kdh88`, `carel`, `hm1` and `hm2` make the minimal sets
    disjoint, in the given `ordering`; `diagram` reads the terms off the BDD; `dotson` and `ahmad` search the graph.
    Past `max_terms` a `TooLargeError` is raised. The default is a million; ten million for `ahmad`, which streams its
    terms; and no limit for `diagram`, which only counts them. Chaturvedi 2016, chapter 5, is an introduction.

    >>> import bddrel
    >>> print(bddrel.sdp(bddrel.example("bridge"), ["s", "t"]))
    R = p1 p4
      + p2 p5 (1 - p1 p4)
      + p1 p3 p5 q2 q4
      + p2 p3 p4 q1 q5
    """
    resources = Resources(max_memory, progress=progress)
    return Job(system_of(G, terminals, failing), method, of, ordering, max_terms, resources).run()


def system_of(G: Graph | Diagram, terminals: Terminals = None, failing: Failing = "links") -> Network | Diagram:
    if not isinstance(G, Diagram):
        return Network.of(G, terminals, failing=failing)
    if terminals is not None or failing not in ("links", G._variables.catalog.failing):
        raise InputError("A diagram already has its terminals and its failing components. Leave both out.")
    return G


@dataclass(frozen=True, eq=False)
class Job:
    """Read `sets` before calling `run`, to time the enumeration apart from the disjointing."""

    system: Network | Diagram
    method: Method = "bdd"
    of: Of = "paths"
    ordering: Ordering = "cardinality"
    max_terms: float | None = None
    resources: Resources = Resources()  # noqa: RUF009

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        check_choice("of", self.of, get_args(Of))
        check_choice("ordering", self.ordering, get_args(Ordering))
        if self.max_terms is not None and not (isinstance(self.max_terms, Real) and self.max_terms >= 1):
            raise InputError(f"max_terms is {self.max_terms!r}. Give a number from 1 up, or math.inf for no limit.")
        if lack := METHODS[self.method].lacks(self.system, self.of):
            raise InputError(f"method={self.method!r} {lack}. Use another, such as 'bdd'.")

    @cached_property
    def sets(self) -> list[int]:
        """The minimal paths or cuts as bit sets, in order."""
        minimal = Diagram.minpaths if self.of == "paths" else Diagram.mincuts
        for part in growing_parts(self._diagram):
            count = minimal(part).count()
            self._check(count, f"At least {count:,} minimal {self.of} need a term each, which is")
        family = minimal(self._diagram)
        count = family.count()
        self._check(count, f"The {count:,} minimal {self.of} need a term each, which is")
        self._require_room(count)
        masks = [1 << bit for bit in self._bits]
        sets = (sum(map(masks.__getitem__, levels)) for levels in smallest_first(family._levels))
        return ordered(sets, self.ordering)

    def run(self) -> DisjointProducts:
        if self.method == "diagram":
            terms, other_terms = self._read_off_diagram()
        elif self.method == "dotson":
            terms, other_terms = self._dotson()
        else:
            terms, other_terms = self._ahmad() if self.method == "ahmad" else self._kept(self._disjoint_sets()), None
        self.resources.report(1, 1)
        system = self.system if METHODS[self.method].starts_from == "graph" else self._diagram
        lasting = self.resources.for_worker()
        return DisjointProducts(self.method, self.of, terms, other_terms, system, self._numbering, lasting)

    @cached_property
    def _diagram(self) -> Diagram:
        if isinstance(self.system, Diagram):
            return self.system
        return compile_network(self.system, self.resources if self.method == "diagram" else self.resources.for_worker())

    @cached_property
    def _numbering(self) -> Numbering:
        return Numbering.of((self.system._variables if isinstance(self.system, Diagram) else self.system).catalog)

    @cached_property
    def _bits(self) -> list[int]:
        return self._numbering.bits_of(self._diagram._variables)

    def _disjoint_sets(self) -> list[Product]:
        if self.method == "bdd":
            by_set = bdd.disjoint(self.sets, self._bits, self.resources.for_worker())
        elif self.method == "hm2":
            shortest_first = self.of == "paths" and self.ordering != "lexicographic"
            by_set = hm2.disjoint(
                self.sets, self.system if shortest_first and isinstance(self.system, Network) else None
            )
        else:
            by_set = _ON_SETS_ALONE[self.method].disjoint(self.sets)

        def products() -> Iterator[Product]:
            for position, terms in enumerate(by_set):
                self.resources.report(position / len(self.sets), 1)
                yield from terms

        return list(self._limited(products(), kept=True))

    def _read_off_diagram(self) -> tuple[Terms, Terms | None]:
        works = self._diagram._levels
        sides = [DiagramTerms(levels, self._bits, self.resources.for_worker()) for levels in (works, works.dual())]
        terms, other_terms = sides if self.of == "paths" else sides[::-1]
        self._check(terms.count, f"The diagram has {terms.count:,} terms, which is")
        return terms, other_terms

    def _dotson(self) -> tuple[Terms, Terms | None]:
        events = dotson.events(cast(Network, self.system), self._numbering.level_of, self.of, self.resources)
        sides: dict[bool, list[Product]] = {True: [], False: []}
        for holds_set, product in self._limited(events, kept=True):
            sides[holds_set].append(product)
        return self._kept(sides[True]), self._kept(sides[False])

    def _ahmad(self) -> Terms:
        branches = partial(ahmad.branches, essential(Problem.of(cast(Network, self.system))), self._numbering.level_of)
        first_pass = self._limited(branches(self.resources), kept=False)
        return GeneratedTerms.of(first_pass, partial(branches, Resources()), self._numbering.links)

    def _kept(self, products: list[Product]) -> Terms:
        return GeneratedTerms.of(products, products.__iter__, self._numbering.links)

    def _limited(self, terms: Iterable[Item], *, kept: bool) -> Iterator[Item]:
        limit = self._limit
        for count, term in enumerate(terms, 1):
            if count > limit:
                self._check(count, f"method={self.method!r} makes")
            if kept and not count % _TERMS_PER_CHECK:
                self._require_room(count)
            yield term

    @property
    def _limit(self) -> float:
        return self.max_terms or METHODS[self.method].max_terms

    def _check(self, terms: int, cause: str) -> None:
        if terms > self._limit:
            raise TooLargeError(
                f"{cause} more than the limit of {int(self._limit):,} terms. "
                "Raise max_terms, or use method='diagram' with no limit: it counts terms without listing them."
            )

    def _require_room(self, terms: int) -> None:
        self.resources.require(terms * (_BYTES_PER_TERM + len(self._numbering.order)), "The list of terms")
