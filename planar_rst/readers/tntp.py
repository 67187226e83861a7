"""The TNTP format of the Transportation Networks for Research collection."""

import math
import re
from pathlib import Path

import networkx as nx

from planar_rst.readers.numbered import NumberedBuilder, position
from planar_rst.readers.options import ReadOptions
from planar_rst.readers.source import beside, fault, plain_name, quoted
from planar_rst.readers.text import LineError, cost, number, numbered_lines, whole_number

_STANDARD_COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")
_COUNTS = {"number of nodes": "vertices", "number of links": "links"}


def read(path: Path, options: ReadOptions) -> nx.MultiGraph:
    builder = NumberedBuilder(path)
    columns = list(_STANDARD_COLUMNS)
    first_through, line, endless = 1, 1, 0
    try:
        for line, text in numbered_lines(path):
            text = text.strip()
            if text.startswith("<"):
                tag, _, value = text[1:].lower().partition(">")
                if tag in _COUNTS:
                    builder.claim(_COUNTS[tag], value.strip(), line)
                elif tag == "first thru node":
                    first_through = whole_number(value.strip(), "the first through node")
            elif text.startswith("~"):
                names = text[1:].rstrip(";").lower().split()
                if names[:2] == ["init_node", "term_node"] and "length" in names[2:]:
                    columns = names[2:]
            elif words := text.partition(";")[0].split():
                endless += not _add_link(builder, words, columns)
    except LineError as error:
        raise fault(path, str(error), line) from None
    builder.check_count("links", len(builder.links) + endless)
    if endless:
        builder.notes.append(f"Links of infinite length were left out: {endless:,}.")
    builder.number_vertices()
    zones = [data for vertex, data in builder.vertices.items() if int(vertex) < first_through]
    for data in zones:
        data["through"] = False
    if zones:
        builder.notes.append(
            f"Nodes below {first_through} are zones: a path may start or end there, not pass."
        )
    crs = _read_coordinates(builder)
    graph = builder.graph(directed=True)
    if crs:
        graph.graph["crs"] = crs
    return graph


def _add_link(builder: NumberedBuilder, words: list[str], columns: list[str]) -> bool:
    """Add a link, unless its infinite length says that it cannot be used."""
    if not columns.index("length") + 2 < len(words):
        raise LineError(
            f"expected 'init_node term_node capacity length ...', found {quoted(' '.join(words))}."
        )
    tail, head = builder.vertex(words[0]), builder.vertex(words[1])
    data = {name: number(word, name) for name, word in zip(columns, words[2:], strict=False)}
    if data["length"] == math.inf:
        return False
    data["length"] = cost(words[columns.index("length") + 2])
    builder.add(tail, head, data, two_way=False)
    return True


def _read_coordinates(builder: NumberedBuilder) -> str | None:
    """Place the vertices by the node file beside the network, and return their CRS if it shows."""
    stem = plain_name(builder.path).stem
    stems = [re.sub(r"(?i)(.*)net(?:work)?", rf"\1{word}", stem, count=1) for word in ("node", "nodes")]
    names = [f"{name}.{suffix}" for suffix in ("tntp", "txt") for name in stems if name != stem]
    path = beside(builder.path.parent, *names)
    if path is None:
        return None
    builder.notes.append(f"Coordinates come from {path.name}.")
    placed = []
    for line, text in numbered_lines(path):
        words = text.partition(";")[0].split()
        if words and (data := builder.vertices.get(words[0].lstrip("0"))) is not None:
            try:
                if len(words) < 3:
                    raise LineError(f"expected 'node x y', found {quoted(text)}.")
                data.update(position(words[1:3]))
            except LineError as error:
                raise fault(path, str(error), line) from None
            placed.append((data["x"], data["y"]))
    return None
