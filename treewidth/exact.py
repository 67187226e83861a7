"""The exact treewidth of a small graph."""

from typing import TYPE_CHECKING

from treewidth.blocks import BlockSearch
from treewidth.bounds import contraction_bound, eliminate_safely
from treewidth.decomposition import TreeDecomposition, from_elimination, numbered
from treewidth.elimination import eliminate
from treewidth.heuristic import Steps, good_elimination, width_of

if TYPE_CHECKING:
    import networkx as nx

BLOCK_LIMIT = 100_000


class SearchLimit(RuntimeError):
    """The exact search gave up. The treewidth lies between `lower` and `upper`, both included."""

    def __init__(self, lower: int, upper: int) -> None:
        super().__init__(lower, upper)
        self.lower, self.upper = lower, upper

    def __str__(self) -> str:
        return (
            f"The treewidth is between {self.lower} and {self.upper}, but the graph is too large to tell. "
            "Raise limit, or use decompose."
        )


def exact_treewidth(graph: "nx.Graph", *, limit: int = BLOCK_LIMIT) -> int:
    """Return the treewidth. See `exact_decomposition`.

    >>> import networkx as nx
    >>> exact_treewidth(nx.petersen_graph())
    4
    """
    return exact_decomposition(graph, limit=limit).width


def exact_decomposition(graph: "nx.Graph", *, limit: int = BLOCK_LIMIT) -> TreeDecomposition:
    """Return a tree decomposition of least width. Directions, loops and parallel edges are ignored.

    Widths are tried upwards from a lower bound, until one fits or the heuristic's is reached. The time is
    exponential, so SearchLimit is raised once a width needs more than `limit` candidate bags.
    """
    names, adjacency = numbered(graph)
    best = good_elimination(adjacency, effort=1)
    safe: Steps = []
    width = contraction_bound(adjacency)
    while width < width_of(best):
        safe += eliminate_safely(adjacency, width)
        if (higher := contraction_bound(adjacency)) > width:
            width = higher
            continue
        search = BlockSearch(adjacency, width, limit)
        if (order := search.order()) is not None:
            best = safe + [(vertex, eliminate(adjacency, vertex)) for vertex in order]
        elif search.gave_up:
            raise SearchLimit(width, width_of(best))
        width += 1
    return from_elimination(best, names)
