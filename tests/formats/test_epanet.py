import subprocess
import sys

import networkx as nx
import numpy as np
import pytest

from bddrel import InputError
from bddrel.formats import read

with np.printoptions():  # which wntr changes, and the doctests rely on
    pytest.importorskip("wntr")

TOWN = """[TITLE]
Café
[JUNCTIONS]
 007 10 5
 J2  10 0
[RESERVOIRS]
 R 50
[TANKS]
 T 20 5 0 10 10 0
[PIPES]
 P1 007 J2 100 200 100 0 Open
 P2 007 J2 150 200 100 0 Closed
 P3 T   J2 100 200 100 0 CV
[PUMPS]
 U R 007 POWER 5
[VALVES]
 V J2 007 200 TCV 1 0
[COORDINATES]
 007 1 2
[OPTIONS]
 Units LPS
[END]
"""


def test_every_pipe_pump_and_valve_is_a_two_way_link(save):
    G = read(save(TOWN.encode("cp1252"), "town.txt"))
    assert type(G) is nx.MultiGraph
    assert sorted(name for *_, name in G.edges(data="name")) == ["P1", "P2", "P3", "U", "V"]
    assert G.graph["sources"] == ("R", "T")
    assert G.nodes["007"] == {"kind": "junction", "demand": 0.005, "x": 1.0, "y": 2.0}
    assert "x" not in G.nodes["J2"]
    assert G.edges["007", "J2", 1]["status"] == "closed"
    assert any("closed" in note and "'P2'" in note for note in G.graph["notes"])


def test_pumps_and_check_valves_can_be_one_way(save):
    G = read(save(TOWN, "town.inp"), one_way_pumps=True)
    assert {(u, v) for u, v, directed in G.edges(data="directed", default=True) if directed} == {
        ("R", "007"),
        ("T", "J2"),
    }


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("P2", "P1", "line 12: the id 'P1' is already"),
        ("P3 T ", "P3 X ", "not valid EPANET"),
        ("150", "x", "not valid"),
    ],
)
def test_a_broken_file_is_refused(save, old, new, message):
    with pytest.raises(InputError, match=message):
        read(save(TOWN.replace(old, new), "town.inp"))


def test_a_file_without_units_is_in_feet(save):
    G = read(save(TOWN.replace("Units LPS", "")))
    assert G.edges["007", "J2", 0]["length"] == pytest.approx(30.48)


def test_a_negative_demand_is_an_inflow(save):
    G = read(save(TOWN.replace(" J2  10 0", " J2  10 -3"), "town.inp"))
    assert (G.nodes["J2"]["demand"], G.nodes["J2"]["inflow"]) == (0, 0.003)
    assert any("inflow" in note and "'J2'" in note for note in G.graph["notes"])


@pytest.mark.slow
def test_reading_leaves_numpys_printing_alone(save):
    script = "import sys, bddrel, numpy; bddrel.read(sys.argv[1]); print(numpy.array([0.99999]))"
    done = subprocess.run([sys.executable, "-c", script, save(TOWN, "town.inp")], capture_output=True, check=True)
    assert done.stdout.strip() == b"[0.99999]"
