"""A graph straight from OSMnx, with its integer ids, list attributes and shapely lines."""

import json

import pytest

import planar_rst
from tests.cli.town import move_in

osmnx = pytest.importorskip("osmnx")
pytest.importorskip("osmium")


@pytest.mark.parametrize("projected", [False, True])
def test_an_osmnx_graph_gives_the_plan_of_our_own_reader(tmp_path, monkeypatch, projected):
    move_in(tmp_path, monkeypatch)
    ours, theirs = planar_rst.read_network("town.osm"), osmnx.graph_from_xml("town.osm", simplify=False)
    theirs = osmnx.simplify_graph(theirs)
    theirs = osmnx.project_graph(theirs) if projected else theirs
    points = [("root", 43.7301, 7.4215), ("root", 43.7320, 7.4246), ("terminal", 43.7330, 7.4231)]
    sites = [planar_rst.Site(role=role, y=lat, x=lon, crs="EPSG:4326") for role, lat, lon in points]
    costs = []
    for graph in (ours, theirs):
        snapped = planar_rst.snap_sites(graph, sites)
        solution = planar_rst.solve(graph, snapped.roots, snapped.terminals)
        costs.append(solution.cost)
    assert snapped.roots == [101, 123]
    assert costs[1] == pytest.approx(costs[0], rel=1e-4)

    planar_rst.write_solution(theirs, solution, "plan.geojson", sites=snapped)
    planar_rst.verify(theirs, planar_rst.read_solution("plan.geojson"))
    shapes = [
        feature["geometry"] for feature in json.loads((tmp_path / "plan.geojson").read_text())["features"]
    ]
    corners = [point for shape in shapes if shape["type"] == "LineString" for point in shape["coordinates"]]
    assert corners and all(point == pytest.approx([7.422, 43.732], abs=0.003) for point in corners)
