"""Scenarios on a Dask cluster."""

import uuid
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from itertools import islice
from typing import Any

from planar_rst.batch.rows import Job, Row, failed_row
from planar_rst.batch.scenarios import Scenario
from planar_rst.errors import InputError, InputWarning
from planar_rst.extras import require

distributed = require("distributed", "dask", "A batch on a cluster")

IN_FLIGHT = 4096
"""Enough to keep a large cluster busy, and few enough not to burden its scheduler."""
CONNECT_SECONDS = 10


class _JobPlugin(distributed.WorkerPlugin):  # type: ignore[name-defined]
    """The scheduler hands a plugin to each worker once, also to one that joins or restarts later."""

    def __init__(self, job: Job) -> None:
        self.job = job


def solve_on_cluster(job: Job, scenarios: list[Scenario], address: str) -> Generator[Row, None, None]:
    """Yield a row for each scenario, as they finish. Dask itself reruns what a dead worker held."""
    try:
        client = distributed.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot reach the Dask scheduler at {address}: {error}") from error
    name = f"planar-rst-{uuid.uuid4().hex}"
    with client:
        try:
            if not client.nthreads():
                warnings.warn(
                    f"The cluster at {address} has no worker yet. Waiting.", InputWarning, stacklevel=2
                )
            try:
                client.register_plugin(_JobPlugin(job), name=name)
            except ImportError as error:
                raise InputError(
                    f"The cluster needs planar-rst on its scheduler and workers: {error}"
                ) from error
            yield from _collect(client, name, iter(scenarios))
        except (CancelledError, OSError) as error:
            raise InputError(
                f"The connection to {address} was lost. Run the batch again to resume."
            ) from error
        finally:
            if client.status == "running":
                with suppress(OSError, ValueError, KeyError):
                    client.unregister_worker_plugin(name)


def _collect(client: Any, name: str, waiting: Iterator[Scenario]) -> Iterator[Row]:
    running: dict[Any, Scenario] = {}
    finishing = distributed.as_completed(with_results=True, raise_errors=False, loop=client.loop)

    def submit(count: int) -> None:
        for scenario in islice(waiting, count):
            future = client.submit(_solve, name, _Opaque(scenario), key=f"{name}-{scenario.position}")
            running[future] = scenario
            finishing.add(future)

    submit(IN_FLIGHT)
    for future, result in finishing:
        scenario = running.pop(future)
        if isinstance(result, dict):
            yield result
        elif isinstance(result, tuple) and isinstance(result[1], distributed.KilledWorker):
            yield failed_row(scenario, "error", "Every worker that took it died.")
        else:
            raise result[1] if isinstance(result, tuple) else CancelledError
        submit(1)


class _Opaque:
    """Keeps Dask from searching a scenario's lists and tuples for tasks."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario


def _solve(name: str, wrapped: _Opaque) -> Row:
    return distributed.get_worker().plugins[name].job.row(wrapped.scenario)
