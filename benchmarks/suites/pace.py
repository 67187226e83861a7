"""The 200 undirected Steiner tree instances of PACE 2018 Track 1, against their published optima."""

import csv
from collections.abc import Iterator

import networkx as nx

from benchmarks.cases import Case, load
from benchmarks.harness import Bench, Suite, Verdict
from benchmarks.records import Record
from benchmarks.verdicts import all_of, proved


def _measure(bench: Bench) -> Iterator[Record]:
    with bench.catalogue.path("pace2018/track1.csv").open(encoding="utf-8") as file:
        rows = list(csv.reader(file))[1:]
    for name, optimum in bench.sample(rows, 4):
        path = bench.catalogue.path(f"pace2018/{name.strip()}")
        G = load(path, False)
        first, *rest = dict.fromkeys([*G.graph.get("roots", ()), *G.graph["terminals"]])
        case = Case(graph=path, roots=(first,), terminals=tuple(rest), optimum=float(optimum))
        small_planar = len(rest) < 16 and nx.is_planar(G)
        yield from bench.race([case], None, limit=30, small_planar=small_planar)


def _judge(records: list[Record]) -> Verdict:
    wrong = sum(record.fault is not None for record in records)
    solved = sum(record.ours.finished for record in records)
    return all_of(
        Verdict(f"{wrong} wrong", wrong == 0),
        proved([record for record in records if record.tags["small_planar"]], "small planar ones "),
        Verdict(f"{solved} of {len(records)} in all", solved >= 0.75 * len(records)),
    )


SUITES = (
    Suite(
        "pace",
        "PACE 2018 Track 1, 30 s each",
        "none wrong; all 73 planar ones with up to 16 terminals; 150 of the 200",
        _measure,
        _judge,
    ),
)
