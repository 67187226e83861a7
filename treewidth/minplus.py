"""The two inner loops of the dense assignment: min-plus products of stacks of tables.

Both read their operands through offsets, so that no table is ever transposed, and both copy what they
read into small contiguous buffers that serve every pair of label masks.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from treewidth.jit import is_raised, kernel, leaf

Costs = NDArray[np.float64]
Offsets = NDArray[np.int64]

# A tile fills eight AVX2 registers, or sixteen on ARM. LLVM splits the vectors to suit the processor.
TILE_ROWS = 4
TILE_COLUMNS = 8
_TILES_A_BLOCK = 8
_CACHED_ENTRIES = 1 << 14
_CHUNK = 256


class Operand(NamedTuple):
    """Entry (i, j, k) of table t is tables[t, outer[i] + inner[j] + summed[k]]."""

    tables: Costs
    outer: Offsets
    inner: Offsets
    summed: Offsets


@intrinsic
def _relax_tile(_context: Any, tile: Any, rows: Any, live: Any, count: Any, panel: Any) -> Any:
    """For s below count: tile[i, j] = min(tile[i, j], rows[s, i] + panel[live[s], j]), all in registers."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        tile, rows, live, panel = (
            context.make_array(signature.args[i])(context, builder, arguments[i]).data for i in (0, 1, 2, 4)
        )
        vector, lane, index = ir.VectorType(ir.DoubleType(), TILE_COLUMNS), ir.IntType(32), ir.IntType(64)
        first_lane = ir.Constant(ir.VectorType(lane, TILE_COLUMNS), None)

        def line(matrix: Any, row: Any) -> Any:
            start = builder.gep(matrix, [builder.mul(row, index(TILE_COLUMNS))])
            return builder.bitcast(start, vector.as_pointer())

        lines = [line(tile, index(row)) for row in range(TILE_ROWS)]
        least = [cgutils.alloca_once_value(builder, builder.load(at, align=8)) for at in lines]
        with cgutils.for_range(builder, arguments[3]) as loop:
            right = builder.load(line(panel, builder.load(builder.gep(live, [loop.index]))), align=8)
            column = builder.gep(rows, [builder.mul(loop.index, index(TILE_ROWS))])
            for row, slot in enumerate(least):
                entry = builder.load(builder.gep(column, [index(row)]))
                left = builder.insert_element(vector(None), entry, lane(0))
                total, old = (
                    builder.fadd(builder.shuffle_vector(left, left, first_lane), right),
                    builder.load(slot),
                )
                builder.store(builder.select(builder.fcmp_ordered("<", total, old), total, old), slot)
        for at, slot in zip(lines, least, strict=True):
            builder.store(builder.load(slot), at, align=8)
        return context.get_dummy_value()

    return types.void(tile, rows, live, types.int64, panel), generate


@leaf
def _pack_rows(left: Operand, table: int, batch: int, first: int, rows: Costs, live: Offsets) -> int:
    """Copy a tile's rows, leaving out each k at which all are infinite. Return how many k remain."""
    source, last, base = left.tables[table], len(left.inner) - 1, left.outer[batch]
    count = 0
    for k in range(len(left.summed)):
        least = np.inf
        for row in range(TILE_ROWS):
            entry = source[np.uint64(base + left.inner[min(first + row, last)] + left.summed[k])]
            rows[count, row] = entry
            least = entry if entry < least else least
        live[count] = k
        count += least < np.inf
    return count


@leaf
def _pack_panel(right: Operand, table: int, batch: int, first: int, panel: Costs) -> bool:
    """Copy a tile's columns. Return whether any entry is finite."""
    source, last = right.tables[table], len(right.inner) - 1
    finite = False
    for column in range(TILE_COLUMNS):
        base = right.outer[batch] + right.inner[min(first + column, last)]
        for k in range(len(right.summed)):
            entry = source[np.uint64(base + right.summed[k])]
            panel[k, column] = entry
            finite |= entry < np.inf
    return finite


@kernel
def multiply_tiles(
    left: Operand, right: Operand, first_pair: Offsets, pairs: Offsets, out: Costs, stop: NDArray[np.uint8]
) -> None:
    """Set out[t, b, i, j] to the least left[l](b, i, k) + right[r](b, j, k).

    The minimum runs over k, and over (l, r) in pairs[first_pair[t] : first_pair[t + 1]].
    """
    height, width, depth = len(left.inner), len(right.inner), len(left.summed)
    panel_count = (width + TILE_COLUMNS - 1) // TILE_COLUMNS
    panels = np.empty((len(right.tables), panel_count, depth, TILE_COLUMNS))
    finite = np.empty((len(right.tables), panel_count), np.int64)
    # Several tiles share each pass over large panels. With small ones, one at a time writes `out` in order.
    block = _TILES_A_BLOCK if panels.size > _CACHED_ENTRIES else 1
    rows = np.empty((len(left.tables), block, depth, TILE_ROWS))
    live = np.empty((len(left.tables), block, depth), np.int64)
    counts = np.empty((len(left.tables), block), np.int64)
    tile = np.empty((TILE_ROWS, TILE_COLUMNS))
    for batch in range(len(left.outer)):
        for table in range(len(right.tables)):
            for p in range(panel_count):
                finite[table, p] = _pack_panel(right, table, batch, p * TILE_COLUMNS, panels[table, p])
        for top in range(0, height, block * TILE_ROWS):
            if is_raised(stop):
                return
            tile_count = min(block, (height - top + TILE_ROWS - 1) // TILE_ROWS)
            for table in range(len(left.tables)):
                for t in range(tile_count):
                    first = top + t * TILE_ROWS
                    counts[table, t] = _pack_rows(left, table, batch, first, rows[table, t], live[table, t])
            for target in range(len(out)):
                mine = pairs[first_pair[target] : first_pair[target + 1]]
                for p in range(panel_count):
                    for t in range(tile_count):
                        _fill_tile(tile, mine, rows, live, counts, t, panels, finite, p)
                        _store_tile(tile, out, target, batch, top + t * TILE_ROWS, p * TILE_COLUMNS)


@leaf
def _fill_tile(
    tile: Costs,
    pairs: Offsets,
    rows: Costs,
    live: Offsets,
    counts: Offsets,
    t: int,
    panels: Costs,
    finite: Offsets,
    p: int,
) -> None:
    for row in range(TILE_ROWS):
        for column in range(TILE_COLUMNS):
            tile[row, column] = np.inf
    for pair in range(len(pairs)):
        one, other = pairs[pair, 0], pairs[pair, 1]
        if finite[other, p]:
            _relax_tile(tile, rows[one, t], live[one, t], counts[one, t], panels[other, p])  # type: ignore[call-arg]


@leaf
def _store_tile(tile: Costs, out: Costs, target: int, batch: int, top: int, first: int) -> None:
    width = out.shape[3] - first
    for row in range(min(TILE_ROWS, out.shape[2] - top)):
        line = out[target, batch, top + row, first:]
        if width >= TILE_COLUMNS:  # A fixed count makes two plain stores. Masked ones are far slower.
            for column in range(TILE_COLUMNS):
                line[column] = tile[row, column]
        else:
            for column in range(width):
                line[column] = tile[row, column]


@leaf
def _gather(
    operand: Operand, outer: int, first: int, size: int, k: int, buffer: Costs, finite: Offsets
) -> None:
    base, inner = operand.outer[outer] + operand.summed[k], operand.inner[first:]
    for table in range(len(operand.tables)):
        source, line = operand.tables[table], buffer[table]
        any_finite = False
        for j in range(size):
            entry = source[np.uint64(base + inner[j])]
            line[j] = entry
            any_finite |= entry < np.inf
        finite[table] = any_finite


@leaf
def _relax_line(least: Costs, one: Costs, other: Costs, size: int) -> None:
    for j in range(size):
        total = one[j] + other[j]
        least[j] = total if total < least[j] else least[j]


@leaf
def _relax_chunk(
    left: Operand, right: Operand, first_pair: Offsets, pairs: Offsets, out: Costs, at: Any, scratch: Any
) -> None:
    outer, first, k = at
    lefts, rights, left_finite, right_finite = scratch
    size = min(_CHUNK, len(left.inner) - first)
    _gather(left, outer, first, size, k, lefts, left_finite)
    _gather(right, outer, first, size, k, rights, right_finite)
    for target in range(len(out)):
        least = out[target, outer, first:]
        if k == 0:
            for j in range(size):
                least[j] = np.inf
        for pair in range(first_pair[target], first_pair[target + 1]):
            one, other = pairs[pair, 0], pairs[pair, 1]
            if left_finite[one] and right_finite[other]:
                _relax_line(least, lefts[one], rights[other], size)


@kernel
def multiply_entries(
    left: Operand, right: Operand, first_pair: Offsets, pairs: Offsets, out: Costs, stop: NDArray[np.uint8]
) -> None:
    """Set out[t, i, j] to the least left[l](i, j, k) + right[r](i, j, k), over k and pairs as above.

    This serves the products that are too thin for a tile.
    """
    scratch = (
        np.empty((len(left.tables), _CHUNK)),
        np.empty((len(right.tables), _CHUNK)),
        np.empty(len(left.tables), np.int64),
        np.empty(len(right.tables), np.int64),
    )
    for outer in range(len(left.outer)):
        for first in range(0, len(left.inner), _CHUNK):
            for k in range(len(left.summed)):
                if is_raised(stop):
                    return
                _relax_chunk(left, right, first_pair, pairs, out, (outer, first, k), scratch)
