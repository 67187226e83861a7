"""The exceptions and the warning of the public contract."""

from collections.abc import Hashable, Iterable

import networkx as nx


class InputError(ValueError):
    """A file, graph or option cannot be used. The message names the cause."""


class InputWarning(UserWarning):
    """The input was used, but something about it deserves a look."""


class Infeasible(nx.NetworkXUnfeasible):
    """No network exists. `pairs` lists a (source, target) with no path for each site at fault."""

    def __init__(self, message: str, pairs: Iterable[tuple[Hashable, Hashable]] = ()) -> None:
        super().__init__(message)
        self.pairs = tuple(pairs)


class TooLarge(Exception):
    """The method would need more than the machine has. The message gives the estimate and the way out."""
