"""Two uses of one sweep: a number, for which only two levels are kept, and a whole diagram."""

from collections.abc import Iterator, Sequence

import numpy as np

from bddrel.construct.frontier import partition, paths, reachability
from bddrel.construct.frontier.script import FAILS, WORKS, Script
from bddrel.construct.frontier.table import START, Table
from bddrel.diagram.levels import Layer, Levels
from bddrel.network.chances import Chance
from bddrel.network.timeline import Timeline
from bddrel.resources import Resources


def connectivity_script(timeline: Timeline) -> Script:
    return (reachability if timeline.problem.directed else partition).script(timeline)


def weigh(timeline: Timeline, weights: Sequence[Chance], resources: Resources) -> Chance:
    """The total weights of the working and the failing states, for floats given by level."""
    table = Table(connectivity_script(timeline), resources)
    for level, (up, down) in enumerate(weights):
        table.step(level, float(up), float(down))
        table.tidy()
    return Chance(table.mass.item(WORKS), table.mass.item(FAILS))


def connectivity(timeline: Timeline, resources: Resources) -> Levels:
    return _diagram(connectivity_script(timeline), resources)


def simple_paths(timeline: Timeline, resources: Resources) -> Levels:
    return _diagram(paths.script(timeline), resources)


def _diagram(script: Script, resources: Resources) -> Levels:
    def layers() -> Iterator[Layer]:
        table = Table(script, resources)
        for level in range(len(script.steps)):
            unmoved = np.arange(table.count, dtype=np.uint32)
            low, high = (unmoved if targets is None else targets for targets in table.step(level, 1.0, 1.0))
            np.sign(table.mass[: table.count], out=table.mass[: table.count])  # all that matters is who is reached
            if (renumbered := table.tidy()) is not None:
                low, high = renumbered[low], renumbered[high]
            yield low.view(np.int32), high.view(np.int32)

    return Levels.reduce(layers(), START, resources)
