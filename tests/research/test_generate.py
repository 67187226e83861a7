import itertools
import random

import networkx as nx
import pytest
from click.testing import CliRunner

import planar_rst
from benchmarks.flow_milp import flow_milp
from planar_rst.cli import main
from planar_rst.cli.generate import FAMILY
from planar_rst.research.generate import FAMILIES, generate, one_way_town
from planar_rst.research.hardness import hardness_instance
from tests.support import connects


def sites(G):
    return G.graph["roots"], G.graph["terminals"]


@pytest.mark.parametrize("junctions", [*range(1, 14), 50, 333, 1000])
def test_a_town_is_planar_and_strongly_connected(junctions):
    for seed in range(3):
        town = one_way_town(junctions, seed=seed)
        assert list(town) == list(range(junctions))
        assert nx.is_strongly_connected(town)
        assert nx.is_planar(town)
        assert all(data["oneway"] != town.has_edge(v, u) for u, v, data in town.edges(data=True))


@pytest.mark.parametrize("seed", range(3))
def test_a_town_looks_like_one(seed):
    shapely = pytest.importorskip("shapely")
    town = one_way_town(1500, seed=seed)
    place = {v: (data["x"], data["y"]) for v, data in town.nodes.items()}
    streets = list(nx.Graph(town).edges(data=True))
    lines = [shapely.LineString([place[u], place[v]]) for u, v, _ in streets]
    assert shapely.MultiLineString(lines).is_simple
    assert all(data["length"] >= line.length - 1e-9 for (*_, data), line in zip(streets, lines, strict=True))
    assert 0.2 < sum(data["oneway"] for *_, data in streets) / len(streets) < 0.6
    assert {degree for _, degree in nx.Graph(town).degree} >= {1, 2, 3, 4}


@pytest.mark.parametrize("family", FAMILIES)
def test_the_seed_fixes_the_instance(family):
    first, again, other = (generate(family, 40, seed=seed) for seed in (1, 1, 2))
    assert nx.utils.graphs_equal(first, again)
    assert not nx.utils.graphs_equal(first, other)


@pytest.mark.parametrize("family", ["town", "grid", "delaunay", "minimal"])
@pytest.mark.parametrize(("size", "roots", "terminals"), [(7, 1, 3), (10, 4, 0), (23, 2, 5), (64, 5, 2)])
def test_planar_families_have_the_size_and_sites_asked_for(family, size, roots, terminals):
    G = generate(family, size, roots=roots, terminals=terminals)
    assert (len(G), *map(len, sites(G))) == (size, roots, terminals)
    assert len(set(itertools.chain(*sites(G)))) == roots + terminals
    assert nx.is_planar(G)
    assert connects(G, "pedestal", *sites(G))


@pytest.mark.parametrize("seed", range(24))
def test_a_minimal_graph_needs_every_arc(seed):
    G = generate("minimal", 28, roots=1 + seed % 6, terminals=1 + seed % 4, seed=seed)
    assert G.graph["optimum"] == G.size(weight="weight")
    for edge in G.edges:
        assert not connects(nx.restricted_view(G, [], [edge]), "pedestal", *sites(G))


def test_minimal_graphs_include_the_four_vertex_shape():
    def core(G):
        graph = nx.Graph(G)
        for vertex in [vertex for vertex, degree in graph.degree if degree == 2]:
            graph.add_edges_from(itertools.combinations(list(graph[vertex]), 2))
            graph.remove_node(vertex)
        return graph

    cores = (core(generate("minimal", 7, roots=3, terminals=0, seed=seed)) for seed in range(30))
    assert any(nx.is_isomorphic(graph, nx.complete_graph(4)) for graph in cores)


def occurs(pattern, host, colour):
    classes = [[vertex for vertex in host if colour[vertex] == part] for part in pattern]
    images = (dict(zip(pattern, choice, strict=True)) for choice in itertools.product(*classes))
    return any(all(host.has_edge(image[i], image[j]) for i, j in pattern.edges) for image in images)


def test_a_hardness_instance_fits_its_budget_exactly_when_the_pattern_occurs():
    answers = []
    for seed in range(32):
        draw = random.Random(seed)
        pattern = draw.choice([nx.path_graph(4), nx.cycle_graph(3), nx.cycle_graph(4), nx.complete_graph(4)])
        host = nx.gnp_random_graph(2 * len(pattern) + 1, 0.3, seed=seed)
        colour = {vertex: vertex % len(pattern) for vertex in host}
        for edge in pattern.edges:  # Or a terminal could not be reached at any cost.
            host.add_edge(*(end + len(pattern) * draw.randrange(2) for end in edge))
        G = hardness_instance(pattern, host, colour, roots=2 + seed % 3)
        assert nx.is_directed_acyclic_graph(G)
        assert len(G.graph["roots"]) == 2 + seed % 3
        assert G.graph["budget"] == 3 * pattern.number_of_edges() + len(pattern)

        answers.append(occurs(pattern, host, colour))
        count, _, _ = flow_milp(G, *sites(G), problem="free", weight=None)
        assert (round(count) <= G.graph["budget"]) == answers[-1]
        assert planar_rst.solve(G, *sites(G), problem="free").cost == round(count)
        decided = planar_rst.solve(G, *sites(G), problem="free", weight=None, budget=G.graph["budget"])
        assert decided.within_budget == answers[-1]
    assert 8 <= sum(answers) <= 24


def test_random_hardness_instances_give_both_answers():
    graphs = [generate("hardness", 9, roots=2, terminals=6, seed=seed) for seed in range(12)]
    fits = {
        planar_rst.solve(G, *sites(G), problem="free", budget=G.graph["budget"]).within_budget for G in graphs
    }
    assert fits == {True, False}


@pytest.mark.parametrize(
    ("family", "size", "options", "message"),
    [
        ("city", 10, {}, "no family 'city'"),
        ("grid", 2.5, {}, "size must be a whole number"),
        ("grid", 6, {}, "do not fit on 6"),
        ("town", 20, {"seed": -1}, "seed must be"),
        ("town", 20, {"roots": 0}, "roots must be"),
        ("delaunay", 2, {"roots": 1, "terminals": 1}, "at least 3 vertices"),
        ("minimal", 10, {}, "at least 15"),
        ("minimal", 10, {"roots": 1, "terminals": 0}, "a second root or a terminal"),
        ("hardness", 10, {"terminals": 3}, "even number"),
        ("hardness", 10, {"roots": 1}, "at least 2 roots"),
        ("hardness", 3, {}, "at least 4"),
    ],
)
def test_impossible_requests_are_explained(family, size, options, message):
    with pytest.raises(planar_rst.InputError, match=message):
        generate(family, size, **options)


@pytest.mark.parametrize(
    ("family", "size", "roots"), [("town", 10**12, 3), ("hardness", 100_000, 2), ("minimal", 9000, 1000)]
)
def test_huge_requests_are_refused_at_once(family, size, roots):
    with pytest.raises(planar_rst.TooLarge):
        generate(family, size, roots=roots)


@pytest.mark.parametrize("suffix", [".graphml", ".stp"])
@pytest.mark.parametrize("family", FAMILY.choices)
def test_a_written_file_poses_the_same_problem(family, suffix, tmp_path):
    path = tmp_path / f"instance{suffix}"
    flags = ["--root-count", "2", "--terminal-count", "6", "--seed", "5", "--out", str(path)]
    result = CliRunner().invoke(main, ["generate", family, "18", *flags])
    assert result.exit_code == 0, result.output
    made, read = generate(family, 18, roots=2, terminals=6, seed=5), planar_rst.read_network(path)
    assert (len(read), read.number_of_edges()) == (len(made), made.number_of_edges())
    problem = made.graph.get("problem", "pedestal")
    assert ("--problem free --budget 12" in result.output) == (problem == "free")
    costs = [planar_rst.solve(G, *sites(G), problem=problem).cost for G in (made, read)]
    assert costs[0] == pytest.approx(costs[1])


def test_the_command_offers_every_family_and_names_its_formats(tmp_path):
    assert tuple(FAMILY.choices) == FAMILIES
    result = CliRunner().invoke(main, ["generate", "grid", "20", "--out", str(tmp_path / "grid.txt")])
    assert result.exit_code == 2
    assert ".graphml or .stp" in result.output
    assert not list(tmp_path.iterdir())
