"""Plan a min-sum assignment as a tree of products of two tables each, before any table is touched.

Variables are numbers here. Eliminating one joins the tables that mention it, and the last of those joins
also takes the minimum over it, so the table of its whole bag is not built.
"""

from collections import Counter
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import combinations
from math import prod
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from treewidth.elimination import adjacency_of, least_fill_first

Scope = tuple[int, ...]
Masks = tuple[int, ...]

SLICE_ENTRIES = 1 << 19
"""A passing table with more entries than this is made and used a slice at a time, to stay in the cache."""

_MOST_FOR_BEST_ORDER = 7
_DEEPEST_SLICING = 32
_THINNEST_TILED = 3


class Problem(NamedTuple):
    """All that a schedule depends on. An empty `order` leaves the choice to the planner."""

    scopes: tuple[Scope, ...]
    masks: tuple[Masks, ...]
    sizes: tuple[int, ...]
    free: Scope
    labels: Masks
    order: Scope


class Pairing(NamedTuple):
    """Mask t of a product comes from its operands' tables numbered pairs[first[t] : first[t + 1]]."""

    left: Masks
    right: Masks
    first: NDArray[np.int64]
    pairs: NDArray[np.int64]


@dataclass(eq=False)
class Step:
    """A stack of tables, one for each mask: a factor's, or the product of two operands less `summed`.

    A tiled product's scope is the variables of both operands, of the left alone, and of the right alone;
    `groups` holds these three. Otherwise it holds the scope cut in two. A step with a `cut` is computed
    `block` values of that variable at a time, and so are the steps under it that are not `stored`.
    """

    scope: Scope
    masks: Masks
    factor: int = -1
    operands: tuple["Step", ...] = ()
    summed: Scope = ()
    groups: tuple[Scope, ...] = ()
    pairing: Pairing = field(init=False)
    stored: bool = True
    cut: int = -1
    block: int = 0


class Schedule(NamedTuple):
    """Operands come before their products, and the result last. No steps: no label can be dealt."""

    steps: list[Step]
    additions: int
    entries: int


@lru_cache(maxsize=8192)
def schedule(problem: Problem) -> Schedule:
    steps = _join_by_elimination(problem)
    steps[-1].masks = tuple(mask for mask in steps[-1].masks if mask in problem.labels)
    if not steps[-1].masks:
        return Schedule([], 0, 0)
    additions = entries = passing = 0
    for step in reversed(steps):
        size = _size(step.scope, problem.sizes)
        if step.stored:
            entries += size * len(step.masks)
        if step.operands:
            left, right = step.operands
            step.pairing = _pairing(left.masks, right.masks, step.masks)
            left.masks, right.masks = step.pairing.left, step.pairing.right
            additions += size * _size(step.summed, problem.sizes) * len(step.pairing.pairs)
    for step in reversed(steps):
        if step.operands and step.stored:
            whole, sliced = _choose_cut(step, problem.sizes)
            entries -= whole
            passing = max(passing, sliced)
    return Schedule(steps, additions, entries + passing)


def _size(scope: Scope | set[int], sizes: tuple[int, ...]) -> int:
    return prod([sizes[variable] for variable in scope])


def _join_by_elimination(problem: Problem) -> list[Step]:
    sizes = problem.sizes
    steps = [
        Step(*given, factor=i) for i, given in enumerate(zip(problem.scopes, problem.masks, strict=True))
    ]
    waiting = dict.fromkeys(steps)
    mentions = Counter([*problem.free, *(variable for step in steps for variable in step.scope)])
    holders: list[list[Step]] = [[] for _ in sizes]
    for step in steps:
        for variable in step.scope:
            holders[variable].append(step)

    def join(left: Step, right: Step) -> Step:
        mentions.subtract([*left.scope, *right.scope])
        summed = tuple(v for v in dict.fromkeys([*left.scope, *right.scope]) if not mentions[v])
        step = _product(left, right, summed, sizes, problem.labels)
        mentions.update(step.scope)
        for variable in step.scope:
            holders[variable].append(step)
        del waiting[left], waiting[right]
        waiting[step] = None
        steps.append(step)
        return step

    def join_all(bucket: list[Step]) -> None:
        if len(bucket) < 2:
            steps.append(Step((), (0,)))
            waiting[steps[-1]] = None
            join_all([*bucket, steps[-1]])
            return
        bucket.sort(key=lambda step: -_size(step.scope, sizes))
        while len(bucket) > 1:
            # Looking at the smallest few keeps a bucket of thousands linear.
            one, other = min(
                combinations(range(max(len(bucket) - 8, 0), len(bucket)), 2),
                key=lambda pair: _join_cost(bucket[pair[0]], bucket[pair[1]], sizes),
            )
            bucket.append(join(bucket.pop(other), bucket.pop(one)))

    for variable in problem.order or _elimination_order(problem.scopes, sizes, problem.free):
        if bucket := [step for step in holders[variable] if step in waiting]:
            join_all(bucket)
    if len(waiting) != 1 or not steps[-1].operands:
        join_all(list(waiting))
    return steps


def _join_cost(one: Step, other: Step, sizes: tuple[int, ...]) -> tuple[int, int]:
    return _size({*one.scope, *other.scope}, sizes), len(one.masks) * len(other.masks)


def _product(left: Step, right: Step, summed: Scope, sizes: tuple[int, ...], labels: Masks) -> Step:
    if _size(left.scope, sizes) < _size(right.scope, sizes):
        left, right = right, left
    kept = [v for v in dict.fromkeys([*left.scope, *right.scope]) if v not in summed]
    rows = tuple(v for v in kept if v not in right.scope)
    columns = tuple(v for v in kept if v not in left.scope)
    groups: tuple[Scope, ...]
    if min(_size(rows, sizes), _size(columns, sizes)) >= _THINNEST_TILED:
        groups = (tuple(v for v in kept if v not in rows + columns), rows, columns)
    else:
        start = len(kept)
        while start and _size(tuple(kept[start:]), sizes) < 256:
            start -= 1
        groups = (tuple(kept[:start]), tuple(kept[start:]))
    masks = _disjoint_unions(left.masks, right.masks, labels)
    return Step(sum(groups, ()), masks, operands=(left, right), summed=summed, groups=groups)


@lru_cache(maxsize=8192)
def _disjoint_unions(left: Masks, right: Masks, labels: Masks) -> Masks:
    ones, others = np.array(left, np.int64)[:, None], np.array(right, np.int64)
    unions = np.unique((ones | others)[(ones & others) == 0])
    return tuple(unions[((unions[:, None] & ~np.array(labels, np.int64)) == 0).any(axis=1)].tolist())


@lru_cache(maxsize=8192)
def _pairing(left: Masks, right: Masks, wanted: Masks) -> Pairing:
    """Keep only the operands' masks that some wanted mask is made of. Masks are sorted."""
    ones, others, targets = (np.array(masks, np.int64) for masks in (left, right, wanted))
    rest = targets[:, None] ^ ones
    position = np.minimum(np.searchsorted(others, rest), len(others) - 1)
    target, one = np.nonzero(((rest & ones) == 0) & (others[position] == rest))
    used_left, pair_left = np.unique(one, return_inverse=True)
    used_right, pair_right = np.unique(position[target, one], return_inverse=True)
    return Pairing(
        tuple(ones[used_left].tolist()),
        tuple(others[used_right].tolist()),
        np.searchsorted(target, np.arange(len(wanted) + 1)).astype(np.int64),
        np.stack([pair_left, pair_right], axis=1).astype(np.int64),
    )


def _choose_cut(step: Step, sizes: tuple[int, ...]) -> tuple[int, int]:
    """Slice along the variable that spares most. Return the entries of the sliced steps, whole and sliced."""
    own = _size(step.scope, sizes)

    def entries(steps: list[Step]) -> int:
        return sum(_size(each.scope, sizes) * len(each.masks) for each in steps)

    def sliced_by(variable: int) -> list[Step]:
        found: list[Step] = []
        level = [step]
        for _ in range(_DEEPEST_SLICING):
            level = [
                operand
                for above in level
                for operand in above.operands
                if operand.operands and variable in operand.scope and _size(operand.scope, sizes) > own
                if entries([operand]) > SLICE_ENTRIES
            ]
            if not level:
                break
            found += level
        return found

    choices = [(sliced_by(variable), variable) for variable in step.scope if sizes[variable] > 1]
    sliced, cut = max(choices, key=lambda choice: entries(choice[0]), default=([], -1))
    if not sliced:
        return 0, 0
    for each in sliced:
        each.stored = False
    step.cut = cut
    step.block = max(1, SLICE_ENTRIES * sizes[cut] // max(entries([each]) for each in sliced))
    return entries(sliced), entries(sliced) * step.block // sizes[cut]


@lru_cache(maxsize=8192)
def _elimination_order(scopes: tuple[Scope, ...], sizes: tuple[int, ...], free: Scope) -> Scope:
    """Return the order whose bags have the fewest entries in all, or for many variables a greedy one."""
    edges = [edge for scope in scopes for edge in combinations(scope, 2)]
    adjacency = adjacency_of(range(len(sizes)), edges)
    bound = [variable for variable in adjacency if variable not in free]
    if len(bound) > _MOST_FOR_BEST_ORDER:
        return tuple(variable for variable, _ in least_fill_first(adjacency, keep=free))
    best: dict[frozenset[int], tuple[int, Scope]] = {frozenset(): (0, ())}
    for _ in bound:
        longer: dict[frozenset[int], tuple[int, Scope]] = {}
        for gone, (cost, order) in best.items():
            for variable in set(bound) - gone:
                region, seen = [variable], {variable}
                for member in region:
                    region += (adjacency[member] - seen) & gone
                    seen |= adjacency[member]
                option = (cost + _size(seen - gone, sizes), (*order, variable))
                key = gone | {variable}
                longer[key] = min(longer.get(key, option), option)
        best = longer
    return best[frozenset(bound)][1]
