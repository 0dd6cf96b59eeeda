"""Which changes are worth a trial. These are rough guesses, and none is ever advised untried."""

from collections import Counter
from collections.abc import Sequence

from hhc_cp.advice.changes import Change
from hhc_cp.advice.ideas.hiring import shifts_to_add
from hhc_cp.advice.ideas.releasing import shifts_to_release
from hhc_cp.advice.ideas.training import trainings
from hhc_cp.advice.trials import Baseline

TRAININGS, ADDITIONS, RELEASES = 24, 12, 10


def propose(baselines: Sequence[Baseline]) -> list[Change]:
    return [
        *varied(trainings(baselines), TRAININGS),
        *varied(shifts_to_add(baselines), ADDITIONS),
        *varied(shifts_to_release(baselines), RELEASES),
    ]


def varied(changes: Sequence[Change], most: int) -> list[Change]:
    """The first of them. One topic takes more than half of the places only if they are spare."""
    seen: Counter[object] = Counter()

    def is_surplus(change: Change) -> bool:
        seen[change.topic] += 1
        return seen[change.topic] > most // 2

    return sorted(changes, key=is_surplus)[:most]
