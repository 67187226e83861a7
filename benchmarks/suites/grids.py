"""The planar method against the general game, on grids that are not shrunk."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Suite, Verdict
from benchmarks.records import Record, Run
from benchmarks.verdicts import all_of, times
from planar_rst.research.compare import run_trials
from planar_rst.research.comparison import Comparison
from planar_rst.research.generate import generate
from planar_rst.research.timing import fit_power
from planar_rst.research.trial import Trial

TERMINALS = 2
_SIDES = (3, 4, 5, 6, 7, 8, 10, 12, 15, 18, 22, 27, 33, 40, 50, 62, 78, 100)


def _measure(bench: Bench) -> Iterator[Record]:
    quick = bench.settings.quick
    methods = ["planar", "game"] if bench.settings.peers else ["planar"]
    for roots in (2, 3) if quick else (2, 3, 4):
        grids = (
            generate("grid", side**2, roots=roots, terminals=TERMINALS, seed=bench.settings.seed)
            for side in (_SIDES[:3] if quick else _SIDES)
        )
        options = {"threads": bench.settings.threads}
        for planar, *game in run_trials(grids, methods, [False], bench.limit(60), None, options):
            yield Record(
                case=f"grid {roots}+{TERMINALS}",
                vertices=planar.vertices,
                ours=_as_run(planar),
                peer=_as_run(game[0]) if game and game[0].status != "skipped" else None,
                tags={"q": roots},
            )


def _as_run(trial: Trial) -> Run:
    return Run(
        status=trial.status,
        seconds=trial.seconds or 0.0,
        cost=trial.cost,
        lower_bound=trial.cost or 0.0,
        peak_memory=trial.peak_memory or 0,
        message=trial.message,
    )


def as_comparison(records: list[Record]) -> Comparison:
    """Return the records in the form that draws time against size."""
    return Comparison(
        [
            Trial(
                instance=position,
                vertices=record.vertices,
                arcs=0,
                method=f"{method}, q = {record.tags['q']}",
                reduce=True,  # Only keeps "unshrunk" out of every label.
                status=run.status,
                cost=run.cost,
                seconds=run.seconds,
            )
            for position, record in enumerate(records)
            for method, run in (("planar", record.ours), ("game", record.peer))
            if run is not None
        ]
    )


def _reach(name: str, runs: list[tuple[int, Run | None]]) -> str:
    points = [(size, run.seconds) for size, run in runs if run is not None and run.finished]
    if not points:
        return f"{name} none"
    fit = fit_power(points)
    return f"{name} to n = {points[-1][0]:,}" + (f" (n^{fit[0]:.1f})" if fit else "")


def _judge(records: list[Record]) -> Verdict:
    verdicts = []
    for roots in sorted({record.tags["q"] for record in records}):
        series = [record for record in records if record.tags["q"] == roots]
        planar = _reach("planar", [(record.vertices, record.ours) for record in series])
        game = _reach("game", [(record.vertices, record.peer) for record in series])
        ratios = [record.ratio for record in series if record.ratio and not record.peer_timed_out]
        lead = f", {times(ratios[-1])} at the largest n of both" if ratios else ""
        met = True if roots != 3 else ratios[-1] >= 100 if ratios else None
        verdicts.append(Verdict(f"q = {roots}: {planar}, {game}{lead}", met))
    return all_of(*verdicts)


SUITES = (
    Suite(
        "grids",
        f"`planar` on unshrunk grids, q = 2 to 4 roots and {TERMINALS} terminals, a minute each",
        "for q = 3, 100× at the largest size that the game finishes",
        _measure,
        _judge,
        "`game`",
    ),
)
