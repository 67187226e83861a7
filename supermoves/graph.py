"""The description graph."""

from typing import TYPE_CHECKING

from supermoves.description import Description, Flipped, Link, Root

if TYPE_CHECKING:
    import networkx as nx


def description_graph(description: Description) -> "nx.MultiDiGraph":
    """Return the graph with the description's variables as vertices, and the paths it pays for as arcs.

    A root's variable has the attribute `root`, and each arc a `label`. Each Flipped part adds a hub named
    "flip0", "flip1" and so on, which holds its `label` and is joined to the four ends of its MultipleFlip.

    If the parts lie apart in a network and every Flipped does flip, this is a minor of that network. It
    is planar exactly if its shapes are, and no wider than the widest of them, or 2.

    >>> from supermoves import Series
    >>> list(description_graph(Series((Root("r"), Link({"t"})))).edges(data="label"))
    [(0, 2, frozenset()), (1, 0, frozenset({'t'})), (2, 1, frozenset())]
    """
    import networkx as nx

    graph: nx.MultiDiGraph = nx.MultiDiGraph()
    graph.add_nodes_from([0, *(variable for placed in description.placements for variable in placed.own)])
    hubs = 0
    for part, tail, head, own in description.placements:
        if isinstance(part, Link):
            graph.add_edge(tail, head, label=part.label)
        elif isinstance(part, Root):
            graph.nodes[own[0]]["root"] = part.name
            if own[0] != tail:
                graph.add_edges_from([(tail, own[0]), (own[0], head)], label=frozenset())
        elif isinstance(part, Flipped):
            hub, hubs = f"flip{hubs}", hubs + 1
            graph.add_node(hub, label=part.label)
            graph.add_edges_from([(tail, hub), (hub, own[0]), (own[-1], hub), (hub, head)], label=frozenset())
    return graph
