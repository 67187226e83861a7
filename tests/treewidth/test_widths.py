import csv
import itertools
import random
import subprocess
import sys

import networkx as nx
import pytest

import treewidth
from tests.support import DATA, needs_data
from treewidth import (
    DenseMinor,
    LinkedSet,
    SearchLimit,
    TreeDecomposition,
    check_width,
    decompose,
    exact_decomposition,
    exact_treewidth,
)
from treewidth.blocks import BlockSearch
from treewidth.decomposition import numbered
from treewidth.separators import balanced_cut


def width_by_subsets(graph):
    """The recurrence over all sets of vertices that may be eliminated first."""
    best = {frozenset(): -1}
    for size in range(1, len(graph) + 1):
        for gone in map(frozenset, itertools.combinations(graph, size)):
            options = []
            for last in gone:
                region = [last]
                for vertex in region:
                    region += [other for other in graph[vertex] if other in gone and other not in region]
                options.append(max(best[gone - {last}], len({o for v in region for o in graph[v]} - gone)))
            best[gone] = min(options)
    return best[frozenset(graph)]


def assert_decomposes(decomposition, graph):
    """The definition, checked without the package's validator."""
    tree, bags = decomposition.to_networkx(), decomposition.bags
    assert nx.is_tree(tree)
    assert all(any({one, other} <= bag for bag in bags) for one, other in graph.edges())
    assert all(nx.is_connected(tree.subgraph(i for i in tree if vertex in bags[i])) for vertex in graph)
    decomposition.validate(graph)


def random_graphs(count, sizes, degrees):
    draw = random.Random(5)
    for seed in range(count):
        size = draw.choice(sizes)
        yield nx.gnm_random_graph(size, int(size * draw.choice(degrees) / 2), seed=seed)


def test_exact_width_equals_brute_force():
    for graph in random_graphs(120, range(1, 10), [1, 2, 3, 4, 5]):
        expected = width_by_subsets(graph)
        found = exact_decomposition(graph)
        assert_decomposes(found, graph)
        assert found.width == expected
        # The bounds settle most small graphs, so the search is also put to them alone.
        adjacency = numbered(graph)[1]
        assert BlockSearch(adjacency, expected, 10**6).order() is not None
        assert BlockSearch(adjacency, expected - 1, 10**6).order() is None


def test_the_search_finds_a_planted_width():
    """A subgraph of a k-tree that keeps one of its cliques has width k."""
    draw = random.Random(2)
    for _ in range(60):
        k = draw.randint(2, 6)
        graph, cliques = nx.complete_graph(k + 1), [list(range(k + 1))]
        for vertex in range(k + 1, 24):
            base = draw.sample(draw.choice(cliques[-4:]), k)
            cliques.append([*base, vertex])
            graph.add_edges_from((vertex, other) for other in base if draw.random() < 0.6)
        assert BlockSearch(numbered(graph)[1], k, 10**6).order() is not None
        assert exact_treewidth(graph) == k


@pytest.mark.parametrize(
    ("graph", "width"),
    [
        (nx.Graph(), -1),
        (nx.empty_graph(3), 0),
        (nx.MultiDiGraph([(0, 0), (0, 1), (1, 0), (0, 1), ("a", (1, 2))]), 1),
        (nx.complete_bipartite_graph(4, 7), 4),
        (nx.petersen_graph(), 4),
        (nx.grid_2d_graph(6, 6), 6),
        (nx.hypercube_graph(4), 6),
        (nx.mycielski_graph(5), 10),
    ],
)
def test_known_widths(graph, width):
    assert exact_treewidth(graph) == width
    assert_decomposes(decompose(graph), graph)


def test_the_exact_search_gives_up_with_true_bounds():
    with pytest.raises(SearchLimit, match="too large") as raised:
        exact_treewidth(nx.grid_2d_graph(12, 12), limit=200)
    assert raised.value.lower <= 12 <= raised.value.upper


@pytest.mark.parametrize("sides", [(20, 20), (9, 40)])
def test_the_heuristic_is_optimal_on_grids_in_any_vertex_order(sides):
    edges = list(nx.grid_2d_graph(*sides).edges())
    random.Random(0).shuffle(edges)
    graph = nx.Graph(edges)
    found = decompose(graph, effort=2)
    found.validate(graph)
    assert found.width == min(sides) < nx.approximation.treewidth_min_fill_in(graph)[0]


@needs_data
def test_published_widths():
    ours = theirs = 0
    for row in csv.DictReader((DATA / "treewidth" / "widths.csv").read_text().splitlines()):
        lines = (DATA / "treewidth" / row["file"]).read_text().splitlines()
        graph, width = nx.Graph(line.split() for line in lines if line[0] not in "pc"), int(row["treewidth"])
        found = decompose(graph)
        found.validate(graph)
        assert found.width >= width
        assert width <= check_width(graph, width).width <= 4 * width + 4
        ours, theirs = ours + found.width, theirs + nx.approximation.treewidth_min_fill_in(graph)[0]
    assert ours < theirs


@pytest.mark.parametrize("heuristics", [True, False])
def test_the_check_agrees_with_exact_widths(heuristics):
    kinds = set()
    for graph in random_graphs(40, range(8, 24), [2, 3, 4, 7]):
        width = exact_treewidth(graph)
        for k in range(4):
            answer = check_width(graph, k, heuristics=heuristics)
            kinds.add(type(answer))
            if isinstance(answer, TreeDecomposition):
                assert_decomposes(answer, graph)
                assert width <= answer.width <= 4 * k + 4
            else:
                answer.validate(graph)
                assert width > k
    assert kinds == {TreeDecomposition, DenseMinor if heuristics else LinkedSet}


def test_flows_decompose_a_large_narrow_graph():
    tree = nx.random_labeled_tree(150, seed=1)
    for graph, k in (
        (tree, 1),
        (nx.cartesian_product(tree, nx.path_graph(2)), 2),
        (nx.grid_2d_graph(3, 40), 3),
    ):
        answer = check_width(graph, k, heuristics=False)
        assert_decomposes(answer, graph)
        assert answer.width <= 4 * k + 4


def test_balanced_cuts_agree_with_networkx_flows():
    outcomes = set()
    for graph in random_graphs(25, range(9, 20), [3, 4, 5]):
        least = len(graph)
        for side in itertools.combinations(range(7), 3):
            ends = [("s", v) if v in side else (v, "t") for v in range(7)]
            least = min(least, nx.node_connectivity(nx.Graph([*graph.edges, *ends]), "s", "t"))
        cut = balanced_cut(numbered(graph)[1], range(7), 1)
        outcomes.add(cut is None)
        assert (cut is None) == (least > 2)
    assert outcomes == {True, False}


@pytest.mark.parametrize(
    ("proof", "message"),
    [
        (LinkedSet(1, frozenset(range(7))), "split the set"),
        (LinkedSet(1, frozenset(range(3))), "must be 7"),
        (DenseMinor(1, (frozenset({0}), frozenset({1}), frozenset({2}))), "touches only 1"),
        (DenseMinor(0, (frozenset({0, 2}), frozenset({1}))), "not connected"),
        (DenseMinor(0, (frozenset({0, 1}), frozenset({1}))), "disjoint"),
        (DenseMinor(0, ()), "disjoint"),
    ],
)
def test_false_proofs_are_rejected(proof, message):
    with pytest.raises(ValueError, match=message):
        proof.validate(nx.path_graph(9))


@pytest.mark.parametrize(
    ("bags", "edges", "message"),
    [
        (["ab", "bc"], [], "not form a tree"),
        (["ab", "bc"], [(0, 2)], "not form a tree"),
        (["ab", "bc", "c"], [(0, 1), (1, 0)], "not form a tree"),
        (["ab"], [], "vertex 'c'"),
        (["ab", "c"], [(0, 1)], "both 'b' and 'c'"),
        (["ab", "c", "bc"], [(0, 1), (1, 2)], "hold 'b' are not connected"),
        (["abcx"], [], "'x', which is not"),
    ],
)
def test_the_validator_names_the_fault(bags, edges, message):
    with pytest.raises(ValueError, match=message):
        TreeDecomposition(tuple(map(frozenset, bags)), tuple(edges)).validate(nx.path_graph("abc"))


def test_networkx_round_trip():
    found = decompose(nx.petersen_graph())
    assert TreeDecomposition.from_networkx(found.to_networkx()).bags == found.bags


def test_every_public_name_loads():
    assert all(callable(getattr(treewidth, name)) for name in treewidth.__all__)


def test_light_use_loads_nothing_heavy():
    code = (
        "import sys, supermoves, treewidth; supermoves.select_shapes(supermoves.shapes(5), [(0, 1)]);"
        "treewidth.assignment_work([('ab', [0])], 5);"
        "print({'numba', 'sympy', 'networkx'} & set(sys.modules))"
    )
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout == "set()\n"
