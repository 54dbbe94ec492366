from itertools import permutations

import networkx as nx

import bddrel


def test_the_sweep_may_end_on_a_pendant_link_typed_either_way():
    for a, b, c, pendant in permutations(range(4)):
        order = [(a, b), (b, c), (c, a), (c, pendant)]
        G = nx.Graph(order)
        assert bddrel.compile(G, method="frontier", order=order) == bddrel.compile(G, method="dfs", order=order)
        assert bddrel.compile(G, method="frontier") == bddrel.compile(G, method="dfs")
