"""A generated town in each text format, as input for timing the readers. Every arc is written on its own."""

import json
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

import networkx as nx

from planar_rst.research.instance_files import write_instance

_METRES_PER_DEGREE = 111_000


def _write(path: Path, *parts: Iterable[str]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for part in parts for line in part)


def _arcs(town: nx.MultiDiGraph, template: str) -> Iterable[str]:
    arcs: Any = enumerate(town.edges(data="length"), start=1)
    return (template.format(id=number, u=u + 1, v=v + 1, length=length) for number, (u, v, length) in arcs)


def _degrees(town: nx.MultiDiGraph) -> dict[int, list[float]]:
    return {v: [round(data[axis] / _METRES_PER_DEGREE, 7) for axis in "xy"] for v, data in town.nodes.items()}


def _csv(town: nx.MultiDiGraph, path: Path) -> None:
    _write(path, ["from,to,length"], _arcs(town, "{u},{v},{length}"))


def _dimacs(town: nx.MultiDiGraph, path: Path) -> None:
    _write(path, [f"p sp {len(town)} {town.number_of_edges()}"], _arcs(town, "a {u} {v} {length:.0f}"))


def _tntp(town: nx.MultiDiGraph, path: Path) -> None:
    header = [
        f"<NUMBER OF NODES> {len(town)}",
        "<FIRST THRU NODE> 1",
        f"<NUMBER OF LINKS> {town.number_of_edges()}",
        "<END OF METADATA>",
        "~\tinit_node\tterm_node\tcapacity\tlength\tfree_flow_time\t;",
    ]
    _write(path, header, _arcs(town, "\t{u}\t{v}\t1000\t{length}\t1\t;"))


def _osm(town: nx.MultiDiGraph, path: Path) -> None:
    nodes = (f'<node id="{v + 1}" lon="{x:.7f}" lat="{y:.7f}"/>' for v, (x, y) in _degrees(town).items())
    tags = '<tag k="highway" v="residential"/><tag k="oneway" v="yes"/>'
    ways = _arcs(town, '<way id="{id}"><nd ref="{u}"/><nd ref="{v}"/>' + tags + "</way>")
    _write(path, ['<?xml version="1.0" encoding="UTF-8"?>', '<osm version="0.6">'], nodes, ways, ["</osm>"])


def _geojson(town: nx.MultiDiGraph, path: Path) -> None:
    place = _degrees(town)
    features = [
        {
            "type": "Feature",
            "properties": {"from": u, "to": v, "length": data["length"], "oneway": "yes"},
            "geometry": {"type": "LineString", "coordinates": [place[u], place[v]]},
        }
        for u, v, data in town.edges(data=True)
    ]
    _write(path, [json.dumps({"type": "FeatureCollection", "features": features})])


WRITERS: dict[str, Callable[[nx.MultiDiGraph, Path], None]] = {
    ".graphml": write_instance,
    ".stp": write_instance,
    ".gr": _dimacs,
    ".tntp": _tntp,
    ".csv": _csv,
    ".osm": _osm,
    ".geojson": _geojson,
}
