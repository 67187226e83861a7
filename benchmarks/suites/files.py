"""Reading files, and the fixed cost of the whole command."""

import json
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.cases import vertex_count
from benchmarks.contestants import read
from benchmarks.harness import Bench, Suite, Verdict
from benchmarks.records import Record, Run
from benchmarks.town_files import WRITERS
from benchmarks.verdicts import all_of, faster
from planar_rst.research.generate import generate

_NEARLY_TEN = 15


def _graphml(bench: Bench) -> Iterator[Record]:
    for path in bench.sample(sorted(bench.catalogue.path("graphml").glob("*.graphml")), 3):
        runs: dict[str, list[Run]] = {"ours": [], "peer": []}
        # The two are close, so they take turns and each keeps its best time.
        for side in ("ours", "peer")[: 1 + bench.settings.peers] * (1 if bench.settings.quick else 15):
            runs[side].append(bench.run(side, read, path, side == "peer"))
        best = {side: min(done, key=lambda run: run.seconds) for side, done in runs.items() if done}
        yield Record(case=path.name, vertices=vertex_count(path), ours=best["ours"], peer=best.get("peer"))


def _reader_scaling(bench: Bench) -> Iterator[Record]:
    small = 1_000 if bench.settings.quick else 5_000
    towns = {size: generate("town", size) for size in (20, small, 10 * small)}
    with TemporaryDirectory() as folder:
        for suffix in bench.sample(list(WRITERS), 2):
            paths = {size: Path(folder, f"town{size}{suffix}") for size in towns}
            for size, path in paths.items():
                WRITERS[suffix](towns[size], path)
            for size in (small, 10 * small):
                bench.restart()
                bench.run("ours", read, paths[20])  # Imports the reader, whose memory is not the file's.
                ours, arcs = bench.run("ours", read, paths[size]), towns[size].number_of_edges()
                # The OpenStreetMap reader joins streets at bends, so only the others must keep every arc.
                yield Record(
                    case=suffix, vertices=size, ours=ours, optimum=None if suffix == ".osm" else arcs
                )


def _judge_scaling(records: list[Record]) -> Verdict:
    pairs = [(a.case, a.ours, b.ours) for a, b in zip(records[::2], records[1::2], strict=False)]
    verdicts = []
    for suffix, small, large in pairs:
        if not (small.finished and large.finished):
            verdicts.append(Verdict(f"{suffix} was not read", False))
            continue
        seconds = large.seconds / small.seconds
        memory = (large.peak_memory - large.memory_before) / max(1, small.peak_memory - small.memory_before)
        result = f"{suffix} {seconds:.1f}× the time, {memory:.1f}× the memory"
        verdicts.append(Verdict(result, max(seconds, memory) <= _NEARLY_TEN))
    return all_of(*verdicts)


def _python(code: str, *arguments: str) -> tuple[subprocess.CompletedProcess[str], float]:
    start = time.perf_counter()
    process = subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)
    return process, time.perf_counter() - start


def _start_up(bench: Bench) -> Iterator[Record]:
    path = bench.catalogue.path("graphml/olinda.graphml")
    wanted = (path, 3, 4)
    case = next(c for c in bench.catalogue.listed() if (c.graph, len(c.roots), len(c.terminals)) == wanted)
    command = ("from planar_rst.cli import main; main()", "solve", str(path), "--json")
    command += ("--roots", ",".join(case.roots), "--terminals", ",".join(case.terminals))  # type: ignore[assignment]
    first, _ = _python(*command)
    if first.returncode:
        ours, peer = Run(status="error", seconds=0.0, message=first.stderr.strip()), None
    else:
        turns = range(1 if bench.settings.quick else 7)
        rounds = [(_python(*command)[1], _python("import numba, networkx")[1]) for _ in turns]
        whole, imports = map(median, zip(*rounds, strict=True))
        answer = json.loads(first.stdout)
        ours = Run(
            status=answer["status"], seconds=whole, cost=answer["cost"], lower_bound=answer["lower_bound"]
        )
        peer = Run(status="done", seconds=imports)
    yield Record(case=str(case), vertices=vertex_count(path), ours=ours, peer=peer, optimum=case.optimum)


SUITES = (
    Suite(
        "graphml",
        "Reading GraphML",
        "no slower on any file",
        _graphml,
        lambda records: faster(records, each=1),
        "networkx",
    ),
    Suite(
        "readers",
        "Reading ten times the input",
        f"about 10× the time and memory, at most {_NEARLY_TEN}×",
        _reader_scaling,
        _judge_scaling,
    ),
    Suite(
        "start-up",
        "The whole command on a 500-vertex file, once compiled",
        "at least 0.5× as fast",
        _start_up,
        lambda records: faster(records, each=1 / 2),
        "`import numba, networkx`",
    ),
)
