import itertools
import random
from collections import Counter

import networkx as nx
import numpy as np
import pytest

from supermoves import Pair, shape_count_at_least, shapes, validate_moves
from supermoves.canonical import canonical_form
from supermoves.catalogue import CATALOGUE, catalogue_text


def reaches(arcs, source):
    found = [source]
    for vertex in found:
        found += {head for tail, head in arcs if tail == vertex and head not in found}
    return found


def removable(arcs):
    """In a strongly connected digraph, the arcs whose tail reaches their head without them."""
    return [i for i, (tail, head) in enumerate(arcs) if head in reaches(arcs[:i] + arcs[i + 1 :], tail)]


def cubic_graphs(size):
    """Every 3-connected cubic graph comes from a smaller one by bridging two of its edges (Tutte)."""
    if size == 4:
        return [nx.complete_graph(4)]
    found = []
    for smaller in cubic_graphs(size - 2):
        for pair in itertools.combinations(smaller.edges, 2):
            graph = nx.Graph([*(set(smaller.edges) - set(pair)), (size - 2, size - 1)])
            graph.add_edges_from((end, size - 2 + i) for i, edge in enumerate(pair) for end in edge)
            if not any(nx.is_isomorphic(graph, other) for other in found):
                found.append(graph)
    return found


def spectrum(edges):
    """Counts of closed walks, which spare most of the isomorphism tests."""
    matrix = np.zeros((8, 8), int)
    matrix[tuple(np.transpose(list(edges)))] = 1
    return [np.trace(np.linalg.matrix_power(matrix + matrix.T, length)) for length in (3, 4, 5)]


def least_image(arcs, outer, symmetries):
    return min(
        ((image[outer[0]], image[outer[1]]), sorted((image[t], image[h]) for t, h in arcs))
        for image in symmetries
    )


@pytest.mark.parametrize("size", [4, 6, 8])
def test_the_catalogue_is_what_orienting_cubic_graphs_gives(size):
    listed = [shape for shape in shapes(5) if shape.vertex_count == size]
    matched = 0
    for graph in cubic_graphs(size):
        symmetries = list(nx.vf2pp_all_isomorphisms(graph, graph))
        expected = set()
        seen = set()
        for arcs in itertools.product(*([edge, edge[::-1]] for edge in graph.edges)):
            if frozenset(arcs) in seen:
                continue
            seen.update(frozenset((image[t], image[h]) for t, h in arcs) for image in symmetries)
            if len(reaches(arcs, 0)) == size == len(reaches([arc[::-1] for arc in arcs], 0)):
                spare = removable(arcs)
                for index, outer in enumerate(arcs):
                    if len(set(spare) - {index}) <= 4:
                        expected.add(str(least_image(arcs, outer, symmetries)))
        found, own_spectrum, planar = [], spectrum(graph.edges), nx.is_planar(graph)
        for shape in (each for each in listed if spectrum([*each.arcs, (1, 0)]) == own_spectrum):
            if place := nx.vf2pp_isomorphism(nx.Graph([*shape.arcs, (1, 0)]), graph):
                arcs = [(place[tail], place[head]) for tail, head in (*shape.arcs, (1, 0))]
                found.append(str(least_image(arcs, arcs[-1], symmetries)))
                assert shape.is_planar == planar
                # Of these graphs only Wagner's, the non-planar one with no triangle, has width 4.
                assert shape.treewidth == 3 + (size == 8 and not shape.is_planar and nx.girth(graph) == 4)
        assert sorted(found) == sorted(expected)
        matched += len(found)
    assert matched == len(listed)


def test_counts():
    assert [len(shapes(q)) for q in range(1, 6)] == [0, 1, 5, 41, 690]
    assert [shape_count_at_least(q) for q in range(1, 6)] == [len(shapes(q)) for q in range(1, 6)]
    assert [sum(shape.is_planar for shape in shapes(q)) for q in range(2, 6)] == [1, 5, 36, 456]
    assert [shape.arcs for shape in shapes(5) if shape.vertex_count == 2] == [
        ((0, 1), (1, 0)),
        ((0, 1), (0, 1)),
    ]
    assert shape_count_at_least(50) >= shape_count_at_least(6) > 690
    assert len(set(shapes(5))) == 690
    assert [shape.vertex_count for shape in shapes(5)] == sorted(shape.vertex_count for shape in shapes(5))


@pytest.mark.parametrize("function", [shapes, shape_count_at_least])
def test_no_roots_is_an_error(function):
    with pytest.raises(ValueError, match="at least one root"):
        function(0)


def test_the_shipped_catalogue_is_what_the_game_gives():
    assert CATALOGUE.read_text().startswith(catalogue_text(4) + "\n")


def test_each_shape_is_drawn_by_its_moves():
    kinds = Counter()
    for shape in shapes(5):
        assert shape.removable == set(removable((*shape.arcs, (1, 0)))) - {len(shape.arcs)}
        rooted = [shape.arcs[index] for index in shape.removable]
        validate_moves(shape.moves, [Pair(*arc) for arc in rooted], end=Pair(0, 1))
        drawn = []
        for move in shape.moves:
            kinds[type(move).__name__] += 1
            if hasattr(move, "is_single"):
                drawn += [tuple(move.end)] * (not move.retraced)
            else:
                drawn += [s[:2] for s in getattr(move, "path", None) or [move.stretch] if not s.retraced]
        assert sorted(drawn + rooted) == sorted(shape.arcs)
    assert kinds.keys() == {"Alone", "Absorb", "NonEmptyFlip", "MultipleFlip"}


def test_the_canonical_form_tells_apart_what_refinement_cannot():
    def rings(*lengths):
        graph = nx.disjoint_union_all(nx.cycle_graph(length, nx.DiGraph) for length in lengths)
        number = random.Random(sum(lengths) * lengths[0]).sample(range(len(graph)), len(graph))
        return canonical_form([(number[t], number[h], 0) for t, h in graph.edges], len(graph), pinned=0)[0]

    assert rings(3, 4) == rings(4, 3) != rings(7)
