"""Scenarios on the local cores: one process for each, fed by a thread of its own."""

import queue
import threading
from collections.abc import Generator
from contextlib import suppress

from planar_rst.batch.rows import Job, Row, failed_row
from planar_rst.batch.scenarios import Scenario
from planar_rst.batch.worker import Worker, WorkerLost
from planar_rst.errors import TooLarge

ATTEMPTS = 3
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")

_job: list[Job] = []
"""In a worker, the job that it was given."""


def solve_locally(job: Job, scenarios: list[Scenario], workers: int) -> Generator[Row, None, None]:
    """Yield a row for each scenario, as they finish."""
    waiting: queue.SimpleQueue[Scenario] = queue.SimpleQueue()
    finished: queue.SimpleQueue[Row | Exception] = queue.SimpleQueue()
    for scenario in scenarios:
        waiting.put(scenario)
    feeders = [_Feeder(job) for _ in range(min(workers, len(scenarios)))]

    def feed(feeder: _Feeder) -> None:
        try:
            with suppress(queue.Empty):
                while True:
                    finished.put(feeder.row(waiting.get_nowait()))
        except Exception as error:
            finished.put(error)

    try:
        for feeder in feeders:
            threading.Thread(target=feed, args=(feeder,), daemon=True).start()
        for _ in scenarios:
            row = finished.get()
            if isinstance(row, Exception):
                raise row
            yield row
    finally:
        for feeder in feeders:
            feeder.close()


class _Feeder:
    """A worker that holds the job, and is replaced when it dies."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._worker: Worker | None = None
        self._is_closed = False
        self._lock = threading.Lock()

    def row(self, scenario: Scenario) -> Row:
        for _ in range(ATTEMPTS):
            worker = self._worker if self._worker and self._worker.alive else self._start()
            try:
                return worker.call(_solve, scenario)
            except WorkerLost as lost:
                reason = str(lost)
        return failed_row(scenario, "error", f"Its worker died {ATTEMPTS} times. {reason}")

    def _start(self) -> Worker:
        for _ in range(ATTEMPTS):
            with self._lock:
                if self._is_closed:
                    raise RuntimeError("The batch has ended.")
                if self._worker is not None:
                    self._worker.close()
                worker = self._worker = Worker(_ONE_THREAD)
            with suppress(WorkerLost):
                worker.call(_receive, self._job)
                return worker
        raise TooLarge(f"A worker died {ATTEMPTS} times while loading the network. Try fewer workers.")

    def close(self) -> None:
        with self._lock:
            self._is_closed = True
            if self._worker is not None:
                self._worker.close()


def _receive(job: Job) -> None:
    _job[:] = [job]


def _solve(scenario: Scenario) -> Row:
    return _job[0].row(scenario)
