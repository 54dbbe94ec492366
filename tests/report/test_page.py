import base64
import os
import re
import shutil
import subprocess
import sys
from xml.etree import ElementTree

import networkx as nx
import numpy as np
import pytest

import bddrel
from bddrel.report import plot_curve, plot_importance, plot_network, write_report
from bddrel.report.findings import _single_cuts, investigate
from bddrel.resources import Resources
from tests.oracle import sample

Figure = pytest.importorskip("matplotlib.figure").Figure
ODD = ["<b>R&D</b>", "$5", "$a$", "=A1", r"$\nonsense$", "<script>alert(1)</script>", "東京"]


def found(G, terminals, resources=None, **given):
    given = dict.fromkeys(["p", "q", "node_p", "node_q"]) | given
    return investigate(G, terminals, 60, resources or Resources(), given)


@pytest.fixture(scope="module")
def odd_page(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "odd.html"
    return write_report(nx.cycle_graph([*ODD, "nul\0"]), ODD[:3], q=1e-9, node_q=1e-20, path=path, title=ODD[0])


def test_names_stay_text_in_the_page_and_its_pictures(odd_page):
    page = odd_page.read_text(encoding="utf-8")
    assert "<b>" not in page and "<script" not in page
    assert "<h1>&lt;b&gt;R&amp;D&lt;/b&gt;</h1>" in page
    drawing = ElementTree.fromstring(base64.b64decode(re.search('base64,(.*?)"', page)[1]))
    assert set(ODD) - {ODD[5]} <= {text.text for text in drawing.iter("{http://www.w3.org/2000/svg}text")}


def test_a_very_reliable_network_is_not_rounded_to_one(odd_page):
    page = odd_page.read_text(encoding="utf-8")
    assert "1.30 × 10⁻¹⁷" in page  # 13 pairs of links part the terminals
    assert "99.99999999999999870%" in page


def test_chromium_shows_the_page_and_its_pictures(odd_page, tmp_path):
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("Chromium is not installed")
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    flags += "--disable-component-update --disable-sync --window-size=1000,1200 --dump-dom"
    flags += " --no-sandbox" * (hasattr(os, "geteuid") and os.geteuid() == 0)
    shot = tmp_path / "shot.png"
    command = [chromium, *flags.split(), f"--user-data-dir={tmp_path}", f"--screenshot={shot}", odd_page.as_uri()]
    dom = subprocess.run(command, capture_output=True, check=True, timeout=120).stdout.decode()
    assert re.findall(r'<section id="(\w+)"', dom) == ["network", "weakest", "cuts", "curve"]
    assert "<em>&lt;b&gt;R&amp;D&lt;/b&gt;</em>" in dom
    pixels = pytest.importorskip("matplotlib.image").imread(shot)[..., :3]
    assert (abs(pixels * 255 - (0x67, 0x10, 0x2B)).max(axis=2) < 8).sum() > 100  # the map's hottest colour


@pytest.mark.parametrize("direction", ["undirected", "directed", "mixed"])
@pytest.mark.parametrize("seed", range(12))
def test_findings_agree_with_the_exact_measures(seed, direction):
    network = sample(seed, direction)
    G, terminals = network.G, network.terminals
    given = {"q": {link: (k + 1) / 30 for k, link in enumerate(G.edges)}, "node_q": 0.01 if seed % 2 else None}
    findings = found(G, terminals, **given)
    names, diagram = (
        findings.network.catalog.names,
        bddrel.compile(G, terminals, failing=findings.network.catalog.failing),
    )
    shares = {names[number]: share.criticality for number, share in findings.shares.items()}
    assert shares == pytest.approx({c: r.criticality for c, r in diagram.importance(**given).items()}, abs=1e-11)
    cuts = diagram.mincuts()
    assert findings.cuts.counts == cuts.up_to(max(findings.cuts.counts, default=99)).count_by_size()
    assert all({names[number] for number in cut} in cuts for cut in findings.cuts.smallest)
    singles = _single_cuts(findings.network, findings.chances).smallest
    assert {frozenset(names[number] for number in cut) for cut in singles} == set(cuts.up_to(1))


@pytest.mark.slow
def test_a_network_that_is_too_wide_gets_labelled_bounds(tmp_path):
    G, ends = bddrel.example("grid:11"), ["1", "121"]
    page = write_report(G, ends, p=0.9, path=tmp_path / "wide.html", max_memory=3e5, seconds=4).read_text("utf-8")
    assert ">Bounds<" in page and ">Exact<" not in page and page.count("Not computed") == 2
    lower, upper = map(float, re.search(r"<dd>([\d.]+)<br><small>to</small> ([\d.]+)", page).groups())
    assert lower <= bddrel.unreliability(G, ends, p=0.9) <= upper


@pytest.mark.parametrize(
    ("G", "says"),
    [
        (nx.empty_graph(1), "No set of failures"),
        (nx.MultiGraph([(0, 1), (0, 1), (1, 1), (2, 3)]), "not connected even when everything works"),
    ],
)
def test_degenerate_networks_get_a_page_that_explains_them(tmp_path, G, says):
    assert says in write_report(G, p=0.9, path=tmp_path / "page.html").read_text("utf-8")


def test_a_refusal_leaves_an_earlier_page_alone(tmp_path, monkeypatch):
    path, G = tmp_path / "page.html", bddrel.example("bridge")
    path.write_text("earlier")
    for wrong in {"p": 2}, {"p": np.ones(2)}, {"seconds": -1}, {"path": tmp_path}, {"path": tmp_path / "no" / "page"}:
        with pytest.raises(bddrel.InputError):
            write_report(G, **{"p": 0.9, "path": path} | wrong)
    monkeypatch.setitem(sys.modules, "matplotlib.style", None)
    with pytest.raises(bddrel.InputError, match=r"\[plot\]"):
        write_report(G, p=0.9, path=path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["earlier"]


def test_nodes_are_drawn_at_their_coordinates_or_among_their_neighbours():
    G = nx.DiGraph([("a", "b"), ("b", "c")])
    nx.set_node_attributes(G, {"a": {"x": 0, "y": 0}, "c": {"x": 1000, "y": 400}})
    where = {text.get_text(): tuple(text.xy) for text in plot_network(G, ax=Figure().subplots()).texts}
    assert (where["a"], where["c"]) == ((0, 0), (1000, 400))
    assert where["b"] == pytest.approx((500, 200), abs=20)


def test_the_curve_is_the_polynomial():
    p, reliability = plot_curve(bddrel.example("bridge"), ["s", "t"], ax=Figure().subplots()).lines[0].get_data()
    assert reliability == pytest.approx(2 * p**5 - 5 * p**4 + 2 * p**3 + 2 * p**2)


def test_bars_are_ranked_and_keep_names_as_text(tmp_path):
    G = nx.path_graph(ODD[:5])
    importance = bddrel.importance(G, q=dict(zip(G.edges, [0.1, 0.2, 0.3, 0.4], strict=True)))
    ax = plot_importance(importance, top=2, ax=Figure().subplots())
    ax.figure.savefig(tmp_path / "bars.svg")  # fails if a name is taken for a formula
    assert [text.get_text() for text in ax.get_yticklabels()] == [r"=A1 – $\nonsense$", "$a$ – =A1"]
