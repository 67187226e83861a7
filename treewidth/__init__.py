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
    from treewidth.check import DenseMinor as DenseMinor
    from treewidth.check import LinkedSet as LinkedSet
    from treewidth.check import WidthProof as WidthProof
    from treewidth.check import check_width as check_width
    from treewidth.decomposition import TreeDecomposition as TreeDecomposition
    from treewidth.exact import SearchLimit as SearchLimit
    from treewidth.exact import exact_decomposition as exact_decomposition
    from treewidth.exact import exact_treewidth as exact_treewidth
    from treewidth.heuristic import decompose as decompose
    from treewidth.sparse import SparseAssignment as SparseAssignment
    from treewidth.sparse import assign_sparse as assign_sparse

_MODULES = {
    "assignment": [
        "Assignment",
        "AssignmentWork",
        "Factor",
        "assign",
        "assignment_tables",
        "assignment_work",
    ],
    "check": ["DenseMinor", "LinkedSet", "WidthProof", "check_width"],
    "decomposition": ["TreeDecomposition"],
    "exact": ["SearchLimit", "exact_decomposition", "exact_treewidth"],
    "heuristic": ["decompose"],
    "sparse": ["SparseAssignment", "assign_sparse"],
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
