import itertools
import random

import networkx as nx
import pytest

from supermoves import (
    Absorb,
    AbsorbAndMeet,
    Alone,
    Flipped,
    InvalidMoves,
    Link,
    Meet,
    MultipleFlip,
    NonEmptyFlip,
    Pair,
    Root,
    Series,
    Shaped,
    Stretch,
    description_count,
    description_graph,
    descriptions,
    shapes,
    validate_moves,
)
from treewidth import exact_treewidth

T = frozenset("t")


def random_description(draw, names, depth):
    """Any parse tree, also those outside the form that `descriptions` lists."""

    def link():
        return Link({next(names) for _ in range(draw.choice([0, 0, 1, 2]))})

    def parts(count, needy):
        rooted = [i in needy or draw.random() < 0.2 for i in range(count)]
        return tuple(random_description(draw, names, depth - 1) if each else link() for each in rooted)

    kind = draw.randrange(4) if depth else 0
    if kind == 1:
        return Flipped(random_description(draw, names, depth - 1), link().label)
    if kind == 2:
        return Series(parts(count := draw.randint(2, 5), {draw.randrange(count)}))
    if kind == 3:
        shape = draw.choice(shapes(draw.randint(2, 5)))
        return Shaped(shape, parts(len(shape.arcs), shape.removable))
    return Root(next(names))


def test_any_description_gives_valid_moves_and_a_graph_like_its_shapes():
    draw, kinds = random.Random(0), set()
    for _ in range(200):
        description = Series((Link(), random_description(draw, itertools.count(), 2), Link()))
        starts = [Pair(v, v) for v in description.root_variables.values()]
        validate_moves(description.moves, starts, description.terminals)
        kinds.update(map(type, description.moves))
        assert all(str(move).startswith(type(move).__name__) for move in description.moves)
        graph = description_graph(description)
        used = [placed.part.shape for placed in description.placements if isinstance(placed.part, Shaped)]
        assert nx.is_strongly_connected(graph)
        assert nx.is_planar(graph) == all(shape.is_planar for shape in used)
        assert max(2, exact_treewidth(graph)) == max([2, *(shape.treewidth for shape in used)])
        labels = [label for *_, label in [*graph.edges(data="label"), *graph.nodes(data="label")] if label]
        assert sorted(itertools.chain(*labels)) == sorted(description.terminals)
    assert kinds == {Alone, Absorb, Meet, AbsorbAndMeet, NonEmptyFlip, MultipleFlip}


@pytest.mark.parametrize(("q", "t", "count"), [(1, 2, 1), (2, 3, 1), (3, 0, 12), (3, 2, 270), (4, 1, 5670)])
def test_the_listing_is_complete_distinct_and_as_long_as_its_count(q, t, count):
    listed = list(descriptions(range(q), "abc"[:t]))
    assert len(set(listed)) == len(listed) == description_count(q, t) == count
    assert all(each.roots == set(range(1, q)) and each.terminals == set("abc"[:t]) for each in listed)


def test_listing_with_fewer_shapes():
    planar = [shape for shape in shapes(4) if shape.is_planar]
    assert (
        len(list(descriptions("abcd", shapes=planar))) == description_count(4, shapes=planar) == 702 - 5 * 6
    )


def test_a_deep_description_needs_no_recursion():
    description = Root("r")
    for _ in range(3000):
        description = Shaped(shapes(2)[0], (Link(), description))
    validate_moves(description.moves, [Pair(v, v) for v in description.root_variables.values()])


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Series((Root("r"), Root("r"))), "'r' occurs in two"),
        (lambda: Flipped(Series((Root("r"), Link(T))), T), "'t' occurs in two"),
        (lambda: Series((Root("r"),)), "at least two"),
        (lambda: Flipped(Link()), "needs a root"),
        (lambda: Shaped(shapes(2)[0], (Root("r"),)), "2 arcs, but 1"),
        (lambda: Shaped(shapes(2)[0], (Root("r"), Link())), "must carry a root"),
        (lambda: descriptions("ab", "b"), "must all differ"),
        (lambda: descriptions([]), "at least one root"),
        (lambda: description_count(2, -1), "cannot be -1"),
    ],
)
def test_malformed_descriptions(build, message):
    with pytest.raises(ValueError, match=message):
        build()


def test_a_forward_move_takes_a_label_only_after_a_flip():
    home = [Alone(True, Stretch(1, 2)), Alone(True, Stretch(2, 0, T)), Alone(False, Stretch(0, 1))]
    with pytest.raises(InvalidMoves, match=r"Move 2, .* only after a flip"):
        validate_moves(home, [Pair(1, 1)], T)
    validate_moves([MultipleFlip(Pair(1, 1), Pair(1, 1)), *home], [Pair(1, 1)], T)
    validate_moves([Alone(True, Stretch(1, 0)), Alone(False, Stretch(0, 1, T))], [Pair(1, 1)], T)


@pytest.mark.parametrize(
    ("moves", "message"),
    [
        ([], "B-tokens on"),
        ([Alone(True, Stretch(3, 0))], "no F-token on x3"),
        ([Absorb(False, Stretch(0, 1))], "no B-token on x0"),
        ([Absorb(True, Stretch(1, 1))], "no F-token on x1"),
        ([Meet(True, Stretch(1, 0))], "no B-token on x0"),
        ([Absorb(True, Stretch(1, 2, retraced=True))], "no path from x1 to x2"),
        ([Alone(False, Stretch(1, 1, T, retraced=True))], "collects nothing"),
        (
            [Alone(False, Stretch(0, 1, T)), Alone(False, Stretch(0, 2, T))],
            "'t' is not a terminal that still",
        ),
        ([MultipleFlip(Pair(1, 1), Pair(3, 4), retraced=True)], "only a single flip"),
        ([NonEmptyFlip((Stretch(1, 2),), (1,), (2,))], "empty flip"),
        ([NonEmptyFlip((Stretch(1, 2),), (2,), (1, 2))], "from an F-token to a B-token"),
        ([NonEmptyFlip((Stretch(1, 1),), (1, 2), (1,))], "x2 is not on its path"),
        ([NonEmptyFlip((Stretch(1, 3), Stretch(4, 2)), (1, 2), (1, 2))], "do not form a path"),
        ([NonEmptyFlip((Stretch(1, 3, T), Stretch(3, 2, T)), (1, 2), (1, 2))], "the same terminal"),
        (
            [NonEmptyFlip((Stretch(1, 2),), (1, 2), (1, 2)), MultipleFlip(Pair(1, 2), Pair(0, 0))],
            "terminal 't'",
        ),
    ],
)
def test_broken_rules_are_named(moves, message):
    with pytest.raises(InvalidMoves, match=message):
        validate_moves(moves, [Pair(1, 1), Pair(2, 2)], T)
