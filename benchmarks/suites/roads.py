"""Queries on real road networks."""

import math
from collections.abc import Iterator
from statistics import fmean

from benchmarks.cases import Case, vertex_count
from benchmarks.contestants import APPROXIMATION, FLOW_MILP, STEINERPY
from benchmarks.harness import Bench, Suite, Verdict
from benchmarks.records import Record
from benchmarks.verdicts import all_of, faster, listed_and_fresh, memory_under, proved

_FRESH_SITES = ((2, 4), (3, 0), (3, 4), (4, 4), (2, 8), (4, 0))
_TURKOGLU, _LOWER_MANHATTAN = "graphml/turkoglu.graphml", "graphml/lowermanhattan.graphml"


def _by_size(cases: list[Case]) -> list[Case]:
    return sorted(cases, key=lambda case: vertex_count(case.graph))


def _listed(bench: Bench, least: float, most: float, roots: int = 1) -> list[Case]:
    cases = _by_size(bench.catalogue.listed())
    return [case for case in cases if least <= vertex_count(case.graph) <= most and len(case.roots) >= roots]


def _multi_root(bench: Bench, most: float) -> Iterator[Record]:
    fresh = [
        case
        for turn, network in enumerate(bench.catalogue.networks(least=1000))
        for case in bench.catalogue.fresh(network, *_FRESH_SITES[turn % len(_FRESH_SITES)])
    ]
    cases = [*bench.sample(_listed(bench, 1000, 5000, roots=2), 4), *bench.sample(fresh, 1)]
    if not bench.settings.quick:
        cases += _listed(bench, 5001, most, roots=2)
    return bench.race(_by_size(cases), FLOW_MILP)


def _judge_proofs(records: list[Record]) -> Verdict:
    few_roots = [record.ours for record in records if len(record.tags["roots"]) <= 4]
    alone = sum(run.finished and not run.used_highs for run in few_roots)
    result = f"{alone} of {len(few_roots)} with up to 4 roots without HiGHS"
    return all_of(proved(records), Verdict(result, alone >= 0.8 * len(few_roots)))


def _one_root(bench: Bench) -> Iterator[Record]:
    cases = [case for case in bench.catalogue.listed() if len(case.roots) == 1]
    for turn, network in enumerate(bench.catalogue.networks()):
        cases += bench.catalogue.fresh(network, 1, (12, 16, 8)[turn % 3])
    return bench.race(bench.sample(_by_size(cases), 2), STEINERPY)


def _undirected(bench: Bench) -> Iterator[Record]:
    cases = [
        case
        for network in bench.sample(bench.catalogue.networks(), 3)
        for terminals in (4, 7, 10)
        for case in bench.catalogue.fresh(network, 1, terminals - 1, undirected=True)
    ]
    return bench.race(cases, APPROXIMATION)


def _judge_undirected(records: list[Record]) -> Verdict:
    solved = [record for record in records if record.ours.finished]
    excess = [r.peer.cost / r.ours.cost - 1 for r in solved if r.peer and r.peer.cost and r.ours.cost]
    dearer = f"its trees cost {fmean(excess):.1%} more on average" if excess else ""
    return all_of(proved(records), faster(records, each=1 / 5), Verdict(dearer, True))


def _many_sites(bench: Bench) -> Iterator[Record]:
    networks = bench.sample([bench.catalogue.path(name) for name in (_TURKOGLU, _LOWER_MANHATTAN)], 1)
    cases = [case for network in networks for case in bench.catalogue.fresh(network, 8, 30)]
    return bench.race(cases, FLOW_MILP, limit=300)


def _vertex_count(bench: Bench) -> Iterator[Record]:
    networks = bench.sample(bench.catalogue.networks(most=2500), 2)
    cases = [case for network in networks for case in bench.catalogue.fresh(network, 3, 4, count_nodes=True)]
    return bench.race(cases, FLOW_MILP)


def _trunk_and_free(bench: Bench) -> Iterator[Record]:
    network = bench.catalogue.path(_TURKOGLU)
    for problem in ("trunk", "free"):
        yield from bench.race(bench.catalogue.fresh(network, 2, 4, problem=problem), FLOW_MILP)


SUITES = (
    Suite(
        "proofs",
        "Every listed road query, up to 5,000 vertices",
        "all proved; 80% of those with up to 4 roots without HiGHS",
        lambda bench: bench.race(bench.sample(_listed(bench, 0, 5000), 10), None),
        _judge_proofs,
    ),
    Suite(
        "towns",
        "Road queries, 1,000 to 5,000 vertices, two or more roots",
        "20× in the geometric mean, slower on none, under 500 MB",
        lambda bench: _multi_root(bench, 5000),
        lambda records: all_of(memory_under(records, 500), listed_and_fresh(records, mean=20, each=1)),
        "flow MILP",
    ),
    Suite(
        "cities",
        "Berlin Center, Philadelphia and Sydney",
        "all proved, under 1 GB",
        lambda bench: bench.race(bench.sample(_listed(bench, 5001, math.inf), 1), None),
        lambda records: all_of(proved(records), memory_under(records, 1000)),
    ),
    Suite(
        "roads",
        "Road queries, 1,000 or more vertices, two or more roots",
        "100× in the geometric mean, 10× on each",
        lambda bench: _multi_root(bench, math.inf),
        lambda records: listed_and_fresh(records, mean=100, each=10),
        "flow MILP",
    ),
    Suite(
        "one-root",
        "One root, 8 to 16 terminals, on road networks",
        "100× in the geometric mean",
        _one_root,
        lambda records: all_of(proved(records), faster(records, mean=100)),
        "steinerpy",
    ),
    Suite(
        "undirected",
        "Undirected, 4 to 10 terminals, on road networks",
        "proved, and at least 0.2× as fast on each",
        _undirected,
        _judge_undirected,
        "networkx's 2-approximation",
    ),
    Suite(
        "trunk-free",
        "`trunk` and `free`, 2 roots and 4 terminals, on Türkoğlu",
        "proved, and faster on each",
        _trunk_and_free,
        lambda records: all_of(proved(records), faster(records, each=1)),
        "flow MILP",
    ),
    Suite(
        "vertex-count",
        "Vertex count, 3 roots and 4 terminals, up to 2,500 vertices",
        "10× in the geometric mean",
        _vertex_count,
        lambda records: all_of(proved(records), faster(records, mean=10)),
        "flow MILP",
    ),
    Suite(
        "many-sites",
        "8 roots and 30 terminals, on Türkoğlu and Lower Manhattan",
        "proved, 10× on each",
        _many_sites,
        lambda records: all_of(proved(records), faster(records, each=10)),
        "flow MILP",
    ),
)
