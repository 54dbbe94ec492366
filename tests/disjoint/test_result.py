import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import sympy

import bddrel
from bddrel.disjoint.methods import METHODS
from bddrel.disjoint.product import Product

BRIDGE = bddrel.example("bridge"), ["s", "t"]
every_form = pytest.mark.parametrize(
    ("method", "of"), [("bdd", "paths"), ("hm1", "cuts"), ("diagram", "cuts"), ("dotson", "paths"), ("ahmad", "paths")]
)


@every_form
def test_tiny_probabilities_keep_their_digits_on_both_sides(method, of):
    terms = bddrel.sdp(*BRIDGE, method=method, of=of)
    unequal = {link: 1e-12 * number for number, link in enumerate(BRIDGE[0].edges, 1)}
    for tiny in (1e-12, unequal, np.array([[0, 1e-12], [0.3, 1]])):
        np.testing.assert_allclose(terms.unreliability(q=tiny), bddrel.unreliability(*BRIDGE, q=tiny), rtol=1e-13)
        np.testing.assert_allclose(terms.reliability(p=tiny), bddrel.reliability(*BRIDGE, p=tiny), rtol=1e-13)


@every_form
def test_symbols_and_the_expression_give_the_reliability(method, of):
    terms = bddrel.sdp(*BRIDGE, method=method, of=of)
    p = {link: sympy.Symbol(symbol) for symbol, link in terms.legend.items()}
    expected = sympy.expand(bddrel.reliability(*BRIDGE, p=p))
    assert sympy.expand(terms.expression()) == sympy.expand(terms.reliability(p=p)) == expected
    x = sympy.Symbol("x")
    assert sympy.expand(terms.unreliability(q=x)) == 2 * x**5 - 5 * x**4 + 2 * x**3 + 2 * x**2


@pytest.mark.parametrize("method", METHODS)
def test_a_result_pickles(method):
    terms = bddrel.sdp(*BRIDGE, method=method, progress=lambda *_: None)
    assert list(pickle.loads(pickle.dumps(terms))) == list(terms)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda products: products[:-1],
        lambda products: [*products, products[0]],
        lambda products: [Product(product.true) for product in products],
        lambda products: [*products, Product(0, 0b11111)],
        lambda products: [Product(products[0].true, 0b10), *products[1:]],
        lambda products: [products[0], products[1]._replace(groups=products[1].groups * 2), *products[2:]],
    ],
    ids=["missing", "repeated", "overlapping", "foreign", "narrowed", "squared"],
)
def test_verify_rejects_a_spoiled_sum(spoil):
    terms = bddrel.sdp(*BRIDGE, method="kdh88")

    def with_products(products):
        return replace(terms, _terms=replace(terms._terms, again=products.__iter__))

    assert with_products(list(terms._terms)).verify() is True
    assert with_products(spoil(list(terms._terms))).verify() is False


@pytest.mark.parametrize("method", ["dotson", "diagram"])
@pytest.mark.parametrize("of", ["paths", "cuts"])
def test_the_complement_partitions_the_opposite_event(method, of):
    other = bddrel.sdp(bddrel.example("arpa_mixed"), ["1", "5"], method=method, of=of, failing="both").complement()
    assert other.of != of
    assert other.verify()


def test_other_methods_have_no_complement():
    with pytest.raises(bddrel.InputError, match="only one side"):
        bddrel.sdp(*BRIDGE).complement()


def test_nodes_have_their_own_letters_and_no_name_is_written():
    G = nx.Graph([("$", "\\input{x}")])
    terms = bddrel.sdp(G, method="abraham", of="cuts", failing="both")
    assert terms.legend == {"p1": ("$", "\\input{x}"), "r1": "$", "r2": "\\input{x}"}
    assert str(terms) == "Q = q1\n  + s1 p1\n  + s2 p1 r1"
    assert terms.latex().splitlines() == [
        r"\begin{aligned}",
        r"Q &= q_{1} \\",
        r"&+ s_{1} p_{1} \\",
        r"&+ s_{2} p_{1} r_{1}",
        r"\end{aligned}",
    ]
