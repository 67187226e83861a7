import itertools
import random

import networkx as nx
import numpy as np
import pytest

import treewidth
from treewidth import sparse
from treewidth.sparse import assign_sparse


def random_factors(seed):
    draw = random.Random(seed)
    factors = []
    for _ in range(draw.randint(1, 5)):
        scope = draw.sample("abcde", draw.randint(1, 3))
        count = draw.randint(3, 8)
        values = [[draw.randrange(2) for _ in scope] for _ in range(count)]
        masks, costs = draw.choices([0, 0, 0, 1, 2, 4, 3], k=count), draw.choices(range(10), k=count)
        factors.append((scope, (values, masks, costs)))
    variables = sorted({variable for scope, _ in factors for variable in scope})
    return factors, draw.sample(variables, min(len(variables), draw.randint(0, 2)))


def total_of(factors, free, rows):
    """Return ((free values, mask), cost) of one row from each factor, or None if they clash."""
    values, mask, cost = {}, 0, 0
    for (scope, table), row in zip(factors, rows, strict=True):
        if mask & table[1][row] or any(
            values.setdefault(v, x) != x for v, x in zip(scope, table[0][row], strict=True)
        ):
            return None
        mask, cost = mask | table[1][row], cost + table[2][row]
    return (tuple(values[variable] for variable in free), mask), cost


def brute_force(factors, free, ceiling):
    best = {}
    for rows in itertools.product(*(range(len(table[1])) for _, table in factors)):
        if (found := total_of(factors, free, rows)) and found[1] <= min(ceiling, best.get(found[0], ceiling)):
            best[found[0]] = found[1]
    return best


def listed(result):
    values, masks, costs = (column.tolist() for column in result.rows)
    return [((tuple(row), mask), cost) for row, mask, cost in zip(values, masks, costs, strict=True)]


@pytest.mark.parametrize("batch", [2, sparse.BATCH])
@pytest.mark.parametrize("ceiling", [12, np.inf])
def test_against_brute_force(monkeypatch, batch, ceiling):
    monkeypatch.setattr(sparse, "BATCH", batch)
    for seed in range(80):
        factors, free = random_factors(seed)
        result = assign_sparse(factors, free, ceiling=ceiling)
        assert sorted(listed(result)) == sorted(brute_force(factors, free, ceiling).items())
        for row, expected in enumerate(listed(result)):
            chosen = result.chosen_rows(row)
            assert total_of(factors, free, [chosen[i] for i in range(len(factors))]) == expected


def test_a_given_decomposition_yields_the_same_rows():
    for seed in range(30):
        factors, free = random_factors(seed)
        graph = nx.compose_all(
            [nx.complete_graph(scope) for scope in [*(scope for scope, _ in factors), free]]
        )
        result = assign_sparse(factors, free, decomposition=treewidth.decompose(graph))
        assert dict(listed(result)) == brute_force(factors, free, np.inf)


def test_a_bound_on_the_rest_prunes_partial_rows_and_keeps_the_result():
    steps = (list(itertools.product(range(6), repeat=2)), [0] * 36, [1.0 + i % 5 for i in range(36)])
    factors = [(pair, steps) for pair in itertools.pairwise("abcde")]
    results, tried = [], []
    for rest in (None, lambda joined, scope, rows: np.full(len(rows.cost), 4.0 - len(joined))):
        work = []
        results.append(
            assign_sparse(factors, "ae", ceiling=5, rest=rest, on_work=lambda n, _, w=work: w.append(n))
        )
        tried.append(sum(work))
    assert sorted(listed(results[0])) == sorted(listed(results[1])) != []
    assert tried[1] < tried[0]


def test_malformed_factors_are_refused():
    with pytest.raises(ValueError, match="a value for each"):
        assign_sparse([("ab", ([[0]], [0], [1.0]))])
    with pytest.raises(ValueError, match="free variable 'z'"):
        assign_sparse([("a", ([[0]], [0], [1.0]))], "z")
