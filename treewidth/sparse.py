"""The Klein-Marx assignment on sparse tables: rows joined on disjoint masks, and pruned as they are built."""

import math
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from treewidth.decomposition import TreeDecomposition, elimination_order
from treewidth.elimination import adjacency_of, least_fill_first
from treewidth.sparse_join import (
    LEFT_ROW,
    PAIRS_TRIED,
    Ints,
    JoinIndex,
    Rows,
    cheapest_copies,
    fill_index,
    join_some,
)

BATCH = 1 << 14

Scope = tuple[Hashable, ...]
RestBound = Callable[[frozenset[int], Scope, Rows], NDArray[np.float64]]


@dataclass(frozen=True)
class SparseAssignment:
    """For each mask and each choice of the free variables, the least sum within the ceiling."""

    rows: Rows
    _origin: "int | tuple[SparseAssignment, SparseAssignment, Ints]"

    def chosen_rows(self, row: int) -> dict[int, int]:
        """Return, by position among the factors, the row of each that this row adds up."""
        if isinstance(self._origin, int):
            return {self._origin: row} if self._origin >= 0 else {}
        left, right, pairs = self._origin
        return left.chosen_rows(int(pairs[row, 0])) | right.chosen_rows(int(pairs[row, 1]))


class _Join(NamedTuple):
    left: int
    right: int
    factors: frozenset[int]
    scope: Scope
    columns: tuple[Ints, Ints, Ints]


def assign_sparse(
    factors: Iterable[tuple[Sequence[Hashable], Sequence[ArrayLike]]],
    free: Sequence[Hashable] = (),
    *,
    ceiling: float = math.inf,
    rest: RestBound | None = None,
    decomposition: TreeDecomposition | None = None,
    on_work: Callable[[int, int], object] = lambda tried, kept: None,
) -> SparseAssignment:
    """Pick a row of each factor, agreeing on the variables and with disjoint masks, at the least cost.

    A factor is (distinct variables, (values[row, variable], mask[row], cost[row])), costs zero or more.
    The result has a row for each union of masks and each choice of `free` that costs at most `ceiling`.

    `rest(joined factors, their open variables, rows)` may bound from below what each row must still add;
    rows that then exceed the ceiling are dropped. `on_work(pairs tried, rows kept)` is called after every
    batch, and may raise to end the search. The work is at most that of the dense assignment.

    >>> steps = ([[0, 1], [1, 2], [1, 2]], [0, 0, 1], [1.0, 2.0, 5.0])
    >>> found = assign_sparse([("ab", steps), ("bc", steps)], "ac")
    >>> found.rows.mask.tolist(), found.rows.cost.tolist(), found.chosen_rows(1)
    ([0, 1], [3.0, 6.0], {0: 0, 1: 2})
    """
    listed = [(tuple(scope), rows) for scope, rows in factors]
    tables = [SparseAssignment(_read_rows(scope, rows), i) for i, (scope, rows) in enumerate(listed)]
    # A lone factor is joined with this one empty row, which projects and prunes it.
    tables.append(SparseAssignment(Rows(np.empty((1, 0), np.int32), np.zeros(1, np.int64), np.zeros(1)), -1))
    for join in _plan(tuple(scope for scope, _ in listed), tuple(free), decomposition):
        left, right = tables[join.left], tables[join.right]
        rows, pairs = _run(join, left.rows, right.rows, float(ceiling), rest, on_work)
        if not len(rows.cost):
            return SparseAssignment(rows._replace(values=np.empty((0, len(free)), np.int32)), -1)
        tables.append(SparseAssignment(rows, (left, right, pairs)))
    return tables[-1]


def _read_rows(scope: Scope, rows: Sequence[ArrayLike]) -> Rows:
    values, mask, cost = map(np.ascontiguousarray, rows, (np.int32, np.int64, np.float64))
    if not len(cost):
        values = values.reshape(0, len(scope))
    if len(set(scope)) < len(scope) or values.shape != (len(cost), len(scope)) or mask.shape != cost.shape:
        raise ValueError(
            f"The factor on {scope} needs distinct variables, and a value for each in every row."
        )
    return Rows(values, mask, cost)


@lru_cache(maxsize=4096)
def _plan(scopes: tuple[Scope, ...], free: Scope, decomposition: TreeDecomposition | None) -> list[_Join]:
    """Eliminate the variables in turn. A table that adds none is joined at once, as it only filters."""
    open_tables = {i: (frozenset([i]), scope) for i, scope in enumerate(scopes)}
    joins: list[_Join] = []

    def join(left: int, right: int) -> int:
        (left_factors, ours), (right_factors, theirs) = open_tables.pop(left), open_tables.pop(right)
        needed = {*free, *(variable for _, scope in open_tables.values() for variable in scope)}
        scope = tuple(v for v in dict.fromkeys(ours + theirs) if v in needed) if open_tables else free
        shared = [variable for variable in ours if variable in theirs]
        kept = [ours.index(v) if v in ours else ~theirs.index(v) for v in scope]
        columns = [
            np.array(c, np.int32)
            for c in (list(map(ours.index, shared)), list(map(theirs.index, shared)), kept)
        ]
        joins.append(
            _Join(left, right, left_factors | right_factors, scope, (columns[0], columns[1], columns[2]))
        )
        open_tables[len(scopes) + len(joins)] = (joins[-1].factors, scope)
        return len(scopes) + len(joins)

    for variable in _order(scopes, free, decomposition):
        while len(bucket := [i for i, (_, scope) in open_tables.items() if variable in scope]) > 1:
            newest = join(
                *min(
                    combinations(bucket, 2), key=lambda two: len({v for i in two for v in open_tables[i][1]})
                )
            )
            while inside := [
                i for i, (_, s) in open_tables.items() if i != newest and {*s} <= {*open_tables[newest][1]}
            ]:
                newest = join(newest, inside[0])
    if len(scopes) == 1:
        open_tables[1] = (frozenset(), ())
    while len(open_tables) > 1:
        join(*list(open_tables)[-2:])
    return joins


def _order(scopes: tuple[Scope, ...], free: Scope, decomposition: TreeDecomposition | None) -> list[Hashable]:
    variables = list(dict.fromkeys(variable for scope in scopes for variable in scope))
    if missing := [variable for variable in free if variable not in variables]:
        raise ValueError(f"No factor has the free variable {missing[0]!r}.")
    edges = [edge for scope in (*scopes, free) for edge in combinations(scope, 2)]
    if decomposition is not None:
        return [v for v in elimination_order(decomposition, variables, edges, free) if v not in free]
    adjacency = adjacency_of(range(len(variables)), [list(map(variables.index, edge)) for edge in edges])
    return [variables[v] for v, _ in least_fill_first(adjacency, keep=map(variables.index, free))]


def _run(
    join: _Join,
    left: Rows,
    right: Rows,
    ceiling: float,
    rest: RestBound | None,
    on_work: Callable[[int, int], object],
) -> tuple[Rows, Ints]:
    first = np.zeros((2 << len(right.cost).bit_length()) + 2, np.int32)
    index = JoinIndex(*join.columns, first, np.empty(len(right.cost), np.int32))
    fill_index(right, index)
    batch = Rows(np.empty((BATCH, len(join.scope)), np.int32), np.empty(BATCH, np.int64), np.empty(BATCH))
    pairs, cursor = np.empty((BATCH, 2), np.int32), np.zeros(3, np.int64)
    parts: list[list[np.ndarray]] = []
    size = merged_size = 0
    while not parts or cursor[LEFT_ROW] < len(left.cost):
        cursor[PAIRS_TRIED] = 0
        count = join_some(left, right, index, ceiling, cursor, batch, pairs)
        rows = Rows._make(column[:count] for column in batch)
        least = rows.cost if rest is None else rows.cost + rest(join.factors, join.scope, rows)
        kept = np.flatnonzero(least <= min(ceiling, np.finfo(float).max))
        parts.append([column.take(kept, axis=0) for column in (*batch, pairs)])
        size += len(kept)
        if size > 2 * merged_size + 16 * BATCH:
            parts = [_merge(parts)]
            size = merged_size = len(parts[0][0])
        on_work(int(cursor[PAIRS_TRIED]), size)
    *columns, pairs = _merge(parts)
    return Rows(*columns), pairs


def _merge(parts: list[list[np.ndarray]]) -> list[np.ndarray]:
    columns = parts[0] if len(parts) == 1 else [np.concatenate(pieces) for pieces in zip(*parts, strict=True)]
    size, arity = columns[0].shape
    slots, chosen = np.zeros(2 << size.bit_length(), np.int32), np.empty(size, np.int32)
    count = cheapest_copies(Rows(*columns[:3]), np.arange(arity, dtype=np.int32), slots, chosen)
    return [column.take(chosen[:count], axis=0) for column in columns]
