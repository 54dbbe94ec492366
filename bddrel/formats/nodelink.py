"""Node-link JSON, as networkx and D3 write it, and the TopoHub catalogue, which is kept in that form."""

import json
import re
from pathlib import Path
from typing import Any

from bddrel.errors import InputError, did_you_mean, import_extra
from bddrel.formats.draft import Draft, Link, Node
from bddrel.formats.source import check_depth
from bddrel.formats.values import as_flag, as_name

_STRING_OR_BRACKET = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\[\]{}]')
_DEPTH_CHANGE = {"[": 1, "{": 1, "]": -1, "}": -1}


def parse(text: str, file: str) -> Draft:
    depth = 0
    for token in _STRING_OR_BRACKET.finditer(text):
        depth += _DEPTH_CHANGE.get(token[0], 0)
        check_depth(depth, file)
    try:
        data = json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{file}, line {error.lineno}, column {error.colno}: the JSON is broken ({error.msg})."
        ) from None
    except ValueError as error:
        raise InputError(f"{file}: {error}.") from None
    return _draft({"links": data} if isinstance(data, list) else data, file)


def from_topohub(name: str) -> Draft:
    """A network of the catalogue by its full name, or by its last part if no other has that."""
    topohub = import_extra("topohub", extra="topohub", purpose="Reading topohub:NAME")
    folder = Path(topohub.__path__[0], "data")
    known = sorted(path.relative_to(folder).with_suffix("").as_posix() for path in folder.rglob("*.json"))
    found = [key for key in known if f"/{key}".casefold().endswith(f"/{name}".casefold())]
    if not found:
        hint = did_you_mean(name, known) or " Names look like 'sndlib/polska' or 'topozoo/Abilene'."
        raise InputError(f"TopoHub has no network {name!r}.{hint}")
    if len(found) > 1:
        raise InputError(f"TopoHub has several networks {name!r}, such as {found[0]!r} and {found[1]!r}. Name one.")
    # topohub.get() would decode the file in the locale's encoding.
    draft = parse((folder / f"{found[0]}.json").read_text(encoding="utf-8"), f"topohub:{name}")
    draft.name = found[0]
    return draft


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = {}
    for key, value in pairs:
        if key in members:
            raise ValueError(f"one object has the key {key!r} twice. Keep one")
        members[key] = value
    return members


def _draft(data: Any, file: str) -> Draft:
    lists = [key for key in ("edges", "links") if isinstance(data, dict) and key in data]
    if len(lists) != 1:
        raise InputError(f"{file} is not node-link JSON: it needs one list called either 'edges' or 'links'.")
    header = data["graph"] if isinstance(data.get("graph"), dict) else {}
    draft = Draft(name=as_name(header.get("name")), directed=bool(as_flag(data.get("directed"))))

    for index, node in enumerate(_items(data, "nodes", file)):
        attributes = dict(node) if isinstance(node, dict) else {"id": node}
        position = attributes.get("pos")
        if isinstance(position, list) and len(position) >= 2:
            attributes = {"x": position[0], "y": position[1]} | attributes
        label = as_name(attributes.pop("label", None))
        draft.nodes.append(Node(f"{file}, node {index + 1}", as_name(attributes.pop("id", index)), attributes, label))
    if all(node.id.isdigit() for node in draft.nodes):
        for node in draft.nodes:
            node.label = node.label or as_name(node.attributes.get("name"))

    for index, link in enumerate(_items(data, lists[0], file)):
        where = f"{file}, link {index + 1}"
        if isinstance(link, list) and len(link) == 2:
            link = {"source": link[0], "target": link[1]}
        if not isinstance(link, dict):
            raise InputError(f'{where} is not an object such as {{"source": "a", "target": "b"}}.')
        source, target = ("source", "target") if "source" in link else ("from", "to")
        draft.links.append(Link(where, as_name(link.pop(source, None)), as_name(link.pop(target, None)), link))
    return draft


def _items(data: dict[str, Any], key: str, file: str) -> list[Any]:
    if not isinstance(items := data.get(key, []), list):
        raise InputError(f"{file} is not node-link JSON: {key!r} must be a list.")
    return items
