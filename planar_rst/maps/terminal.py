"""A scene as terminal text: Braille dots where the encoding has them, else ASCII."""

from itertools import pairwise

import click
import numpy as np

from planar_rst.maps.drawing import Line, Scene

_BRAILLE_BITS = np.array([[0x01, 0x08], [0x02, 0x10], [0x04, 0x20], [0x40, 0x80]])
_PENS = {"road": ("bright_black", "."), "branch": ("cyan", "+"), "core": ("bright_red", "#")}
_LETTERS = {"terminal": ("T", "blue"), "root": ("R", "red")}


def terminal_map(scene: Scene, columns: int, rows: int, *, colour: bool, braille: bool) -> str:
    """Draw the map with its legend. Braille needs colour to tell the parts apart."""
    lines = [line for line in scene.map.lines if line.pen in _PENS]
    sites = [mark for mark in scene.map.marks if mark.stamp in _LETTERS]
    points = np.vstack([*(line.points for line in lines), *([mark.x, mark.y] for mark in sites)])
    corner, extent = points.min(axis=0), np.maximum(np.ptp(points, axis=0), 1)
    # A cell is twice as high as it is wide, so its two by four dots are square.
    scale = ((np.array([2 * columns, 4 * rows]) - 1) / extent).min()
    columns, rows = (np.rint(extent * scale).astype(int) // (2, 4) + 1).tolist()

    def paint(text: str, pen: str) -> str:
        return click.style(text, fg=_PENS[pen][0]) if colour else text

    def letter(role: str) -> str:
        text, ground = _LETTERS[role]
        return click.style(text, fg="bright_white", bg=ground, bold=True) if colour else text

    dotted = braille and colour
    cells = [[" "] * columns for _ in range(rows)]
    for pen, (_, symbol) in _PENS.items():
        bits = np.zeros((rows, columns), int)
        for line in lines:
            if line.pen == pen:
                dots = _dots(line, corner, scale)
                # Whole roads in ASCII would drown the network, so only their junctions show.
                x, y = (dots[[0, -1]] if pen == "road" and not dotted else dots).T
                np.bitwise_or.at(bits, (y // 4, x // 2), _BRAILLE_BITS[y % 4, x % 2])
        for row, column in np.argwhere(bits).tolist():
            cells[row][column] = paint(chr(0x2800 + bits[row, column]) if dotted else symbol, pen)
    for mark in sites:
        column, row = np.rint(((mark.x, mark.y) - corner) * scale).astype(int) // (2, 4)
        cells[row][column] = letter(mark.stamp)

    legend = [f"{letter(role)} {role}" for role in reversed(_LETTERS)]
    legend += [f"{paint('⠒⠒' if dotted else 2 * _PENS[pen][1], pen)} {pen}" for pen in reversed(_PENS)]
    return "\n".join([*("".join(row).rstrip() for row in cells), "", "   ".join(legend)])


def _dots(line: Line, corner: np.ndarray, scale: float) -> np.ndarray:
    points = (line.points - corner) * scale
    samples = [np.linspace(start, end, 2 + int(np.abs(end - start).max())) for start, end in pairwise(points)]
    return np.rint(np.vstack(samples)).astype(int)
