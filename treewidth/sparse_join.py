"""Kernels of the sparse assignment: a hash join on disjoint masks, and keeping each row's cheapest copy."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treewidth.casts import int64, uint32, uint64
from treewidth.jit import kernel, leaf

Ints = NDArray[np.int32]

LEFT_ROW, RIGHT_PLACE, PAIRS_TRIED = 0, 1, 2


class Rows(NamedTuple):
    """A sparse cost table. Whatever has no row is forbidden."""

    values: Ints
    """[row, variable]"""
    mask: NDArray[np.int64]
    """[row]: its label, a bit set."""
    cost: NDArray[np.float64]


class JoinIndex(NamedTuple):
    """The right table's rows by the hash of their shared columns: order[first[h] : first[h + 1]]."""

    left_shared: Ints
    right_shared: Ints
    kept: Ints
    """The result's columns: c for the left table's column c, and ~c for the right one's."""
    first: Ints
    order: Ints


@leaf
def _bucket(values: Ints, row: int, columns: Ints, seed: int, buckets: int) -> int:
    mixed = uint64(seed)
    for column in columns:
        mixed = (mixed ^ (mixed >> uint64(29)) ^ uint64(values[row, column])) * uint64(0x9E3779B97F4A7C15)
    return int64(mixed >> uint64(32)) & (buckets - 1)


@kernel
def fill_index(right: Rows, index: JoinIndex) -> None:
    """`index.first` comes zeroed, with a power of two plus two entries."""
    first, buckets = index.first, len(index.first) - 2
    for row in range(len(right.cost)):
        first[_bucket(right.values, row, index.right_shared, int64(0), buckets) + 2] += 1
    for bucket in range(buckets):
        first[bucket + 2] += first[bucket + 1]
    for row in range(len(right.cost)):
        place = _bucket(right.values, row, index.right_shared, int64(0), buckets) + 1
        index.order[first[place]] = row
        first[place] += 1


@kernel
def join_some(
    left: Rows,
    right: Rows,
    index: JoinIndex,
    ceiling: float,
    cursor: NDArray[np.int64],
    out: Rows,
    pair: Ints,
) -> int:
    """Go on joining from the cursor until `out` is full or a while has passed, and return its row count."""
    count, tried = 0, 0
    while cursor[LEFT_ROW] < len(left.cost) and tried < 64 * len(out.cost):
        one = cursor[LEFT_ROW]
        bucket = _bucket(left.values, one, index.left_shared, int64(0), len(index.first) - 2)
        start, end = max(cursor[RIGHT_PLACE], index.first[bucket]), index.first[bucket + 1]
        stop = min(end, start + len(out.cost) - count)
        for place in range(start, stop):
            other = uint32(index.order[uint64(place)])
            if left.mask[one] & right.mask[other] or left.cost[one] + right.cost[other] > ceiling:
                continue
            agree = True
            for i in range(len(index.left_shared)):
                agree &= left.values[one, index.left_shared[i]] == right.values[other, index.right_shared[i]]
            if agree:
                for i in range(len(index.kept)):
                    column = index.kept[i]
                    out.values[count, i] = (
                        left.values[one, column] if column >= 0 else right.values[other, ~column]
                    )
                out.mask[count] = left.mask[one] | right.mask[other]
                out.cost[count] = left.cost[one] + right.cost[other]
                pair[count, 0], pair[count, 1] = one, other
                count += 1
        tried += stop - start + 1
        if stop < end:
            cursor[RIGHT_PLACE] = stop
            break
        cursor[LEFT_ROW], cursor[RIGHT_PLACE] = one + 1, 0
    cursor[PAIRS_TRIED] += tried
    return count


@kernel
def cheapest_copies(rows: Rows, columns: Ints, slots: Ints, chosen: Ints) -> int:
    """List in `chosen` the cheapest of each set of rows with equal values and mask, and return how many.

    `slots` is a hash table: zeroed, a power of two long, and longer than the rows.
    """
    count = 0
    for row in range(len(rows.cost)):
        slot = _bucket(rows.values, row, columns, rows.mask[row] << 32, len(slots))
        while slots[slot]:
            known = chosen[slots[slot] - 1]
            same = rows.mask[known] == rows.mask[row]
            for column in columns:
                same &= rows.values[known, column] == rows.values[row, column]
            if same:
                if rows.cost[row] < rows.cost[known]:
                    chosen[slots[slot] - 1] = row
                break
            slot = (slot + 1) & (len(slots) - 1)
        else:
            chosen[count] = row
            count += 1
            slots[slot] = count
    return count
