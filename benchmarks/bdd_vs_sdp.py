"""Find where a BDD overtakes the sums of disjoint products: on published networks, growing grids and SNDlib.

    python -m benchmarks.bdd_vs_sdp [--seconds 2] [--update-docs]

It needs the extra `peers`. Each series runs from easy networks to hard ones, and a method that passes a cap is
skipped for the rest of its series. The exit code is 1 if a method fails or two answers disagree.
"""

import argparse
import io
import math
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from functools import partial

import networkx as nx

import bddrel
from bddrel.comparison.capped import Launcher
from bddrel.comparison.harness import Trial, run_trial
from bddrel.comparison.methods import METHODS, Case, Found, prepare
from bddrel.comparison.worker import clock, note, off_the_clock
from bddrel.diagram.sets import members
from bddrel.disjoint.job import Job
from bddrel.report.style import BLUE, INK, MUTED, RED, tidy
from bddrel.resources import Resources, format_bytes
from benchmarks.publishing import DOCS, RESULTS, duration, machine, markdown_table, save, save_results, update_page

P = 0.9
PUBLISHED = {
    "bridge": ["s", "t"],
    "arpa": ["1", "5"],
    "five_nodes": ["5", "1"],
    "six_nodes": ["6", "1"],
    "k5": ["1", "5"],
    "water": None,
    "dodecahedron": ["0", "15"],
}
GRIDS = ["2x2", "2x3", "3x3", "3x4", "4x4", "4x5", "5x5", "5x6", "6x6", "7x7", "8x8", "9x9"]
SNDLIB = ["abilene", "polska", "atlanta", "nobel-us", "nobel-germany", "nobel-eu", "geant", "janos-us", "france"]
SNDLIB += ["cost266", "janos-us-ca", "norway", "germany50"]
ON_PATHS = ["bdd", "abraham", "prob", "kdh88", "carel", "hm1", "hm2", "dotson", "ahmad"]
GROUPS = {
    "`frontier`": ["frontier"],
    "`saturation`": ["saturation"],
    "`dfs`": ["dfs"],
    "Best SDP on paths": ON_PATHS,
    "Best SDP on cuts": [f"{name}-cuts" for name in ON_PATHS if name != "ahmad"],
    "PyRBD3": ["pyrbd3"],
    "`factoring`": ["factoring"],
}


@dataclass(frozen=True)
class Row:
    series: str
    network: str
    links: int
    trials: dict[str, Trial]

    def best(self, methods: list[str]) -> Trial | None:
        """The fastest that finished, else one that was stopped. None if all were skipped."""
        tried = [self.trials[method] for method in methods if method in self.trials]
        return min(tried, key=lambda trial: (trial.status != "ok", trial.seconds), default=None)


def series() -> Iterator[tuple[str, dict[str, Case]]]:
    yield "Published", {name: Case.of(bddrel.example(name), ends, p=P) for name, ends in PUBLISHED.items()}
    grids = {size: bddrel.example(f"grid:{size}") for size in GRIDS}
    yield "Grids", {size: Case.of(G, ["1", str(len(G))], p=P) for size, G in grids.items()}
    backbones = {name: bddrel.read(f"topohub:sndlib/{name}") for name in SNDLIB}
    by_cycles = sorted(backbones.items(), key=lambda item: item[1].size() - len(item[1]))
    yield "SNDlib", {name: Case.of(G, farthest_pair(G), p=P) for name, G in by_cycles}


def farthest_pair(G: nx.Graph) -> list[str]:
    return list(min((-hops, u, v) for u, row in nx.shortest_path_length(G) for v, hops in row.items())[1:])


def pyrbd3(case: Case) -> Found:
    """Its C++ knows only sets of failing nodes, so it gets our minimal paths, with each link as one such node."""
    from pyrbd3._core.pyrbd3_cpp import sdp

    sets = Job(case.network(), "kdh88", max_terms=math.inf, resources=Resources(case.max_memory, threads=1)).sets
    paths = [[bit + 1 for bit in members(path)] for path in sets]
    note(sets=len(paths), enumeration_seconds=clock())
    works = dict.fromkeys(range(1, case.graph.number_of_edges() + 1), case.probabilities["p"])
    reliability = sdp.eval_avail(0, 0, works, paths)
    with off_the_clock():
        return Found(reliability, 1 - reliability, len(sdp.to_sdp_set(0, 0, paths)))


def measure(seconds: float, max_memory: float) -> Iterator[Row]:
    miniature = Case.of(bddrel.example("bridge"), None, p=P).miniature()
    with Launcher(partial(prepare, miniature)) as launcher:
        for title, cases in series():
            running = [*METHODS, "pyrbd3"]
            for name in cases:
                case, trials = replace(cases[name], max_memory=max_memory), {}
                for method in running:
                    if method in METHODS:
                        trials[method] = run_trial(launcher, method, case, seconds)
                    else:
                        caps = {"seconds": seconds, "max_memory": max_memory, "warm_up": partial(pyrbd3, miniature)}
                        trials[method] = Trial.of(method, "sdp", launcher.run(partial(pyrbd3, case), **caps))
                running = [method for method, trial in trials.items() if trial.status == "ok"]
                print(f"{title} {name}: {len(running)} of {len(trials)} methods finish", flush=True)
                yield Row(title, name, case.graph.size(), trials)


def faults(rows: list[Row]) -> Iterator[str]:
    for row in rows:
        agreed = next((trial.reliability for trial in row.trials.values() if trial.status == "ok"), None)
        for trial in row.trials.values():
            if trial.status == "error" or (trial.status == "ok" and abs(trial.reliability - agreed) > 1e-10):
                yield f"{row.network}, {trial.method}: {trial.message or f'{trial.reliability}, not {agreed}'}"


def cell(trial: Trial | None, *, named: bool = False) -> str:
    if trial is None or trial.status != "ok":
        return "–" if trial is None else {"timeout": "time-out", "memory": "memory-out"}.get(trial.status, "error")
    return duration(trial.seconds) + f" `{trial.method.removesuffix('-cuts')}`" * named


def count(number: int | None) -> str:
    return "" if number is None else f"{number:,}"


def overview(rows: list[Row]) -> str:
    def line(row: Row) -> list[object]:
        paths = max((trial.sets or 0 for name, trial in row.trials.items() if "-cuts" not in name), default=0)
        nodes = getattr(row.trials.get("frontier"), "size", None)
        times = [cell(row.best(methods), named=len(methods) > 1) for methods in GROUPS.values()]
        return [row.network, row.links, count(paths or None), count(nodes), *times]

    return markdown_table(["Network", "Links", "Minpaths", "BDD nodes", *GROUPS], map(line, rows))


def detail(row: Row) -> str:
    def line(trial: Trial) -> list[object]:
        listing = "" if trial.enumeration_seconds is None else duration(trial.enumeration_seconds)
        memory = format_bytes(trial.peak_memory)
        return [f"`{trial.method}`", count(trial.sets), count(trial.size), listing, cell(trial), memory]

    header = [f"Method on {row.network}", "Sets", "Terms or nodes", "Enumeration", "In all", "Peak memory"]
    return markdown_table(header, map(line, row.trials.values()))


def disjointing_seconds(row: Row) -> float:
    """The least time that one of our methods takes once the minimal paths are listed."""
    listed = [t for t in row.trials.values() if t.method in ON_PATHS and t.status == "ok" and t.enumeration_seconds]
    return min((trial.seconds - trial.enumeration_seconds for trial in listed), default=math.nan)


def plot(rows: list[Row], seconds: float) -> bytes:
    from matplotlib.figure import Figure

    figure = Figure((10, 4), layout="constrained")
    looks = {
        "`frontier`": (BLUE, "o"),
        "`saturation`": ("#69a9dc", "o"),
        "Best SDP on paths": (RED, "s"),
        "Best SDP on cuts": ("#f0a03c", "s"),
        "PyRBD3": (INK, "^"),
    }
    titles = list(dict.fromkeys(row.series for row in rows))
    widths = [sum(row.series == title for row in rows) for title in titles]
    for ax, title in zip(figure.subplots(1, len(titles), sharey=True, width_ratios=widths), titles, strict=True):
        own = [row for row in rows if row.series == title]
        for group, (colour, marker) in looks.items():
            trials = [trial for row in own if (trial := row.best(GROUPS[group]))]
            times = [trial.seconds if trial.status == "ok" else seconds for trial in trials]
            finished = [trial.status == "ok" for trial in trials]
            ax.plot(times, color=colour, marker=marker, ms=4, markevery=finished, label=group.strip("`"))
            if not finished[-1]:
                ax.plot(len(times) - 1, seconds, "x", color=colour)
        ax.plot(list(map(disjointing_seconds, own)), "--", color=RED, linewidth=1, label="Disjointing of paths alone")
        ax.axhline(seconds, color=MUTED, linewidth=0.8, linestyle=":")
        ax.set_xticks(range(len(own)), [row.network for row in own], rotation=50, ha="right", rotation_mode="anchor")
        ax.set(yscale="log", title=title)
        tidy(ax, grid="y")
    figure.axes[0].set_ylabel("Seconds (× marks a passed cap)", color=MUTED)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=6, frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seconds", type=float, default=2, help="the cap on each run")
    parser.add_argument("--max-memory", type=float, default=2e9, help="the cap on each run, in bytes")
    parser.add_argument("--update-docs", action="store_true", help="rewrite the tables and the plot in docs/")
    options = parser.parse_args()
    rows = list(measure(options.seconds, options.max_memory))
    caps = f"Caps: {options.seconds:g} s and {format_bytes(options.max_memory)}. Machine: {machine()}."
    tables, picture = {"overview": f"{caps}\n\n{overview(rows)}"}, plot(rows, options.seconds)
    tables["detail"] = detail(next(row for row in rows if row.network == "4x4"))
    save_results("bdd_vs_sdp", [asdict(row) for row in rows], [tables["overview"], *map(detail, rows)])
    save(RESULTS / "bdd_vs_sdp.png", picture)
    print(tables["overview"], *(found := list(faults(rows))), sep="\n")
    if options.update_docs and not found:
        for name, table in tables.items():
            update_page(DOCS / "bdd-vs-sdp.md", name, table)
        save(DOCS / "images" / "bdd-vs-sdp.png", picture)
    return int(bool(found))


if __name__ == "__main__":
    raise SystemExit(main())
