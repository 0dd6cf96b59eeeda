"""How much effort a piece of solving may take."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace


class OutOfBudgetError(Exception):
    """Unwinds a piece of solving. What it had proven by then still holds."""


@dataclass
class Budget:
    """Seconds from now, or else rounds of search; counting rounds makes results repeatable."""

    seconds: float
    rounds: int | None = None
    enough: int | None = None
    """Rounds after which a search ends although time is left."""
    began: float = field(default_factory=time.monotonic)
    spent: float = 0
    """Work that is not search, in rounds. Its rates are nominal, never measured."""

    @property
    def left(self) -> float:
        """In seconds; without end while counted rounds remain."""
        if self.rounds is not None:
            return math.inf if self.spent < self.rounds else 0
        return max(0.0, self.began + self.seconds - time.monotonic())

    @property
    def remaining(self) -> float:
        """In its own measure, for setting the work that is left beside the work that is done."""
        return self.left if self.rounds is None else max(0, self.rounds - self.spent)

    def spend(self, rounds: float = 0) -> None:
        self.spent += rounds
        if not self.left:
            raise OutOfBudgetError

    def share(self, fraction: float) -> "Budget":
        """A part of what is left, starting now."""
        if self.rounds is not None:
            return Budget(self.seconds, math.ceil(max(0, self.rounds - self.spent) * fraction))
        return Budget(self.left * fraction, enough=self.enough)

    def rest(self, fraction: float) -> "Budget":
        """What is left, but no more than `fraction` of the time spent so far, or of the rounds."""
        if self.rounds is not None:
            return self.share(fraction)
        return Budget(min(self.left, 2 * fraction * (time.monotonic() - self.began)))

    def at_most(self, rounds: int) -> "Budget":
        if self.rounds is not None:
            return replace(self, rounds=min(self.rounds, rounds))
        return replace(self, enough=rounds)

    def at_least(self, rounds: int) -> "Budget":
        """A small count of rounds should shorten the search, not forbid a quick proof."""
        return self if self.rounds is None else replace(self, rounds=max(self.rounds, rounds))

    def waves(self, items: Sequence[int], size: int) -> Iterator[tuple[Sequence[int], "Budget"]]:
        """Batches of `size` to run at once, each with an even part of what is left, if any is."""
        count = math.ceil(len(items) / size)
        for done in range(count):
            if self.left:
                # Time runs out as it is used. Rounds do not, so each batch takes the same part.
                parts = count - done if self.rounds is None else count
                yield items[done * size : (done + 1) * size], self.share(1 / parts)

    def split(self, rounds: int) -> Iterator["Budget"]:
        """Consecutive parts of about `rounds` each, the last taking what remains."""
        if self.rounds is not None:
            parts = max(1, self.rounds // max(1, rounds))
            yield from [self.share(1 / parts)] * parts
            return
        last = 0.0
        while (left := self.left) > 1.5 * last:
            yield self.share(1).at_most(rounds)
            last = left - self.left
        if left > 0:
            yield self.share(1)
