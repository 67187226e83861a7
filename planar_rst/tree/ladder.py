"""Guess ever higher ceilings. The subset search grows steeply with the ceiling, so low guesses cost little.

The best tree under a guess is optimal, and a guess with no tree under it is a lower bound.
"""

import math

from planar_rst.tree.workshop import Bounded, Effort, Workshop

_FIRST_SHARE_OF_GAP = 0.3
_WORK_GROWTH = 3.0


class Ladder:
    def __init__(self, workshop: Workshop, start: Bounded, effort: Effort) -> None:
        self._workshop, self._dual, self._effort = workshop, start.dual, effort
        self._floor = math.nextafter(start.bound, -math.inf)
        self._rise = _FIRST_SHARE_OF_GAP * (workshop.ceiling() - start.bound)
        self._last_work = 0

    def climb(self, budget: int) -> bool:
        """Go on for about `budget` work, and tell whether the incumbent is proved optimal."""
        workshop = self._workshop
        limit = workshop.work + budget
        while self._floor < workshop.ceiling():
            guess, before = self._next_guess(), workshop.work
            if before + self._last_work > limit:
                return False
            problem = self._dual.problem.restricted(self._dual.usable(guess))
            left = workshop.tighten(problem, self._effort, guess)
            if left and not workshop.finish(left.dual, self._effort, max(limit - workshop.work, 0), guess):
                self._rise /= 2
                return False
            workshop.prove(guess)
            self._step_up(guess, workshop.work - before)
        return True

    def _next_guess(self) -> float:
        ceiling, step = self._workshop.ceiling(), self._workshop.incumbent.step
        rise = max(self._rise, step, 1e-6 * ceiling)
        return ceiling if self._floor + 1.3 * rise >= ceiling else self._floor + rise

    def _step_up(self, guess: float, work: int) -> None:
        """Choose the next rise as if the work grew exponentially with the guess."""
        growth = math.log(max(work / self._last_work, 1.01)) if self._last_work else math.log(_WORK_GROWTH)
        self._rise = (guess - self._floor) * min(max(math.log(_WORK_GROWTH) / growth, 0.4), 1.5)
        self._floor, self._last_work = guess, work
