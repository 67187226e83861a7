import networkx as nx
import pytest

import planar_rst
from benchmarks.flow_milp import flow_milp
from planar_rst.research.custom import custom_method
from planar_rst.research.generate import generate

GRID = generate("grid", 16, roots=2, terminals=2, seed=3)
SITES = GRID.graph["roots"], GRID.graph["terminals"]


def by_elimination(graph, roots, terminals):
    """An exact method: drop each arc whose loss leaves the flow MILP's optimum as it was."""

    def optimum():
        return flow_milp(graph, roots, terminals, problem=graph.graph["problem"].replace("pairs", "free"))[0]

    best = optimum()
    for u, v, data in list(graph.edges(data=True)):
        graph.remove_edge(u, v)
        if not graph.edges or optimum() > best + 1e-6:
            graph.add_edge(u, v, **data)
    return graph


@pytest.mark.parametrize(
    "options",
    [
        {"reduce": False},
        {"reduce": True},
        {"reduce": False, "weight": None},
        {"reduce": False, "problem": "trunk"},
        {"reduce": False, "problem": "free"},
    ],
    ids=str,
)
def test_an_exact_function_gives_the_optimum(options):
    G = generate("grid", 8, roots=2, terminals=2, seed=3)
    sites = G.graph["roots"], G.graph["terminals"]
    solution = planar_rst.solve(G, *sites, method=custom_method(by_elimination, exact=True), **options)
    expected, _, _ = flow_milp(G, *sites, **{name: options[name] for name in options.keys() - {"reduce"}})
    assert (solution.status, solution.method) == ("optimal", "by_elimination")
    assert solution.cost == pytest.approx(expected)


def test_a_heuristic_proves_nothing_and_its_own_cost_is_kept():
    method = custom_method(lambda graph, roots, terminals: graph.edges, name="everything")
    solution = planar_rst.solve(GRID, *SITES, method=method, reduce=False)
    assert (solution.status, solution.method) == ("feasible", "everything")
    assert solution.stats["search"]["own_cost"] == GRID.size(weight="weight")


def test_the_function_sees_the_cheapest_parallel_arc_and_no_loop():
    G = nx.MultiDiGraph()
    G.add_weighted_edges_from([("a", "b", 5), ("a", "b", 2), ("a", "b", 7), ("b", "b", 1)])
    seen = []

    def spy(graph, roots, terminals):
        seen.extend(weight for *_, weight in graph.edges(data="weight"))
        return [(roots[0], terminals[0])]

    assert planar_rst.solve(G, ["a"], ["b"], method=custom_method(spy), reduce=False).edges == [("a", "b", 1)]
    assert seen == [2]


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda graph: None, "must return edges"),
        (lambda graph: [], "no path from vertex"),
        (lambda graph: [(0, 999)], r"\(0, 999\), which is no arc"),
        (lambda graph: [3], "3, which is no arc"),
        (lambda graph: graph.edges, "declared exact, but"),
    ],
)
def test_a_wrong_answer_is_explained(answer, message):
    method = custom_method(lambda graph, roots, terminals: answer(graph), name="mine", exact=True)
    with pytest.raises(planar_rst.InputError, match=f"'mine'.*{message}"):
        planar_rst.solve(GRID, *SITES, method=method, reduce=False)


def test_paths_without_a_trunk_are_no_trunk_network():
    G = nx.DiGraph([(r, t) for r in "ab" for t in "st"] + [("a", "b")])
    nx.set_edge_attributes(G, 1, "weight")

    def direct(graph, roots, terminals):
        return [(root, terminal) for root in roots for terminal in terminals]

    with pytest.raises(planar_rst.InputError, match="no trunk vertex"):
        planar_rst.solve(
            G, ["a", "b"], ["s", "t"], problem="trunk", method=custom_method(direct), reduce=False
        )


def test_only_a_function_can_be_wrapped():
    with pytest.raises(planar_rst.InputError, match="takes a function"):
        custom_method("planar")
