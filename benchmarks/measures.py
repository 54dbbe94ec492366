"""Time importance, supply and capacity on networks of a realistic size.

    python benchmarks/measures.py path/to/Kdl.gml

Kdl is from the Internet Topology Zoo, and ky4 comes with the `wntr` package. Each time is that of a whole call, from
the graph, after the same call has run once to load the compiled kernels.
"""

import argparse
import random
import time
from collections.abc import Callable
from functools import partial
from importlib.resources import files
from pathlib import Path

import bddrel


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def report(what: str, calls: list[Callable[[], object]], target: float) -> bool:
    """Print the time of the slowest call, and say whether it meets the target."""
    calls[0]()
    slowest = max(map(seconds, calls))
    print(f"{what:<72}{slowest:6.2f} s   target {target:g} s{'' if slowest <= target else '   MISSED'}", flush=True)
    return slowest <= target


def capacity_calls() -> list[Callable[[], object]]:
    """Three draws of the capacities, each at every demand up to the first that cannot flow."""
    G, terminals = bddrel.example("dodecahedron"), ["0", "15"]
    calls: list[Callable[[], object]] = []
    for rng in map(random.Random, range(3)):
        capacity = {link: rng.randint(1, 10) for link in G.edges}
        largest = max(bddrel.flow_distribution(G, terminals, capacity=capacity, p=0.9))
        at = partial(bddrel.capacity_reliability, G, terminals, capacity=capacity, p=0.9)
        calls += [partial(at, demand=demand) for demand in range(1, largest + 2)]
    return calls


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("kdl", type=Path, help="the file Kdl.gml")
    kdl = bddrel.read(parser.parse_args().kdl)
    ky4 = bddrel.read(str(files("wntr") / "library" / "networks" / "ky4.inp"))
    supply = partial(bddrel.node_reliability, ky4, p=0.999)
    met = [
        report(
            "importance, all 899 links of Kdl, all terminals, q = 1e-9", [partial(bddrel.importance, kdl, q=1e-9)], 2
        ),
        report("node_reliability, all 964 nodes of ky4, from its reservoir", [partial(supply, "R-1")], 30),
        report("node_reliability, all 964 nodes of ky4, from any reservoir or tank", [supply], 30),
        report("capacity_reliability, dodecahedron, capacities 1 to 10, slowest demand", capacity_calls(), 10),
    ]
    return 0 if all(met) else 1


if __name__ == "__main__":
    raise SystemExit(main())
