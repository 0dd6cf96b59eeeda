"""How a night's workers and its time are shared out among the tasks that solve."""

from dataclasses import dataclass
from math import ceil
from typing import NamedTuple

from hhc_cp.domain import Day
from hhc_cp.settings.planning import SolveSettings
from hhc_cp.solving import bounds, patchwork

ENDS_SHARE, MERGE_SHARE = 0.2, 0.08
ON_A_CLUSTER = 0.5
"""Those two are single tasks, so there they get only this much of their shares."""
FULL_GRID = 6
"""A shorter grid has less to recombine and to bound, and gives that time to its solves."""
ROUND_SHARES = 0.45, 0.3, 0.25
SHORTEST_ROUNDS, SETUPS_PER_ROUNDS = 15, 40
"""An epsilon is solved in rounds if it has so many seconds, and so many times its set-up."""


class Job(NamedTuple):
    """One task's work on an epsilon: in which round, and as which of the hands that share it."""

    epsilon: int
    round: int = 0
    hand: int = 0


@dataclass(frozen=True)
class Staffing:
    hands: tuple[int, ...] = ()
    """On a cluster: for each epsilon of the grid, the tasks in each round."""
    rounds: int = 1
    bounders: int = 0
    """The tasks that find bounds beside the rounds."""

    @property
    def on_a_cluster(self) -> bool:
        """As the machine that found the ends saw it. Others may have more cores, or fewer."""
        return bool(self.hands)

    def hands_at(self, position: int) -> int:
        return self.hands[position] if self.hands else 1

    def jobs(self, grid: tuple[int, ...], round: int) -> list[Job]:
        """Every epsilon's first hand comes before any second."""
        jobs = [
            Job(e, round, hand) for at, e in enumerate(grid) for hand in range(self.hands_at(at))
        ]
        return sorted(jobs, key=lambda job: job.hand) if round < self.rounds else []

    def round_share(self, round: int) -> float:
        return ROUND_SHARES[round] if self.rounds > 1 else 1


def staff(day: Day, solve: SolveSettings, epsilons: int, seconds: float, setup: float) -> Staffing:
    """On a cluster, every worker has a task at all times. One machine uses threads instead."""
    if not solve.on_a_cluster:
        return Staffing()
    bounders = min(solve.most_bounders, 1 if len(day.visits) > bounds.MOST_VISITS else epsilons)
    solvers = solve.cores - bounders
    waves = ceil(epsilons / solvers)
    in_rounds = seconds / waves >= max(SHORTEST_ROUNDS, SETUPS_PER_ROUNDS * setup)
    return Staffing(
        spread(waves * solvers, epsilons), len(ROUND_SHARES) if in_rounds else 1, bounders
    )


def spread(workers: int, epsilons: int) -> tuple[int, ...]:
    """At least one each. Those left over go to the cheapest plans, which are chosen most."""
    return tuple(max(1, workers // epsilons + (at < workers % epsilons)) for at in range(epsilons))


def ends_share(solve: SolveSettings) -> float:
    return ENDS_SHARE * (ON_A_CLUSTER if solve.on_a_cluster else 1)


def merge_shares(
    day: Day, solve: SolveSettings, epsilons: int, on_a_cluster: bool
) -> tuple[float, float]:
    """The shares of the time after the ends that the merge takes to recombine, and to bound."""
    part = min(1, max(1, epsilons) / FULL_GRID)
    recombining = part * MERGE_SHARE / (4 if patchwork.is_large(day) else 1)
    if on_a_cluster:
        return ON_A_CLUSTER * recombining, 0
    return recombining, part * solve.bound_share
