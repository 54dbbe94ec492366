from fractions import Fraction

import networkx as nx
import numpy as np
import pytest

import bddrel
from bddrel.comparison import compare
from bddrel.comparison.methods import METHODS, Case
from tests.oracle import sample


def test_every_method_gives_the_published_value_and_counts_of_sets():
    steps = []
    trials = compare(bddrel.example("arpa"), ["1", "5"], p=Fraction(9, 10), progress=lambda *step: steps.append(step))
    assert [trial.method for trial in trials] == list(METHODS)
    assert {(t.status, t.reliability, t.unreliability) for t in trials} == {
        ("ok", Fraction("0.9781803"), Fraction("0.0218197"))
    }
    listed = [trial for trial in trials if trial.sets]
    assert {(trial.method.endswith("-cuts"), trial.sets) for trial in listed} == {(False, 7), (True, 6)}
    assert all(0 < trial.enumeration_seconds < trial.seconds for trial in listed)
    assert steps[-1] == (len(trials), len(trials))


def test_a_time_out_is_shown_as_one_and_nodes_need_not_pickle():
    class Town:
        pass

    G = nx.relabel_nodes(nx.cycle_graph(50), lambda _: Town())
    slow, quick = compare(G, q=1e-12, methods=["enumeration", "factoring"], seconds=1)
    assert (slow.status, slow.reliability, slow.size) == ("timeout", None, None)
    assert quick.unreliability == pytest.approx(50 * 49 / 2 * 1e-24, rel=1e-9, abs=0)


@pytest.mark.parametrize("direction", ["undirected", "directed", "mixed"])
@pytest.mark.parametrize("seed", range(25))
def test_a_case_is_the_same_question_as_the_users(seed, direction):
    network = sample(seed, direction)
    G = network.G
    given = {"p": {link: Fraction(k + 1, 20) for k, link in enumerate(G.edges)}}
    given |= {"node_q": {node: Fraction(1, k + 2) for k, node in enumerate(G)}} if seed % 2 else {}
    case = Case.of(G, network.terminals, **given)
    expected = bddrel.reliability(G, network.terminals, **given)
    assert bddrel.reliability(case.graph, case.terminals, **case.probabilities) == expected


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        ({"methods": ["ahmad"]}, "directed"),
        ({"methods": ["kdh89"]}, "unknown"),
        ({"methods": "kdh88"}, "list"),
        ({"seconds": 0}, "seconds"),
        ({"p": np.array([0.5, 0.6])}, "arrays"),
    ],
)
def test_bad_input_is_refused(wrong, message):
    with pytest.raises(bddrel.InputError, match=message):
        compare(bddrel.example("arpa_mixed"), ["1", "5"], **{"p": 0.9} | wrong)
