"""Random questions, and two judges that share no code with the solver: brute force and a plain MILP."""

import math
import random
from dataclasses import dataclass, field

import networkx as nx
import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import planar_rst

OBJECTIVES = {
    "arcs": ("weight", None),
    "count": (None, None),
    "nodes": (None, "toll"),
    "both": ("weight", "toll"),
}


@dataclass
class Question:
    graph: nx.Graph
    roots: list
    terminals: list
    problem: str = "pedestal"
    objective: str = "arcs"
    once: bool = False
    pairs: list = field(default_factory=list)

    def solve(self, **options):
        weight, node_weight = OBJECTIVES[self.objective]
        options |= {"weight": weight, "node_weight": node_weight, "two_way": "once" if self.once else "each"}
        if self.problem == "pairs":
            return planar_rst.steiner_network(self.graph, self.pairs, **options)
        sites = self.roots, self.terminals
        return planar_rst.solve(self.graph, *sites, problem=self.problem, bypass=self.pairs, **options)

    @property
    def sites(self):
        return {*self.roots, *self.terminals, *(end for pair in self.pairs for end in pair)}

    def arcs(self):
        return list(self.graph.to_directed().edges)

    def required(self):
        if self.problem == "pairs":
            return self.pairs
        targets = self.roots + self.terminals if self.problem == "pedestal" else self.terminals
        return [(root, target) for root in self.roots for target in targets]

    def weight(self, arc):
        return self.graph.edges[arc]["weight"] if self.objective in ("arcs", "both") else 0

    def toll(self, vertex):
        if vertex in self.sites or self.objective == "arcs":
            return 0
        return 1 if self.objective == "count" else self.graph.nodes[vertex]["toll"]

    def cost(self, arcs):
        paid = {}
        for arc in arcs:
            street = frozenset(arc) if self.once else arc
            paid[street] = max(paid.get(street, 0), self.weight(arc))
        return sum(paid.values()) + sum(map(self.toll, {end for arc in arcs for end in arc}))

    def is_served_by(self, arcs):
        def reach(start):
            seen = {start}
            for _ in arcs:
                passable = {v for v in seen if v == start or self.graph.nodes[v].get("through", True)}
                if not (new := {head for tail, head in arcs if tail in passable} - seen):
                    break
                seen |= new
            return seen

        onward = {source: reach(source) for source in {*self.roots, *(s for s, _ in self.pairs)}}
        if not all(target in onward[source] for source, target in self.required()):
            return False
        served = [pair for pair in self.required() if pair not in self.pairs]
        if self.problem != "trunk" or (self.pairs and not served):
            return True
        sources = {source for source, _ in served} if self.pairs else self.roots
        meeting = set.intersection(*(onward[source] for source in sources))
        return any(reach(vertex) >= {target for _, target in served} for vertex in meeting)


def brute_force(question):
    """Return the optimum over all sets of arcs, or infinity."""
    arcs, best = question.arcs(), math.inf

    def decide(taken, undecided):
        nonlocal best
        if question.cost(taken) < best and question.is_served_by(taken + undecided):
            if not undecided:
                best = question.cost(taken)
                return
            decide(taken, undecided[1:])
            decide(taken + undecided[:1], undecided[1:])

    decide([], arcs)
    return best


def plain_milp(question):
    """Return the optimum of a pedestal, free or pairs question with one weight for each street."""
    arcs, vertices = question.arcs(), list(question.graph)
    streets = list(dict.fromkeys(frozenset(arc) if question.once else arc for arc in arcs))
    pairs = question.required()
    if question.problem == "pedestal":
        pairs = [pair for pair in pairs if pair[0] == question.roots[0] or pair[1] == question.roots[0]]
    pairs = [pair for pair in pairs if pair[0] != pair[1]]
    price = np.zeros(len(streets))
    use = sparse.lil_array((len(streets) + len(vertices), len(arcs)))
    balance = sparse.lil_array((len(vertices), len(arcs)))
    for column, arc in enumerate(arcs):
        street = streets.index(frozenset(arc) if question.once else arc)
        tail, head = map(vertices.index, arc)
        price[street] = question.weight(arc)
        use[street, column] = use[len(streets) + head, column] = balance[head, column] = 1
        balance[tail, column] -= 1
    price = np.append(price, [question.toll(vertex) for vertex in vertices])
    demand = [(vertex == target) - (vertex == source) for source, target in pairs for vertex in vertices]
    each, goods = sparse.identity(len(pairs)), len(price)
    bought = sparse.hstack([-sparse.vstack([sparse.identity(goods)] * len(pairs)), sparse.kron(each, use)])
    conserved = sparse.hstack([sparse.csr_array((len(demand), goods)), sparse.kron(each, balance)])
    flows = np.zeros(len(pairs) * len(arcs))
    result = milp(
        np.append(price, flows),
        constraints=[LinearConstraint(bought, ub=0), LinearConstraint(conserved, demand, demand)],
        integrality=np.append(np.ones(goods), flows),
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0},
    )
    return result.fun if result.success else math.inf


def tiny_question(seed):
    """Draw a question on up to 7 vertices, over every problem, objective and way of paying."""
    draw = random.Random(seed)
    size, directed = draw.randint(3, 7), draw.random() < 0.8
    graph = nx.gnm_random_graph(size, draw.randint(size, 15 if directed else 7), seed, directed)
    weights = draw.choice([(0, 1, 2, 5), (1, 1, 2), (0.1, 0.25, 0.7, 1 / 3), (1e-3, 1.0, 1e6)])
    nx.set_edge_attributes(graph, {edge: draw.choice(weights) for edge in graph.edges}, "weight")
    nx.set_node_attributes(graph, {vertex: draw.choice(weights) for vertex in graph}, "toll")
    problem = draw.choice(["pedestal", "pedestal", "pedestal", "trunk", "trunk", "free", "pairs"])
    roots, terminals = (
        draw.sample(range(size), draw.randint(1, 3)),
        draw.sample(range(size), draw.randint(0, 3)),
    )
    pairs = []
    if problem == "pairs":
        roots, terminals, pairs = (
            [],
            [],
            [tuple(draw.sample(range(size), 2)) for _ in range(draw.randint(1, 3))],
        )
    elif problem == "trunk" and draw.random() < 0.5:
        pairs = [(root, terminal) for root in roots for terminal in terminals if draw.random() < 0.3]
    elif problem != "trunk" and draw.random() < 0.25:
        graph.nodes[draw.randrange(size)]["through"] = False
    return Question(
        graph, roots, terminals, problem, draw.choice(list(OBJECTIVES)), draw.random() < 0.4, pairs
    )


def grid_question(seed, side=7, roots=None, terminals=None, **fixed):
    """Draw a solvable question on a grid with one-way streets, large enough for the bound to work."""
    draw = random.Random(seed)
    weight = draw.choice(
        [lambda: draw.randint(1, 3), lambda: draw.randint(5, 40), lambda: draw.uniform(1, 2)]
    )
    graph = nx.DiGraph()
    for u, v in nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side)).edges:
        ways = draw.choice([[(u, v)], [(v, u)], [(u, v), (v, u)], [(u, v), (v, u)]])
        graph.add_edges_from(ways, weight=weight())
    nx.set_node_attributes(graph, {vertex: weight() for vertex in graph}, "toll")
    count = roots or draw.randint(2, 5)
    core = sorted(max(nx.strongly_connected_components(graph), key=len))
    sites = draw.sample(core, count + (draw.randint(0, 4) if terminals is None else terminals))
    kind = {"objective": draw.choice(["arcs", "arcs", *OBJECTIVES]), "once": draw.random() < 0.25} | fixed
    return Question(graph, sites[:count], sites[count:], **kind)


def assert_answers(question, solution, optimum):
    arcs = list(solution.edges)
    if question.once and not question.graph.is_directed():
        arcs += [(v, u) for u, v in arcs]
    assert question.is_served_by(arcs)
    assert solution.status == "optimal"
    for value in (question.cost(arcs), solution.cost, solution.lower_bound):
        assert math.isclose(value, optimum, rel_tol=1e-9, abs_tol=1e-12)
    planar_rst.verify(question.graph, solution)
