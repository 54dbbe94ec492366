"""EPANET input files, through wntr (Klise, Bynum, Moriarty and Murray, 2017)."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from bddrel.errors import InputError, import_extra
from bddrel.formats.draft import Draft, Link, Node, listed

_NODE_SECTIONS = ("[JUNCTIONS]", "[RESERVOIRS]", "[TANKS]")
_LINK_SECTIONS = ("[PIPES]", "[PUMPS]", "[VALVES]")


def parse(text: str, file: str, *, one_way_pumps: bool) -> Draft:
    model, sections = _model(text, file)
    draft = Draft(sources=(*model.reservoir_name_list, *model.tank_name_list), length_unit="m")
    placed = {line.split()[0] for _, line in sections["[COORDINATES]"]}
    for name, where in _places(sections, _NODE_SECTIONS, file).items():
        node = model.get_node(name)
        attributes = {"kind": node.node_type.lower()}
        if node.node_type == "Junction":
            demand = float(sum(demand.base_value for demand in node.demand_timeseries_list))
            attributes["demand"] = max(demand, 0.0)
            if demand < 0:
                attributes["inflow"] = -demand
        if name in placed:
            attributes["x"], attributes["y"] = node.coordinates
        draft.nodes.append(Node(where, name, attributes))

    closed, one_way = [], 0
    for name, where in _places(sections, _LINK_SECTIONS, file).items():
        link = model.get_link(name)
        attributes = {
            "name": name,
            "kind": link.link_type.lower(),
            "status": link.initial_status.name.lower(),
        }
        attributes |= {size: float(getattr(link, size)) for size in ("length", "diameter") if hasattr(link, size)}
        directed = link.link_type == "Pump" or (link.link_type == "Pipe" and bool(link.check_valve))
        one_way += directed
        if attributes["status"] == "closed":
            closed.append(name)
        draft.links.append(
            Link(
                where,
                link.start_node_name,
                link.end_node_name,
                attributes,
                (one_way_pumps and directed) or None,
            )
        )

    draft.notes.append(f"The sources are the reservoirs and tanks ({listed(list(draft.sources)) or 'none'}).")
    if inflows := [node.id for node in draft.nodes if "inflow" in node.attributes]:
        draft.notes.append(f"Negative demand is an inflow, but neither a consumer nor a source ({listed(inflows)}).")
    if one_way:
        ways = "one-way" if one_way_pumps else "two-way"
        draft.notes.append(f"Pumps and check valves are read as {ways} links: {one_way} in all.")
    if closed:
        draft.notes.append(
            f"Links that start closed can be opened, and are kept: {len(closed)} in all ({listed(closed)})."
        )
    return draft


def _model(text: str, file: str) -> tuple[Any, dict[str, list[tuple[int, str]]]]:
    """wntr's model, and the numbered lines of each section."""
    with np.printoptions():  # importing wntr cuts how many digits every array prints
        reader = import_extra("wntr.epanet.io", extra="epanet", purpose="Reading an EPANET file").InpFile()
    # wntr takes only a path, and only UTF-8. Its warnings are about hydraulics, which we do not use.
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(action="ignore"):
        defaults, copy = Path(folder, "defaults.inp"), Path(folder, "network.inp")
        defaults.write_text("[OPTIONS]\nUNITS GPM\n")  # EPANET's default, which wntr lacks
        copy.write_text(text, encoding="utf-8", errors="replace")
        try:
            return reader.read([str(defaults), str(copy)]), reader.sections
        except Exception as error:  # a bad line surfaces as whatever it happens to cause
            cause = " ".join(str(error.__cause__ or error).replace(str(copy), file).replace("(%s)", "").split())
            raise InputError(f"{file} is not valid EPANET input: {cause}. Check that EPANET opens it.") from error


def _places(sections: dict[str, list[tuple[int, str]]], names: tuple[str, ...], file: str) -> dict[str, str]:
    """Where each id is defined. wntr lets a repeated id replace the earlier one."""
    places: dict[str, str] = {}
    for number, line in sorted(entry for name in names for entry in sections[name]):
        if words := line.partition(";")[0].split():
            where = f"{file}, line {number}"
            if places.setdefault(words[0], where) != where:
                raise InputError(f"{where}: the id {words[0]!r} is already at {places[words[0]]}. Rename one.")
    return places
