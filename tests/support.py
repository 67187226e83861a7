"""Reference cases, the shared data folder, and a check of answers that shares no code with the solver."""

import json
import math
import os
from pathlib import Path

import networkx as nx
import pytest

REPOSITORY = Path(__file__).parent.parent
DATA = Path(os.environ.get("PLANAR_RST_DATA", REPOSITORY.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="the real networks are absent: set PLANAR_RST_DATA to their folder"
)


def load_cases(*names):
    """Return the cases of tests/cases/NAME.jsonl, each with a proved `optimum` (None: no solution)."""
    files = [REPOSITORY / "tests" / "cases" / f"{name}.jsonl" for name in names]
    return [json.loads(line) for file in files for line in file.read_text().splitlines()]


def case_graph(case):
    """Return the case's graph, and the options that make `solve` pay its objective."""
    graph = nx.MultiDiGraph() if case.get("directed", True) else nx.MultiGraph()
    graph.add_nodes_from([*case["roots"], *case["terminals"]])
    graph.add_nodes_from((vertex, {"toll": toll}) for vertex, toll in enumerate(case.get("nodes") or []))
    graph.add_weighted_edges_from(case["arcs"])
    return graph, {
        "problem": case.get("problem", "pedestal"),
        "weight": "weight" if case["objective"] in ("arcs", "both") else None,
        "node_weight": "toll" if case["objective"] in ("nodes", "both") else None,
    }


def connects(network, problem, roots, terminals, bypass=()):
    """Tell whether a networkx graph that holds the sites has every path that the problem requires."""
    reach = {vertex: nx.descendants(network, vertex) | {vertex} for vertex in network}
    if problem == "trunk":
        served = [(r, t) for r in roots for t in terminals if (r, t) not in bypass]
        sources, targets = ({r for r, _ in served}, {t for _, t in served}) if bypass else (roots, terminals)
        return all(t in reach[r] for r, t in bypass) and any(
            all(v in reach[r] for r in sources) and reach[v].issuperset(targets) for v in network
        )
    targets = [*roots, *terminals] if problem == "pedestal" else terminals
    return all(reach[root].issuperset(targets) for root in roots)


def assert_solves_case(case, solution):
    """Check a Solution's paths, its cost recomputed from the case, and the optimum."""
    graph, options = case_graph(case)
    sites = {*case["roots"], *case["terminals"]}
    network = graph.edge_subgraph(solution.edges).copy()
    network.add_nodes_from(solution.nodes)
    assert network.number_of_edges() == len(solution.edges)
    assert connects(network, options["problem"], case["roots"], case["terminals"])
    cost = network.size(weight="weight") if options["weight"] else 0
    if options["node_weight"]:
        cost += sum(graph.nodes[vertex]["toll"] for vertex in set(network) - sites)
    elif not options["weight"]:
        cost = len(set(network) - sites)
    assert solution.status == "optimal"
    for value in (cost, solution.cost, solution.lower_bound):
        assert math.isclose(value, case["optimum"], rel_tol=1e-9, abs_tol=1e-12)
