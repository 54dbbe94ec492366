"""A draft to a networkx multigraph: the one place that names nodes, directs links and keeps parallel ones."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import networkx as nx

from bddrel.errors import InputError, did_you_mean
from bddrel.formats.draft import Draft, Link, Node, Options, counted, listed, warn
from bddrel.formats.fields import normalised
from bddrel.formats.headings import NODE_KEYS

_PROBABILITY = re.compile(r"0[.,][0-9]+|[0-9.,]+ ?%")


def assemble(draft: Draft, options: Options, file: str) -> Any:
    """The graph of a draft, with its name, notes and sources."""
    about_nodes = [key for key in ("node", *NODE_KEYS.values()) if options.columns.get(key)]
    if draft.node_table:
        others = {key: heading for key, heading in options.columns.items() if key not in about_nodes}
        G = _graph(draft, replace(options, columns=others))
        _add_node_table(G, draft.node_table, options)
        draft.notes += draft.node_table.notes
    elif about_nodes and not draft.nodes:
        raise InputError(f"columns has {about_nodes[0]!r}, but {file} has no table of nodes. Give nodes=...")
    else:
        G = _graph(draft, options)
    _warn_of_similar_names(G, file)
    if numbers := [name for name in G if _PROBABILITY.fullmatch(name)]:
        warn(f"{file}: a node is named {numbers[0]!r}, like a probability. Check the columns and separators.")
    G.graph.update(name=draft.name, notes=tuple(draft.notes))
    if draft.sources:
        G.graph["sources"] = draft.sources
    if draft.length_unit:
        G.graph["length_unit"] = draft.length_unit
    return G


def _graph(draft: Draft, options: Options) -> Any:
    names = _node_names(draft)
    links = [
        _oriented(link, attributes, names, draft, options)
        for link, attributes in zip(draft.links, normalised(draft.links, draft, options), strict=True)
    ]
    directed = any(link.directed for link in links) or (draft.directed and options.directed is not False)
    G = nx.MultiDiGraph() if directed else nx.MultiGraph()
    G.add_nodes_from(names.values())
    for node, attributes in zip(draft.nodes, normalised(draft.nodes, draft, options), strict=True):
        G.nodes[names[node.id]].update(attributes | ({"id": node.id} if names[node.id] != node.id else {}))
    for link in links:
        # Not passed as keywords: an attribute called "key" would merge parallel links.
        key = G.add_edge(link.source, link.target)
        G[link.source][link.target][key].update(link.attributes)
        if directed and not link.directed:
            G[link.source][link.target][key]["directed"] = False
    _note_parallels(links, draft)
    return G


def _add_node_table(G: Any, table: Draft, options: Options) -> None:
    """Give the nodes of G what a table of nodes says about them."""
    _check_unique(table.nodes)
    if new := [node for node in table.nodes if node.id not in G]:
        warn(
            f"{new[0].where}: no link reaches {new[0].id!r} ({counted(len(new), 'such node')} in all)."
            + did_you_mean(new[0].id, G)
        )
    for node, attributes in zip(table.nodes, normalised(table.nodes, table, options), strict=True):
        G.add_node(node.id)
        if attributes.keys() & {"p", "q"}:
            G.nodes[node.id].pop("p", None)
            G.nodes[node.id].pop("q", None)
        G.nodes[node.id].update(attributes)
    described = {node.id for node in table.nodes}
    if absent := [name for name in G if name not in described]:
        table.notes.append(f"The table of nodes leaves out {counted(len(absent), 'node')} ({listed(absent)}).")


def _warn_of_similar_names(names: Iterable[str], file: str) -> None:
    alike = defaultdict(list)
    for name in names:
        folded = " ".join(unicodedata.normalize("NFKC", name).casefold().split())
        alike[folded.removeprefix("#").removesuffix(".0")].append(name)
    if groups := [group for group in alike.values() if len(group) > 1]:
        warn(
            f"{file}: {listed(groups[0])} differ only in case, spacing or the like, and are separate nodes "
            f"({counted(len(groups), 'such group')} in all). If they are one node, spell it one way."
        )


def _node_names(draft: Draft) -> dict[str, str]:
    """Each node's name by its id: its label, its id if it has none, and label#id if the label repeats."""
    if not draft.nodes:
        return {end: end for link in draft.links for end in (link.source, link.target)}
    _check_unique(draft.nodes)
    uses = Counter(node.label or node.id for node in draft.nodes)
    repeats = [node for node in draft.nodes if node.label and uses[node.label] > 1]
    names = {node.id: node.label or node.id for node in draft.nodes}
    names |= {node.id: f"{node.label}#{node.id}" for node in repeats}
    _check_unique([Node(node.where, names[node.id], {}) for node in draft.nodes])
    if repeats:
        examples = listed([names[node.id] for node in repeats], 3)
        draft.notes.append(f"Labels repeat, so {len(repeats):,} names have their id added ({examples}).")
    return names


def _check_unique(nodes: list[Node]) -> None:
    first: dict[str, Node] = {}
    for node in nodes:
        if not node.id:
            raise InputError(f"{node.where}: the node has no id or name. Give it one.")
        if first.setdefault(node.id, node) is not node:
            raise InputError(f"{node.where}: node {node.id!r} is already at {first[node.id].where}. Keep one.")


def _oriented(link: Link, attributes: dict[str, Any], names: dict[str, str], draft: Draft, options: Options) -> Link:
    """The link between named nodes, pointing the way that it works."""
    for role, end in (("source", link.source), ("target", link.target)):
        if not end:
            raise InputError(f"{link.where}: the link has no {role}. Give it both ends.")
        if end not in names:
            raise InputError(f"{link.where}: the {role} {end!r} is not among the nodes.{did_you_mean(end, names)}")
    source, target = names[link.source], names[link.target]
    direction = attributes.pop("direction", None)
    if direction == "backward":
        source, target = target, source
    if options.directed is False:
        directed = False
    elif direction:
        directed = direction != "both"
    elif link.directed is not None:
        directed = link.directed
    else:
        directed = bool(options.directed) or draft.directed
    return Link(link.where, source, target, attributes, directed)


def _note_parallels(links: list[Link], draft: Draft) -> None:
    first: dict[object, Link] = {}
    repeats = [
        link
        for link in links
        if first.setdefault((tuple if link.directed else frozenset)((link.source, link.target)), link) is not link
    ]
    if repeats:
        draft.notes.append(
            f"Links that repeat a pair of nodes are kept as parallel links: {len(repeats):,} in all, "
            f"the first between {repeats[0].source!r} and {repeats[0].target!r} ({repeats[0].where})."
        )
