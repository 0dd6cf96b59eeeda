"""When to stop: at a deadline, or after a count of work if there is none."""

import math
import time
from dataclasses import dataclass

STEPS_PER_SECOND = 1e8
"""A step is about one comparison of two labels; this is a nominal rate, never a measured one."""

UNTIMED_STEPS = 5 * STEPS_PER_SECOND
STEPS_PER_ROUND = 1000
"""About the work of one round of the search."""


class OutOfBudgetError(Exception):
    """Unwinds a solve. What it had proven by then still holds."""


@dataclass
class Budget:
    deadline: float
    spent: float = 0
    """Steps so far. Decisions rest on these, so that a run without a deadline repeats exactly."""

    @classmethod
    def of_rounds(cls, rounds: int) -> "Budget":
        return cls(math.inf, UNTIMED_STEPS - rounds * STEPS_PER_ROUND)

    @property
    def timed(self) -> bool:
        return math.isfinite(self.deadline)

    def seconds_left(self) -> float:
        if self.timed:
            return self.deadline - time.monotonic()
        return (UNTIMED_STEPS - self.spent) / STEPS_PER_SECOND

    def share(self, fraction: float) -> "Budget":
        """A part of what is left, starting now."""
        held_back = (1 - fraction) * max(0, self.seconds_left())
        if self.timed:
            return Budget(self.deadline - held_back)
        return Budget(self.deadline, self.spent + held_back * STEPS_PER_SECOND)

    def spend(self, steps: float = 0) -> None:
        self.spent += steps
        if self.seconds_left() <= 0:
            raise OutOfBudgetError
