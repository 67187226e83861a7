"""Tree decompositions, and the check that one is valid."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from treewidth.elimination import Adjacency, adjacency_of

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class TreeDecomposition:
    """Bags of vertices, and the edges of a tree on their positions in `bags`."""

    bags: tuple[frozenset[Hashable], ...]
    edges: tuple[tuple[int, int], ...]

    @property
    def width(self) -> int:
        """The size of the largest bag, less one."""
        return max(map(len, self.bags), default=0) - 1

    def validate(self, graph: "nx.Graph") -> None:
        """Raise ValueError, naming the fault, unless this is a tree decomposition of the graph."""
        for vertex in frozenset().union(*self.bags):
            if vertex not in graph:
                raise ValueError(f"A bag holds {vertex!r}, which is not a vertex of the graph.")
        elimination_order(self, graph, graph.edges())

    def to_networkx(self) -> "nx.Graph":
        """Return the tree. Its nodes are the positions, each with its vertices in the attribute `bag`."""
        import networkx as nx

        tree: nx.Graph = nx.Graph()
        tree.add_nodes_from((position, {"bag": bag}) for position, bag in enumerate(self.bags))
        tree.add_edges_from(self.edges)
        return tree

    @classmethod
    def from_networkx(cls, tree: "nx.Graph") -> "TreeDecomposition":
        """Read what `to_networkx` gives, or a tree whose nodes are the bags, as networkx's own are."""
        position = {node: index for index, node in enumerate(tree)}
        bags = tuple(frozenset(data.get("bag", node)) for node, data in tree.nodes(data=True))
        return cls(bags, tuple((position[one], position[other]) for one, other in tree.edges()))


def elimination_order(
    decomposition: TreeDecomposition,
    vertices: Iterable[Hashable],
    edges: Iterable[Sequence[Hashable]],
    last: Iterable[Hashable] = (),
) -> list[Hashable]:
    """Check a decomposition, and list its vertices from the leaves to the bag that holds most of `last`."""
    bags, wanted = decomposition.bags, set(last)
    positions = range(len(bags))
    if len(decomposition.edges) != max(len(bags) - 1, 0) or any(
        end not in positions for edge in decomposition.edges for end in edge
    ):
        raise ValueError(f"The edges do not form a tree on the {len(bags)} bags.")
    tree = adjacency_of(positions, decomposition.edges)
    top: dict[Hashable, int] = {}
    visits = [(max(positions, key=lambda p: len(bags[p] & wanted)), frozenset[Hashable]())] if bags else []
    seen = {position for position, _ in visits}
    for position, above in visits:
        for vertex in bags[position] - above:
            if top.setdefault(vertex, position) != position:
                raise ValueError(f"The bags that hold {vertex!r} are not connected in the tree.")
        visits += [(child, bags[position]) for child in tree[position] - seen]
        seen |= tree[position]
    if len(seen) < len(bags):
        raise ValueError(f"The edges do not form a tree on the {len(bags)} bags.")
    for vertex in vertices:
        if vertex not in top:
            raise ValueError(f"No bag holds the vertex {vertex!r}.")
    for one, other in edges:
        # Two subtrees meet exactly if one holds the top of the other.
        if one not in bags[top[other]] and other not in bags[top[one]]:
            raise ValueError(f"No bag holds both {one!r} and {other!r}.")
    return list(reversed(top))


def numbered(graph: "nx.Graph") -> tuple[list[Hashable], Adjacency]:
    """Return a graph's vertices, and its simple undirected form on their positions."""
    number = {vertex: position for position, vertex in enumerate(graph)}
    edges = ((number[one], number[other]) for one, other in graph.edges())
    return list(number), adjacency_of(range(len(number)), edges)


def from_elimination(steps: Sequence[tuple[int, set[int]]], names: Sequence[Hashable]) -> TreeDecomposition:
    """Build a decomposition from each vertex and its neighbours as it went. No bag lies in the next."""
    turn = {vertex: index for index, (vertex, _) in enumerate(steps)}
    bags: list[set[int]] = [set()]
    edges = []
    home: dict[int, int] = {}
    for vertex, neighbours in reversed(steps):
        parent = home[min(neighbours, key=turn.__getitem__)] if neighbours else 0
        if len(bags[parent]) == len(neighbours):
            bags[parent].add(vertex)
            home[vertex] = parent
        else:
            home[vertex] = len(bags)
            edges.append((parent, len(bags)))
            bags.append({vertex, *neighbours})
    return TreeDecomposition(tuple(frozenset(names[vertex] for vertex in bag) for bag in bags), tuple(edges))
