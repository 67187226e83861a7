import random
from dataclasses import replace

import networkx as nx
import numpy as np

from supermoves import select_shapes, shapes
from treewidth import Factor, assignment_tables


def cheapest_core(graph, roots, usable):
    """The cheapest strongly connected network on the roots that series and these shapes can describe."""
    distance = nx.floyd_warshall_numpy(graph, sorted(graph))
    tables = {0: distance}
    forms = [([(0, 2), (2, 1)], ()), *((shape.arcs, shape.removable) for shape in usable)]
    for label in range(1, 1 << len(roots) - 1):
        root = roots[label.bit_length()]
        single = label & (label - 1) == 0
        tables[label] = distance[:, [root]] + distance[root] if single else np.full_like(distance, np.inf)
        before = None
        while not np.array_equal(before, tables[label]):
            # After the first round, only the series and the flip can use the label's own table.
            again, before = forms if before is None else forms[:2], tables[label]
            for arcs, needy in (form for form in again if len(form[1]) <= label.bit_count()):
                rooted = {mask: table for mask, table in tables.items() if mask}
                factors = [Factor(arc, rooted if i in needy else tables) for i, arc in enumerate(arcs)]
                found = assignment_tables(factors, (0, 1), labels=[label])
                tables[label] = np.minimum(tables[label], found.get(label, np.inf))
    return tables[label][roots[0], roots[0]]


def contracted(shape, draw):
    """A shape as a graph with no arc to spare, in which some of its variables share a vertex."""
    arcs = [*shape.arcs, (1, 0)]
    rooted = [len(arcs) - 1, *shape.removable]
    same = nx.utils.UnionFind()
    plain = sorted(set(range(len(arcs))) - set(rooted))
    for index in draw.sample(plain, min(len(plain), draw.randint(1, 2))):
        same.union(*arcs[index])
    graph = nx.DiGraph()
    for index, (tail, head) in enumerate(arcs):
        nx.add_path(graph, [same[tail], *[("root", index)] * (index in rooted), same[head]])
    number = {vertex: position for position, vertex in enumerate(graph)}
    return nx.relabel_nodes(graph, number), [number["root", index] for index in rooted]


def test_discarding_keeps_the_optimum_where_variables_share_a_vertex():
    draw = random.Random(0)
    discarded = {"non_planar": 0, "too_wide": 0}
    sensitive = False
    for shape in [*shapes(3), *shapes(4)[3::3]]:
        graph, roots = contracted(shape, draw)
        every = shapes(max(3, len(roots)))
        selection = select_shapes(every, graph.edges)
        optimum = cheapest_core(graph, roots, every)
        assert cheapest_core(graph, roots, selection.kept) == optimum
        assert sorted(map(every.index, selection.kept + selection.non_planar + selection.too_wide)) == list(
            range(len(every))
        )
        for reason in discarded:
            discarded[reason] += bool(getattr(selection, reason))
        sensitive = sensitive or cheapest_core(graph, roots, every[:2]) > optimum
    assert all(discarded.values())
    assert sensitive, "discarding too much must show on these graphs"


def test_a_shape_is_kept_for_its_own_subdivision():
    for shape in shapes(5)[::7]:
        arcs = [arc for i, (t, h) in enumerate([*shape.arcs, (1, 0)]) for arc in ((t, f"m{i}"), (f"m{i}", h))]
        assert shape in select_shapes(shapes(5), arcs).kept


def test_each_certificate():
    def counts(graph):
        selection = select_shapes(shapes(5), graph.edges())
        return len(selection.kept), len(selection.non_planar), selection.width

    tree = nx.MultiDiGraph(nx.balanced_tree(3, 3))
    tree.add_edges_from([(0, 0), (0, 1), (0, 1)])
    assert counts(tree) == (2, 0, 2)
    assert counts(nx.DiGraph(nx.grid_2d_graph(6, 6))) == (456, 234, None)
    assert counts(nx.complete_bipartite_graph(3, 3)) == (sum(s.treewidth < 4 for s in shapes(5)), 0, 3)
    assert counts(nx.complete_graph(6, nx.DiGraph)) == (690, 0, None)


def test_the_two_certificates_are_never_combined():
    """Each speaks of its own optimal network, which the other may rule out."""
    wide, crossed = replace(shapes(3)[2], treewidth=4), replace(shapes(3)[3], is_planar=False)
    assert len(select_shapes([wide, crossed], nx.complete_graph(4).edges).kept) == 1


def test_the_arcs_are_not_read_if_nothing_could_go():
    assert select_shapes(shapes(2), (1 / 0 for _ in range(1))).kept == shapes(2)
