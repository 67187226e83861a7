import random

import pytest

from benchmarks.flow_milp import flow_milp
from planar_rst.research.generate import one_way_town


@pytest.fixture(scope="session")
def town():
    return one_way_town(30, seed=2)


@pytest.fixture(scope="session")
def scenarios(town):
    draw = random.Random(1)
    samples = [draw.sample(list(town), 4) for _ in range(12)]
    return [
        {"name": f"plan {i}", "roots": sites[:2], "terminals": sites[2:]} for i, sites in enumerate(samples)
    ]


@pytest.fixture(scope="session")
def optima(town, scenarios):
    return pytest.approx([flow_milp(town, s["roots"], s["terminals"], weight="length")[0] for s in scenarios])
