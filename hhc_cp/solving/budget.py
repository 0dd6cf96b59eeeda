"""How much effort a piece of solving may take."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

PROOF_ROUNDS = 100_000


@dataclass(frozen=True)
class Budget:
    """Seconds from now, or else rounds of search; counting rounds makes results repeatable."""

    seconds: float
    rounds: int | None = None
    enough: int | None = None
    """Rounds after which a search ends although time is left."""
    began: float = field(default_factory=time.monotonic)

    @property
    def deadline(self) -> float:
        return math.inf if self.rounds is not None else self.began + self.seconds

    @property
    def left(self) -> float:
        return max(0.0, self.deadline - time.monotonic())

    def share(self, fraction: float) -> "Budget":
        """A part of what is left, starting now."""
        if self.rounds is not None:
            return Budget(self.seconds, math.ceil(self.rounds * fraction))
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

    def for_proof(self) -> "Budget":
        """A small count of rounds should shorten the search, not forbid a quick proof."""
        return self if self.rounds is None else replace(self, rounds=max(self.rounds, PROOF_ROUNDS))

    def waves(self, items: Sequence[int], size: int) -> Iterator[tuple[Sequence[int], "Budget"]]:
        """Batches of `size` to run at once, each with an even part of what is left, if any is."""
        count = math.ceil(len(items) / size)
        for done in range(count):
            if self.left:
                batch = items[done * size : (done + 1) * size]
                yield batch, self.share(1 / (count - done * (self.rounds is None)))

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
