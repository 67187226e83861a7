import pytest

from planar_rst.games.solve import solve_by_game
from planar_rst.model.control import Control
from tests.games.oracle import assert_optimal, brute_force, case_instance, random_instance, solvable_cases

QUICK_CASES = [
    case
    for case in solvable_cases("pedestal", "trunk", most_roots=4)
    if len(case["roots"]) <= 3 or (case["objective"] == "arcs" and len(case["arcs"]) <= 15)
]


@pytest.mark.parametrize("case", QUICK_CASES, ids=lambda case: case["name"])
def test_reference_cases(case):
    instance = case_instance(case)
    assert_optimal(instance, solve_by_game(instance, Control()), case["optimum"])


@pytest.mark.parametrize("problem", ["pedestal", "trunk"])
@pytest.mark.parametrize("seed", range(40))
def test_the_game_matches_brute_force(problem, seed):
    instance = random_instance(seed, 1 + seed % 4, problem, weights=(0, 0.1, 0.2, 0.3, 0.7, 1.1))
    assert_optimal(instance, solve_by_game(instance, Control()), brute_force(instance))
