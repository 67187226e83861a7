"""The public contract: inputs of every kind, the Solution, and the errors."""

import copy
import json
import pickle
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import planar_rst
from planar_rst import Infeasible, InputError, TooLarge, solve
from tests.solving.oracle import grid_question


def weighted(*arcs, kind=nx.DiGraph, name="weight"):
    graph = kind()
    graph.add_weighted_edges_from(arcs, name)
    return graph


@pytest.fixture
def ring():
    return weighted(("a", "b", 1), ("b", "c", 2), ("c", "a", 4), ("b", "a", 9), ("c", "t", 8), ("a", "t", 20))


def test_solution_fields(ring):
    before = copy.deepcopy(ring)
    solution = solve(ring, ["a", "b"], ["t"])
    assert nx.utils.graphs_equal(ring, before)
    assert (solution.cost, solution.lower_bound, solution.status) == (15, 15, "optimal")
    assert (solution.objective, solution.nodes) == ("arcs", ["a", "b", "c", "t"])
    assert set(solution.edges) == {("a", "b"), ("b", "c"), ("c", "a"), ("c", "t")}
    assert solution.subgraph(ring).size("weight") == 15
    assert json.loads(json.dumps(solution.stats))["compile"]["vertices"] == 4
    assert "optimal" in str(solution)
    assert pickle.loads(pickle.dumps(solution)) == solution


def test_the_notebook_summary_keeps_ids_as_text():
    graph = weighted(("<b>", "<script>", 1), ("c", "<script>", 1))
    page = solve(graph, ["<b>", "c"], ["<script>"], problem="trunk")._repr_html_()
    assert "&lt;script&gt;" in page
    assert "<script>" not in page


def test_separate_routes_cost_more_than_the_shared_network():
    graph = weighted((0, 1, 10), (0, 2, 10), (0, 3, 9), (3, 1, 2), (3, 2, 2))
    solution = solve(graph, [0], [1, 2])
    assert (solution.cost, solution.separate_cost) == (13, 20)


@pytest.mark.parametrize(
    ("options", "cost", "objective"),
    [
        ({}, 7, "arcs"),
        ({"weight": "minutes"}, 1.5, "arcs"),
        ({"weight": lambda u, v, data: 2 * float(data["length"])}, 14, "arcs"),
        ({"weight": None}, 1, "count"),
        ({"weight": None, "node_weight": "toll"}, 5, "nodes"),
        ({"node_weight": lambda node, data: data.get("toll")}, 12, "both"),
    ],
)
def test_weights_may_be_text_names_or_functions(options, cost, objective):
    graph = nx.MultiDiGraph(
        [(0, 1, {"length": "3", "minutes": 1}), (1, 2, {"length": " 4.0", "minutes": 0.5})]
    )
    graph.nodes[1]["toll"] = "5"
    solution = solve(graph, [0], [2], **options)
    assert (solution.cost, solution.objective, solution.edges) == (cost, objective, [(0, 1, 0), (1, 2, 0)])


def test_weight_comes_before_length():
    assert solve(nx.DiGraph([(0, 1, {"weight": 1, "length": 2})]), [0], [1]).cost == 1


def test_two_way_streets_are_paid_each_way_or_once():
    street = weighted((0, 1, 3), (1, 0, 5))
    assert [solve(street, [0, 1], two_way=way).cost for way in (None, "each", "once")] == [8, 8, 5]
    assert solve(street, [0], [1], two_way="once").cost == 3
    undirected = weighted((0, 1, 3), kind=nx.Graph)
    assert [solve(undirected, [1, 0], two_way=way).edges for way in (None, "each")] == [
        [(0, 1)],
        [(0, 1), (1, 0)],
    ]
    assert solve(undirected, [1, 0], two_way="each").cost == 6


def test_opposite_one_way_streets_are_two_streets():
    graph = weighted((0, 1, 3), (1, 0, 5))
    nx.set_edge_attributes(graph, "True", "oneway")
    assert solve(graph, [0, 1], two_way="once").cost == 8


def test_parallel_streets_pair_up_by_length():
    graph = weighted((0, 1, 9), (0, 1, 4), (1, 0, 4), (1, 0, 9), (0, 1, 3), kind=nx.MultiDiGraph)
    solution = solve(graph, [0, 1], two_way="once")
    assert (solution.cost, solution.edges) == (4, [(0, 1, 1), (1, 0, 0)])


def test_existing_streets_are_free_and_closed_ones_unused(ring):
    assert solve(ring, ["a", "b"], ["t"], existing=[("a", "t")]).cost == 7
    detour = solve(ring, ["a", "b"], ["t"], closed=[("c", "a")])
    assert (detour.cost, detour.closed) == (20, [("c", "a")])
    assert solve(nx.path_graph(5), [0], [4], existing=[(2, 1)]).cost == 1
    assert solve(weighted((0, 1, 3), (1, 0, 3)), [0, 1], two_way="once", existing=[(0, 1)]).cost == 0
    with pytest.raises(InputError, match="closed street a -> c is not in the network"):
        solve(ring, ["a"], ["t"], closed=[("a", "c")])


def test_paths_do_not_pass_through_zones():
    graph = weighted((0, 1, 1), (1, 2, 1), (0, 2, 5))
    graph.nodes[1]["through"] = False
    assert [solve(graph, [0], ends).cost for ends in ([2], [1, 2])] == [5, 6]
    assert solve(graph, [1], [2]).cost == 1


def test_sites_may_be_given_in_any_natural_form():
    path, grid = nx.path_graph(4), nx.grid_2d_graph(2, 3)
    forms = [(0, 3), (["0"], ("3",)), (np.array([0]), {3}), (iter([0]), range(3, 4))]
    assert [solve(path, *form).cost for form in forms] == [2] * 4
    assert solve(grid, (0, 0), [(1, 2)]).cost == 2
    assert solve(nx.relabel_nodes(path, str), [0], [3]).nodes == list("0123")


def test_a_compiled_network_answers_like_solve_and_survives_pickling():
    question = grid_question(1, roots=3, terminals=3, objective="arcs", once=False)
    expected = question.solve()
    network = pickle.loads(pickle.dumps(planar_rst.Network(question.graph)))
    question.graph.clear()
    for threads in (1, 2):
        assert network.solve(question.roots, question.terminals, threads=threads).edges == expected.edges


@pytest.mark.parametrize(
    ("value", "words"),
    [(-2, "negative 'weight', -2"), (float("nan"), "not a number"), (None, "has no 'weight'"),
     ("[12, 13]", "not a number"), (float("inf"), "infinite"), (10**400, "not a number")],
)  # fmt: skip
def test_a_bad_weight_names_its_edge(ring, value, words):
    ring.edges["b", "c"]["weight"] = value
    with pytest.raises(InputError, match=f"Edge b -> c .*{words}"):
        solve(ring, ["a"], ["t"])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"roots": []}, "no root"),
        ({"weight": "lenght"}, "No edge has the attribute 'lenght'.*weight"),
        ({"node_weight": "toll"}, "No vertex has the attribute 'toll'"),
        ({"node_weight": lambda node, data: -1}, "Vertex b has a negative weight"),
        ({"problem": "ring"}, "problem must be"),
        ({"method": "fast"}, "method must be one of"),
        ({"method": print}, "custom_method"),
        ({"two_way": True}, "two_way must be"),
        ({"time_limit": -1}, "time_limit must be"),
        ({"gap": 5}, "share below 1"),
        ({"budget": "cheap"}, "budget must be"),
        ({"threads": 0}, "threads must be"),
        ({"bypass": [("a", "t")]}, "belong to the problem 'trunk'"),
        ({"problem": "trunk", "bypass": [("t", "a")]}, r"\(t, a\) must be a root and a terminal"),
        ({"problem": "free", "method": "planar"}, r"W\[1\]-hard.*'auto' or 'mip'"),
        ({"weight": lambda u, v, data: 1e308}, "too large to add up"),
        ({"weight": lambda u, v, data: 2**60 + 1}, r"beyond 2\*\*53"),
        ({"G": "town.graphml"}, "must be a networkx graph"),
    ],
)
def test_bad_options_are_named(ring, options, words):
    with pytest.raises(InputError, match=words):
        solve(**{"G": ring, "roots": ["a"], "terminals": ["t"]} | options)


def test_an_unknown_vertex_is_named(ring):
    with pytest.raises(nx.NodeNotFound, match="terminal 'z' is not a vertex"):
        solve(ring, ["a"], ["z"])


def test_every_site_at_fault_is_named_or_skipped(ring):
    ring.add_weighted_edges_from([("spring", "a", 1), ("a", "sink", 1)])
    ring.add_node("island")
    sites = ["sink", "a", "b"], ["spring", "t", "island"]
    with pytest.raises(Infeasible) as caught:
        solve(ring, *sites)
    assert isinstance(caught.value, nx.NetworkXUnfeasible)
    assert caught.value.pairs == (("sink", "a"), ("a", "spring"), ("a", "island"))
    for words in ("nothing leaves sink", "nothing enters spring", "no open street touches island"):
        assert words in str(caught.value)
    solution = solve(ring, *sites, skip_unreachable=True)
    assert (solution.cost, solution.skipped, solution.roots) == (15, ["sink", "spring", "island"], ["a", "b"])


def test_a_missing_trunk_is_explained():
    graph = weighted(*((root, terminal, 1) for root in "rs" for terminal in "tu"))
    with pytest.raises(Infeasible, match=r"no trunk.*r, s.*t, u"):
        solve(graph, ["r", "s"], ["t", "u"], problem="trunk")


@pytest.mark.parametrize(
    ("method", "roots", "reduce"),
    [("game", 5, False), ("planar", 5, False), ("planar", 9, True), ("cautious", 12, True)],
)
def test_hopeless_work_is_refused_with_a_way_out(method, roots, reduce):
    with pytest.raises(TooLarge, match="Use method"):
        grid_question(0, side=40, roots=roots, terminals=4, objective="arcs").solve(
            method=method, reduce=reduce
        )


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"edges": [("a", "b"), ("b", "c"), ("c", "t")]}, "no path from b to a"),
        ({"edges": [("t", "a")]}, "t -> a is not in the network"),
        ({"cost": 14.0, "lower_bound": 14.0}, "states the cost 14, but it costs 15"),
        ({"lower_bound": 14.0}, "does not fit"),
        ({"nodes": ["a", "b", "t"]}, "disagree about c"),
        ({"closed": [("c", "t")]}, "uses the closed street c -> t"),
        ({"roots": ["q"]}, "'q' is not a vertex"),
        ({"weight": None}, "came from a function"),
    ],
)
def test_verify_catches_each_kind_of_tampering(ring, change, words):
    solution = solve(ring, ["a", "b"], ["t"])
    planar_rst.verify(ring, solution)
    with pytest.raises(InputError, match=words):
        planar_rst.verify(ring, replace(solution, **change))
