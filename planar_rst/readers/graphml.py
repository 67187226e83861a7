"""GraphML, as networkx, OSMnx, igraph and yEd write it."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from planar_rst.readers.crs import normal_crs
from planar_rst.readers.graphs import Attributes, GraphBuilder
from planar_rst.readers.options import ReadOptions
from planar_rst.readers.safe_xml import new_parser, parse
from planar_rst.readers.source import fault, quoted, warn
from planar_rst.readers.text import LineError

_TRUTH = {"true": True, "1": True, "yes": True, "false": False, "0": False, "no": False}


def read(path: Path, options: ReadOptions) -> nx.MultiGraph:
    document = _Document(path)
    parse(path, document.parser)
    return document.finish()


def _boolean(text: str) -> bool:
    return _TRUTH[text.strip().lower()]


def _integer(text: str) -> float:
    try:
        return int(text)
    except ValueError:
        return float(text)


def _number_or_text(text: str) -> float | str:
    try:
        return int(text) if text.isdigit() else float(text)
    except ValueError:
        return text


def _boolean_or_text(text: str) -> bool | str:
    return _TRUTH.get(text.strip().lower(), text)


_BY_TYPE: dict[str, Callable[[str], Any]] = {
    "boolean": _boolean,
    "int": _integer,
    "integer": _integer,
    "long": _integer,
    "float": float,
    "double": float,
}
# OSMnx declares everything as a string, and the string "False" would count as true.
_BY_NAME: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(
        ("x", "y", "lon", "lat", "weight", "length", "travel_time", "speed_kph"), _number_or_text
    ),
    **dict.fromkeys(("oneway", "through", "reversed"), _boolean_or_text),
}


class _Key(NamedTuple):
    name: str | None  # None for yEd's drawings.
    convert: Callable[[str], Any] | None
    kind: str
    domain: str


class _Document:
    """The handlers of one parse. `data` elements far outnumber the rest, so they are tested first."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.builder = GraphBuilder(path)
        self.keys: dict[str, _Key] = {}
        self.key = _Key(None, None, "string", "all")
        self.defaults: dict[str, Attributes] = {"node": {}, "edge": {}, "graph": {}}
        self.about: Attributes = {}
        self.owners = [self.about]
        self.directed: bool | None = None
        self.text: list[str] = []
        self.foreign_depth = 0
        self.in_value = False
        self.parser = new_parser()
        self.parser.StartElementHandler = self.start_root
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.text.append

    def start_root(self, tag: str, attributes: dict[str, str]) -> None:
        if tag.rpartition(":")[2] != "graphml":
            raise LineError(f"expected a <graphml> element, found {quoted(tag)}.")
        self.parser.StartElementHandler = self.start
        if ":" in tag:
            prefix = tag.removesuffix("graphml")
            self.parser.StartElementHandler = lambda name, found: self.start(name.removeprefix(prefix), found)
            self.parser.EndElementHandler = lambda name: self.end(name.removeprefix(prefix))

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if self.in_value:
            self.foreign_depth += 1
            return
        self.text.clear()
        try:
            if tag == "data":
                self.in_value = True
                key = self.keys.get(attributes["key"])
                if key is None:
                    raise LineError(f"no <key> declares the data key {quoted(attributes['key'])}.")
                self.key = key
            elif tag == "edge":
                self._start_edge(attributes)
            elif tag == "node":
                vertices = self.builder.vertices
                self.owners.append(vertices.setdefault(attributes["id"], self.defaults["node"].copy()))
            else:
                self._start_rare(tag, attributes)
        except KeyError as error:
            raise LineError(f"the <{tag}> element lacks its {error.args[0]} attribute.") from None

    def _start_edge(self, attributes: dict[str, str]) -> None:
        data = self.defaults["edge"].copy()
        self.owners.append(data)
        directed = self.directed
        if "directed" in attributes:
            directed = _TRUTH.get(attributes["directed"].lower())
            if directed is None:
                raise LineError(f"directed must be true or false, not {quoted(attributes['directed'])}.")
        name, key = attributes.get("id"), None
        if name is not None:
            if name.isdecimal() and len(name) < 19:
                key = int(name)
            else:
                data["id"] = name
        self.builder.add(attributes["source"], attributes["target"], data, two_way=not directed, key=key)

    def _start_rare(self, tag: str, attributes: dict[str, str]) -> None:
        if tag == "key":
            drawing = "yfiles.type" in attributes
            name = attributes.get("attr.name", attributes["id"])
            kind = attributes.get("attr.type", "string").lower()
            convert = _BY_TYPE.get(kind) or _BY_NAME.get(name)
            self.key = _Key(None if drawing else name, convert, kind, attributes.get("for", "all"))
            self.keys[attributes["id"]] = self.key
        elif tag == "default":
            self.in_value = True
            self.owners.append({})
        elif tag == "graph" and len(self.owners) == 1:  # A graph inside a node is only a group.
            if self.directed is not None:
                raise LineError("a second graph begins. A file holds one network.")
            default = attributes.get("edgedefault", "undirected").lower()
            if default not in ("directed", "undirected"):
                raise LineError(f"edgedefault must be directed or undirected, not {quoted(default)}.")
            self.directed = default == "directed"
        elif tag == "hyperedge":
            raise LineError("a road network cannot have hyperedges.")

    def end(self, tag: str) -> None:
        if self.foreign_depth:
            self.foreign_depth -= 1
        elif self.in_value:
            self.in_value = False
            name, convert, kind, domain = self.key
            text = "".join(self.text)
            if name is not None and (convert is None or text.strip()):
                try:
                    self.owners[-1][name] = text if convert is None else convert(text)
                except (ValueError, KeyError):
                    raise LineError(f"{quoted(name)} is declared as {kind}, but is {quoted(text)}.") from None
            if tag == "default":
                default = self.owners.pop()
                for owner in self.defaults.keys() if domain == "all" else self.defaults.keys() & {domain}:
                    self.defaults[owner].update(default)
        elif tag in ("edge", "node"):
            self.owners.pop()

    def finish(self) -> nx.MultiGraph:
        if self.directed is None:
            raise fault(self.path, "the file has no <graph> element.")
        declared = len(self.builder.vertices)
        graph = self.builder.graph(directed=self.directed)
        if 0 < declared < len(graph):
            first = quoted(list(graph)[declared])
            warn(
                self.path,
                f"edges name vertices that no <node> declares: {len(graph) - declared:,}, such as {first}.",
            )
        about = self.defaults["graph"] | self.about
        about.pop("notes", None)
        if crs := normal_crs(about.pop("crs", None)):
            about["crs"] = crs
        for role in about.keys() & {"roots", "terminals"}:
            about[role] = _vertex_list(str(about[role]), graph)
            if unknown := [vertex for vertex in about[role] if vertex not in graph]:
                raise fault(self.path, f"its {role} include {quoted(unknown[0])}, which is not a vertex.")
        graph.graph.update(about)
        return graph


def _vertex_list(text: str, graph: nx.MultiGraph) -> list[str]:
    """Read ids from a JSON list, a Python list, or text with commas or spaces between them."""
    if text in graph:
        return [text]
    try:
        listed = json.loads(text)
    except (ValueError, RecursionError):
        listed = None
    if not isinstance(listed, list):
        inner = text.strip().strip("[]")
        listed = [word.strip(" '\"") for word in inner.split("," if "," in inner else None) if word.strip()]
    return [str(vertex) for vertex in listed]
