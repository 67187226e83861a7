"""Timing without the cost of compiling and loading, and the growth of times with size."""

import math
import statistics
import time
from collections.abc import Callable, Iterable
from typing import TypeVar

from planar_rst.batch.compiling import run_watching_compiler
from planar_rst.batch.worker import allow

Result = TypeVar("Result")

REPEAT_BELOW = 1.0
"""Seconds. Loading a kernel or a module on first use would distort a shorter run."""
COMPILE_SECONDS = 300.0
LOAD_SECONDS = 1.0


def timed(run: Callable[[], Result], limit: float) -> tuple[Result, float]:
    """Return a run's result and seconds. A short first run, and any run that compiled, is a warm-up.

    In a Worker, the process is killed soon after `limit` seconds, unless it is compiling.
    """

    def once() -> tuple[Result, float]:
        allow(limit + LOAD_SECONDS)
        start = time.perf_counter()
        result = run()
        seconds = time.perf_counter() - start
        allow(math.inf)
        return result, seconds

    warm = False
    while True:
        (result, seconds), compiled = run_watching_compiler(once, lambda: allow(limit + COMPILE_SECONDS))
        if not compiled and (warm or seconds >= min(REPEAT_BELOW, limit)):
            return result, seconds
        warm = True
        del result  # It would count towards the next run's memory.


def fit_power(points: Iterable[tuple[float, float]]) -> tuple[float, float] | None:
    """Fit y = factor · x^exponent, and return (exponent, factor), or None with fewer than two sizes.

    Only the larger half of the sizes counts, and at least three: fixed costs flatten the rest.
    """
    usable = [(x, y) for x, y in points if x > 0 and y > 0]
    sizes = sorted({x for x, _ in usable})
    if len(sizes) < 2:
        return None
    least = sizes[max(0, min(len(sizes) // 2, len(sizes) - 3))]
    xs, ys = zip(*((math.log(x), math.log(y)) for x, y in usable if x >= least), strict=True)
    exponent, intercept = statistics.linear_regression(xs, ys)
    return exponent, math.exp(intercept)
