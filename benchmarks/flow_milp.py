"""The baseline: a multi-commodity flow MILP, built as one sparse matrix and given to HiGHS with gap 0.

It shares no code with planar-rst, so it also checks every cost.
"""

import math
from collections.abc import Hashable, Sequence

import highspy
import networkx as nx
import numpy as np
from scipy import sparse

Commodity = tuple[int | None, int | None]
"""A source and a target. None stands for the trunk vertex, which the model chooses."""


def flow_milp(
    G: nx.DiGraph,
    roots: Sequence[Hashable],
    terminals: Sequence[Hashable],
    *,
    problem: str = "pedestal",
    weight: str | None = "weight",
    time_limit: float = math.inf,
) -> tuple[float, float, bool]:
    """Return the best cost, a lower bound, and whether the cost is proved. `weight=None` counts vertices.

    The columns are the things to buy, then each commodity's flows, then the choice of a trunk vertex.
    """
    index = {vertex: position for position, vertex in enumerate(G)}
    sources, sinks = [index[root] for root in roots], [index[terminal] for terminal in terminals]
    arcs = [
        (index[u], index[v], data[weight] if weight else 0) for u, v, data in G.edges(data=True) if u != v
    ]
    tail, head, length = map(np.array, zip(*arcs, strict=True))
    commodities = _commodities(problem, sources, sinks)
    n, m, k = len(G), len(arcs), len(commodities)
    enters, leaves = (sparse.csr_array((np.ones(m), (end, np.arange(m))), (n, m)) for end in (head, tail))
    if weight:
        price, use = length.astype(float), sparse.identity(m)
    else:
        price, use = np.ones(n), enters
        price[sources + sinks] = 0

    demand, at_trunk = np.zeros((k, n)), np.zeros((k, 1))
    for j, commodity in enumerate(commodities):
        for vertex, sign in zip(commodity, (-1, 1), strict=True):
            if vertex is None:
                at_trunk[j] += sign
            else:
                demand[j, vertex] += sign
    each, bought = sparse.identity(k), len(price)
    blocks = [
        [sparse.kron(-np.ones((k, 1)), sparse.identity(bought)), sparse.kron(each, use, format="coo")],
        [None, sparse.kron(each, enters - leaves, format="coo")],
    ]
    lower, upper = (
        np.r_[np.full(k * bought, -np.inf), demand.ravel()],
        np.r_[np.zeros(k * bought), demand.ravel()],
    )
    cost, integer = np.r_[price, np.zeros(k * m)], np.r_[np.ones(bought), np.zeros(k * m)]
    if problem == "trunk":
        choice = sparse.kron(-at_trunk, sparse.identity(n), format="coo")
        blocks = [[*blocks[0], None], [*blocks[1], choice], [None, None, sparse.coo_array(np.ones((1, n)))]]
        lower, upper = np.r_[lower, 1], np.r_[upper, 1]
        cost, integer = np.r_[cost, np.zeros(n)], np.r_[integer, np.ones(n)]
    matrix = sparse.bmat(blocks, format="csc")
    matrix.eliminate_zeros()
    return _run_highs(matrix, lower, upper, cost, integer, time_limit)


def _commodities(problem: str, roots: list[int], terminals: list[int]) -> list[Commodity]:
    if problem == "free":
        return [(root, terminal) for root in roots for terminal in terminals]
    hub, others = (None, roots) if problem == "trunk" else (roots[0], roots[1:])
    targets = terminals if problem == "trunk" else others + terminals
    return [*((root, hub) for root in others), *((hub, target) for target in targets)]


def _run_highs(
    matrix: sparse.csc_array,
    lower: np.ndarray,
    upper: np.ndarray,
    cost: np.ndarray,
    integer: np.ndarray,
    time_limit: float,
) -> tuple[float, float, bool]:
    highs = highspy.Highs()
    options = {"output_flag": False, "mip_rel_gap": 0.0, "mip_abs_gap": 0.0, "time_limit": float(time_limit)}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    rows, columns = matrix.shape
    highs.passModel(
        columns, rows, matrix.nnz, int(highspy.MatrixFormat.kColwise), int(highspy.ObjSense.kMinimize), 0.0,
        cost, np.zeros(columns), np.ones(columns), lower, upper,
        matrix.indptr, matrix.indices, matrix.data, integer.astype(np.int32),
    )  # fmt: skip
    highs.run()
    status, info = highs.getModelStatus(), highs.getInfo()
    if status == highspy.HighsModelStatus.kInfeasible:
        return math.inf, math.inf, True
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        raise RuntimeError(f"HiGHS ended with: {highs.modelStatusToString(status)}")
    found = info.primal_solution_status == highspy.kSolutionStatusFeasible
    best = info.objective_function_value if found else math.inf
    return best, max(0.0, info.mip_dual_bound), status == highspy.HighsModelStatus.kOptimal
