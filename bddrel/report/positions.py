"""Where each node is drawn."""

import math
from collections.abc import Mapping
from typing import Any

import networkx as nx
import numpy as np
from numpy.typing import NDArray

from bddrel.network.model import Network

_MOST_FOR_STRESS = 300  # nodes; the layout of Kamada and Kawai takes seconds beyond
_PIVOTS = 40


def positions(network: Network) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    """A point for each vertex, and whether it is the node's own `x` and `y`."""
    catalog = network.catalog
    points = np.array([_point(catalog.attributes[number]) for number in catalog.node_numbers])
    placed = np.isfinite(points).all(axis=1)
    graph = nx.empty_graph(len(points))
    graph.add_edges_from(ends for ends in network.ends if ends[0] != ends[1])
    if 4 * placed.sum() < len(points) or not np.ptp(points[placed], axis=0).any():
        return _from_distances(graph), np.zeros_like(placed)
    return (points if placed.all() else _among_neighbours(graph, points, placed)), placed


def _point(attributes: Mapping[str, Any]) -> tuple[float, float]:
    try:
        return float(attributes["x"]), float(attributes["y"])
    except (KeyError, TypeError, ValueError):
        return math.nan, math.nan


def _among_neighbours(graph: nx.Graph, points: NDArray[np.float64], placed: NDArray[np.bool_]) -> NDArray[np.float64]:
    """Each node without a place goes to the mean of its neighbours, and a little aside so that it covers none."""
    from scipy.sparse import eye_array
    from scipy.sparse.linalg import spsolve

    free, pull = np.flatnonzero(~placed), 1e-6  # a faint pull to the centre holds a piece in which no node is placed
    laplacian = nx.laplacian_matrix(graph).astype(float)[free]
    held = pull * points[placed].mean(axis=0) - laplacian[:, np.flatnonzero(placed)] @ points[placed]
    found = spsolve((laplacian[:, free] + pull * eye_array(len(free))).tocsc(), held).reshape(-1, 2)
    turns = 2.4 * np.arange(len(free))
    points[free] = found + 0.012 * np.ptp(points[placed], axis=0).max() * np.c_[np.cos(turns), np.sin(turns)]
    return points


def _from_distances(graph: nx.Graph) -> NDArray[np.float64]:
    """Points whose distances follow those in the graph: classical scaling on a few pivots, refined if it is small."""
    from scipy.sparse.csgraph import shortest_path

    size = len(graph)
    if size < 3:
        return np.column_stack([np.arange(size, dtype=float), np.zeros(size)])
    nx.add_star(graph, [min(piece) for piece in nx.connected_components(graph)], weight=3)  # keeps the pieces in view
    pivots = np.linspace(0, size - 1, min(size, _PIVOTS)).astype(int)
    squares = shortest_path(_sparse(graph), indices=pivots).T ** 2
    squares -= squares.mean(axis=0)
    left, scales, _ = np.linalg.svd(squares - squares.mean(axis=1, keepdims=True), full_matrices=False)
    points: Any = left[:, :2] * np.sqrt(scales[:2])
    points += np.random.default_rng(0).normal(0, np.ptp(points) / 200, points.shape)  # twins would coincide
    if size <= _MOST_FOR_STRESS:
        points = np.array(list(nx.kamada_kawai_layout(graph, pos=dict(enumerate(points))).values()))
    points -= points.mean(axis=0)
    return np.asarray(points @ np.linalg.svd(points, full_matrices=False)[2].T)  # the long side lies flat


def _sparse(graph: nx.Graph) -> Any:
    from scipy.sparse import csr_matrix

    matrix = nx.to_scipy_sparse_array(graph, dtype=float)
    return csr_matrix((matrix.data, matrix.indices, matrix.indptr), matrix.shape)  # with the 32-bit indices of csgraph
