"""Tree decompositions of networkx graphs, and min-sum assignment over them.

Names load on first use, so that importing the package pays for neither numba nor numpy.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from treewidth.assignment import Assignment as Assignment
    from treewidth.assignment import AssignmentWork as AssignmentWork
    from treewidth.assignment import Factor as Factor
    from treewidth.assignment import assign as assign
    from treewidth.assignment import assignment_tables as assignment_tables
    from treewidth.assignment import assignment_work as assignment_work
    from treewidth.decomposition import TreeDecomposition as TreeDecomposition

_MODULES = {
    "assignment": [
        "Assignment",
        "AssignmentWork",
        "Factor",
        "assign",
        "assignment_tables",
        "assignment_work",
    ],
    "decomposition": ["TreeDecomposition"],
}
__all__ = sorted(name for names in _MODULES.values() for name in names)


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            globals()[name] = getattr(import_module(f"treewidth.{module}"), name)
            return globals()[name]
    raise AttributeError(f"module 'treewidth' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
