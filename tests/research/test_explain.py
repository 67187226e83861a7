import json
import math
from xml.etree import ElementTree

import networkx as nx
import pytest
import sympy
from click.testing import CliRunner

from planar_rst.api import solve
from planar_rst.cli import main
from planar_rst.errors import InputError
from planar_rst.research.explain import explain
from planar_rst.research.explain_work import explain_work
from planar_rst.research.generate import generate
from supermoves import Flipped, Link, Root
from tests.games.oracle import solvable_cases
from tests.support import case_graph, load_cases

K4_CASE = next(case for case in load_cases("minimal") if case["name"] == "shape-2")
CASES = [case for case in solvable_cases("pedestal", "trunk", most_roots=3) if case["terminals"]][::3]


def explain_case(case):
    graph, options = case_graph(case)
    return graph, explain(graph, case["roots"], case["terminals"], **options)


def run(*arguments):
    return CliRunner().invoke(main, ["explain", *map(str, arguments)])


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_the_parts_and_the_play_account_for_the_network(case):
    graph, explanation = explain_case(case)
    explanation.decomposition.validate(nx.Graph(explanation.graph))
    json.dumps(explanation.to_dict())
    paid = {edge for edges in explanation.part_edges for edge in edges}
    play_cost = sum(move.cost for move in explanation.play)
    if case["problem"] == "trunk":
        assert paid <= set(explanation.solution.edges)
        assert play_cost <= case["optimum"] + 1e-9
    else:
        assert math.isclose(play_cost, case["optimum"])
        assert set(graph.edge_subgraph(paid).edges) == set(
            graph.edge_subgraph(explanation.solution.edges).edges
        )


@pytest.mark.parametrize("case", [case for case in load_cases("minimal") if len(case["roots"]) == 3][:12])
def test_each_part_links_the_vertices_of_its_variables(case):
    graph, explanation = explain_case(case)
    at = explanation.vertices
    for (part, tail, head, own), edges in zip(
        explanation.description.placements, explanation.part_edges, strict=True
    ):
        network = nx.DiGraph(edge[:2] for edge in edges)
        network.add_nodes_from(at.values())
        if isinstance(part, Link):
            assert all(nx.has_path(network, at[tail], target) for target in (at[head], *part.label))
        elif isinstance(part, Root):
            assert nx.has_path(network, at[tail], part.name)
            assert nx.has_path(network, part.name, at[head])
        elif isinstance(part, Flipped):
            assert nx.has_path(network, at[tail], at[own[0]])
            assert nx.has_path(network, at[own[-1]], at[head])
    assert sum(map(len, explanation.part_edges)) == graph.number_of_edges()


@pytest.mark.parametrize("options", [{}, {"two_way": "once"}, {"weight": None}, {"problem": "trunk"}])
def test_a_town_is_explained_on_its_solution(options):
    town = generate("town", 150, roots=3, terminals=3, seed=1)
    solution = solve(town, town.graph["roots"], town.graph["terminals"], **options)
    explanation = explain(town, solution)
    assert explanation.solution is solution
    if solution.problem == "pedestal":
        assert math.isclose(sum(move.cost for move in explanation.play), solution.cost)
        assert explanation.description.terminals == set(solution.terminals)
    assert "referee" in str(explanation)


def test_with_many_terminals_the_play_is_left_out():
    star = nx.star_graph(30).to_directed()
    explanation = explain(star, [0], range(1, 31))
    assert explanation.play is None
    assert "left out" in str(explanation)


def test_what_cannot_be_explained_is_refused():
    ring = nx.cycle_graph(5, nx.DiGraph)
    with pytest.raises(InputError, match="no token game"):
        explain(ring, [0, 1], [3], problem="free")
    solution = solve(ring, [0, 2], weight=lambda u, v, data: 2)
    with pytest.raises(InputError, match="Pass it again"):
        explain(ring, solution)
    with pytest.raises(InputError, match="its own query"):
        explain(ring, solution, [1])
    assert sum(move.cost for move in explain(ring, solution, weight=lambda u, v, data: 2).play) == 10


def test_names_stay_text_in_the_picture(tmp_path):
    names = ["<script>", "$\\frac$", "東京", "a\x07b"]
    ring = nx.cycle_graph(names, nx.DiGraph)
    for roots in (1, 3):
        explain(ring, names[:roots], names[roots:]).plot(tmp_path / "ring.svg")
        tags = {element.tag.rpartition("}")[2] for element in ElementTree.parse(tmp_path / "ring.svg").iter()}
        assert "path" in tags
        assert "script" not in tags


def test_the_command_explains_and_draws_a_file(tmp_path):
    graph, _ = case_graph(K4_CASE)
    nx.write_graphml(graph, file := tmp_path / "k4.graphml")
    query = file, "--roots", ",".join(map(str, K4_CASE["roots"]))
    assert "treewidth 3" in run(*query, "--plot", tmp_path / "k4.png").stdout
    assert (tmp_path / "k4.png").read_bytes().startswith(b"\x89PNG")
    facts = json.loads(run(*query, "--json").stdout)
    assert sum(move["cost"] for move in facts["play"]) == facts["cost"] == K4_CASE["optimum"]
    for extra in ("--plot", tmp_path / "k4.doc"), ("--problem", "free"), ("--vertices", 9):
        assert run(*query, *extra).exit_code == 2


@pytest.mark.parametrize("roots", [2, 3, 4, 5])
def test_planar_wins_exactly_from_the_stated_size(roots):
    estimate = explain_work(100, roots, 2)
    start = estimate.planar_wins_from["game"]
    saving = sympy.lambdify(estimate.n, estimate.steps["game"] - estimate.steps["planar"])
    assert saving(start - 1) <= 0
    assert all(saving(n) > 0 for n in range(start, 20 * start))


def test_the_command_estimates_work_without_a_file():
    size = "--vertices", 500, "--root-count", 4, "--terminal-count", 2
    assert "shapes 41 (36 planar)" in run(*size).stdout
    methods = json.loads(run(*size, "--json").stdout)["methods"]
    assert sympy.degree(sympy.sympify(methods["game"]["steps"])) == 6
    assert methods["planar"]["steps_at_n"] < methods["game"]["steps_at_n"]
    assert explain_work(9, 1, 3).planar_wins_from["game"] is None
    for wrong in (), size[:2], (*size, "--roots", "1"), ("--vertices", 0, "--root-count", 2):
        assert run(*wrong).exit_code == 2
