"""Generated towns: one of a million junctions, and a thousand scenarios on a small one."""

import math
import random
import time
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from benchmarks.harness import Bench, Suite, Verdict
from benchmarks.records import Record, Run
from benchmarks.verdicts import all_of, faster, memory_under
from planar_rst.batch.run import solve_batch
from planar_rst.research.generate import one_way_town
from planar_rst.solution import relative_gap

_GAP = 0.02


def _million(bench: Bench) -> Iterator[Record]:
    for size in (1_000, 3_000, 10_000) if bench.settings.quick else (10_000, 100_000, 1_000_000):
        bench.restart()
        yield from bench.race(bench.catalogue.fresh(size, 3, 4, gap=_GAP)[:1], None, limit=60)


def _judge_million(records: list[Record]) -> Verdict:
    last, size = records[-1].ours, records[-1].vertices
    gap = 1.0 if last.cost is None else relative_gap(last.cost, last.lower_bound)
    slopes = [
        (b.ours.peak_memory - a.ours.peak_memory) / (b.vertices - a.vertices) for a, b in pairwise(records)
    ]
    growth = " then ".join(f"{slope / 1e3:.1f}" for slope in slopes)
    return all_of(
        Verdict(
            f"gap {gap:.2%} in {last.seconds:.1f} s at {size:,} vertices", gap <= _GAP and last.seconds <= 60
        ),
        memory_under(records, 4000),
        Verdict(f"{last.memory_before / 1e6:,.0f} MB of it held before the solve", True),
        Verdict(f"{growth} kB for each further vertex", slopes[-1] <= 1.5 * slopes[0] if slopes else None),
    )


def _scenarios(bench: Bench) -> Iterator[Record]:
    size, count = (500, 40) if bench.settings.quick else (1500, 1000)
    town, draw = one_way_town(size), random.Random(bench.settings.seed)
    samples = [draw.sample(range(size), 7) for _ in range(count)]
    scenarios: list[dict[str, Any]] = [{"roots": sites[:3], "terminals": sites[3:]} for sites in samples]

    def run(chosen: list[dict[str, Any]], workers: int) -> Run:
        with TemporaryDirectory() as folder:
            start = time.perf_counter()
            rows = solve_batch(town, chosen, Path(folder, "results.jsonl"), workers=workers)
            seconds = time.perf_counter() - start
        if failed := [row for row in rows if row["status"] != "optimal"]:
            return Run(status="error", seconds=seconds, message=f"{failed[0]['status']} {failed[0]['error']}")
        total = math.fsum(row["cost"] for row in rows)
        return Run(status="optimal", seconds=seconds, cost=total, lower_bound=total)

    run(scenarios[:20], 1)  # Fills the cache of compiled kernels.
    one = run(scenarios, 1) if bench.settings.peers else None
    yield Record(case=f"{count} scenarios", vertices=size, ours=run(scenarios, 2), peer=one)


SUITES = (
    Suite(
        "batch",
        "1,000 scenarios on a generated town, two workers, start-up included",
        "1.7×",
        _scenarios,
        lambda records: faster(records, each=1.7),
        "one worker",
    ),
    Suite(
        "million",
        "A generated town of a million vertices, 3 roots and 4 terminals",
        "a certified gap under 2% within a minute, under 4 GB, memory linear from 10,000 vertices",
        _million,
        _judge_million,
    ),
)
