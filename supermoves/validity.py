"""Replay labelled supermoves, and say which rule they break."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable
from itertools import pairwise

from supermoves.moves import (
    Absorb,
    AbsorbAndMeet,
    Meet,
    MultipleFlip,
    NonEmptyFlip,
    Pair,
    Stretch,
    Supermove,
    Walk,
)

_HOME = Pair(0, 0)


class InvalidMoves(ValueError):
    """A sequence of supermoves breaks a rule of the game. The message names the move and the rule."""


def validate_moves(
    moves: Iterable[Supermove],
    pairs: Iterable[Pair],
    terminals: Iterable[Hashable] = (),
    *,
    end: Pair = _HOME,
) -> None:
    """Raise InvalidMoves unless the moves bring `pairs` down to `end`, and collect each terminal once.

    The tokens of a root start as Pair(v, v). In any other starting pair, the B-token's variable is taken
    to reach the F-token's. Each move must find the tokens that it needs, a retraced stretch must have been
    drawn, and a forward walk may carry a label only once its F-token has been in a flip.

    >>> from supermoves import Alone
    >>> validate_moves([Alone(True, Stretch(1, 0)), Alone(False, Stretch(0, 1))], [Pair(1, 1)])
    """
    board = _Board(pairs, terminals)
    for number, move in enumerate(moves, start=1):
        try:
            board.play(move)
        except InvalidMoves as fault:
            raise InvalidMoves(f"Move {number}, {move}: {fault}") from None
    backward, forward = (sorted(board.tokens[kind].elements()) for kind in (False, True))
    if (backward, forward) != ([end.backward], [end.forward]):
        raise InvalidMoves(
            f"The moves end with B-tokens on {backward} and F-tokens on {forward}, not at {end}."
        )
    if board.waiting:
        raise InvalidMoves(f"No move collects the terminal {min(board.waiting, key=str)!r}.")


class _Board:
    def __init__(self, pairs: Iterable[Pair], terminals: Iterable[Hashable]) -> None:
        self.tokens: dict[bool, Counter[int]] = {False: Counter(), True: Counter()}
        self.waiting = set(terminals)
        self.drawn: defaultdict[int, set[int]] = defaultdict(set)
        # Where a flipped F-token has been, an R-token can follow its trail back to the flip's B-token.
        self.active: set[int] = set()
        for pair in pairs:
            self._put(pair)
            self.drawn[pair.backward].add(pair.forward)

    def play(self, move: Supermove) -> None:
        if unknown := move.label - self.waiting:
            raise InvalidMoves(f"{min(unknown, key=str)!r} is not a terminal that still waits.")
        self.waiting -= move.label
        if isinstance(move, MultipleFlip):
            self._flip_alone(move)
        elif isinstance(move, NonEmptyFlip):
            self._flip_through(move)
        else:
            self._walk(move)

    def _walk(self, move: Walk) -> None:
        self._take(move.forward, move.start)
        if isinstance(move, Meet | AbsorbAndMeet):
            self._require(not move.forward, move.end)
        if isinstance(move, Absorb | AbsorbAndMeet):
            self._take(move.forward, move.end)
        self.tokens[move.forward][move.end] += 1
        if move.forward and move.start in self.active:
            self.active.add(move.end)
        elif move.forward and move.label:
            raise InvalidMoves("an F-token may collect terminals only after a flip.")
        self._cross(move.stretch)

    def _flip_alone(self, move: MultipleFlip) -> None:
        self._take(False, move.start.backward)
        self._take(True, move.start.forward)
        if move.retraced and not move.is_single:
            raise InvalidMoves("only a single flip can be retraced.")
        self._cross(Stretch(move.end.backward, move.start.backward, move.label, move.retraced))
        self.drawn[move.start.forward].add(move.end.forward)
        self._put(move.end)
        self.active.add(move.end.forward)

    def _flip_through(self, move: NonEmptyFlip) -> None:
        if not move.path or any(one.head != other.tail for one, other in pairwise(move.path)):
            raise InvalidMoves("its stretches do not form a path.")
        route = [move.path[0].tail, *(stretch.head for stretch in move.path)]
        if route[0] not in move.forward or route[-1] not in move.backward:
            raise InvalidMoves("a flip runs from an F-token to a B-token.")
        if len(move.forward) + len(move.backward) == 2:
            raise InvalidMoves("it sweeps up no third token, so it is an empty flip.")
        for forward, variables in ((True, move.forward), (False, move.backward)):
            for variable in variables:
                if variable not in route:
                    raise InvalidMoves(f"x{variable} is not on its path.")
                self._take(forward, variable)
        if sum(len(stretch.label) for stretch in move.path) > len(move.label):
            raise InvalidMoves("two of its stretches collect the same terminal.")
        for stretch in move.path:
            self._cross(stretch)
        self._put(Pair(route[0], route[-1]))
        self.active.add(route[-1])

    def _put(self, pair: Pair) -> None:
        self.tokens[False][pair.backward] += 1
        self.tokens[True][pair.forward] += 1

    def _require(self, forward: bool, variable: int) -> None:
        if not self.tokens[forward][variable]:
            raise InvalidMoves(f"there is no {'F' if forward else 'B'}-token on x{variable}.")

    def _take(self, forward: bool, variable: int) -> None:
        self._require(forward, variable)
        self.tokens[forward][variable] -= 1

    def _cross(self, stretch: Stretch) -> None:
        if not stretch.retraced:
            self.drawn[stretch.tail].add(stretch.head)
            return
        if stretch.label:
            raise InvalidMoves("a retraced stretch collects nothing.")
        reached = [stretch.tail]
        for variable in reached:
            reached += self.drawn[variable].difference(reached)
        if stretch.head not in reached:
            raise InvalidMoves(f"no path from x{stretch.tail} to x{stretch.head} has been drawn.")
