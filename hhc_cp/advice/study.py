"""The stages of advising, and how they share the time.

The best of many noisy trials flatters itself. So the quick trials only choose what to try again,
and every figure that is advised comes from later trials with seeds of their own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from itertools import count
from math import ceil, inf
from statistics import mean
from time import monotonic
from typing import NamedTuple, TypeVar

from hhc_cp.advice.changes import Change, Release
from hhc_cp.advice.days import Period, dates_of, is_repaired
from hhc_cp.advice.effects import DayEffect, Effect, ranked, undominated
from hhc_cp.advice.ideas import propose, varied
from hhc_cp.advice.searching import best, tasks, warm_up
from hhc_cp.advice.trials import Baseline, Pair
from hhc_cp.domain import Day, Solution
from hhc_cp.domain.words import counted
from hhc_cp.settings.planning import SolveSettings

SECONDS_PER_VISIT, LEAST_SECONDS = 0.24, 60
POLISHING_SHARE, SCREENING_SHARE = 0.2, 0.45
"""Of the time that is left when each begins."""
FINALISTS, REPEATS = 4, 3
"""The finalists are of each kind."""
LEAST_EFFORT, MOST_EFFORT = 10, 1000
"""Effort is the rounds for each task in one search of a trial."""
POLISHING_SEARCHES = 10
"""Polishing is worth so many of those, where rounds and not seconds set the limit."""

Progress = Callable[[str, int, int], None]
Result = TypeVar("Result")


@dataclass(frozen=True)
class Advice:
    period: Period
    baselines: tuple[Baseline, ...]
    advised: tuple[Effect, ...]
    """The best first."""
    rejected: tuple[Effect, ...]
    """The other finalists."""
    tried: tuple[Change, ...]
    notes: tuple[str, ...]


def advise(
    period: Period,
    solve: SolveSettings,
    seconds: float | None = None,
    progress: Progress = lambda stage, done, total: None,
) -> Advice:
    """Of `solve`, the cores, the seed and any `iterations` count."""
    progress("Preparing the search", 0, 1)
    warm_up()
    visits = sum(len(run.day.visits) for run in period.runs)
    seconds = seconds or max(LEAST_SECONDS, SECONDS_PER_VISIT * visits)
    study = _Study([Baseline.of(run) for run in period.runs], solve, seconds, progress)
    study.polish()
    ideas = propose(study.baselines)
    quick = study.compare(f"Trying {counted(len(ideas), 'change')}", ideas, 1, SCREENING_SHARE)
    finalists = _finalists(quick)
    effects = study.compare(f"Confirming {len(finalists)} of them", finalists, REPEATS, 1)
    advised = undominated([effect for effect in effects if effect.advisable])
    return Advice(
        period,
        tuple(study.baselines),
        advised=tuple(advised),
        rejected=tuple(effect for effect in effects if effect not in advised),
        tried=tuple(ideas),
        notes=(*period.notes, *study.notes()),
    )


def _finalists(effects: list[Effect]) -> list[Change]:
    kinds = defaultdict(list)
    for effect in undominated(effects):
        if effect.promising:
            kinds[effect.change.kind].append(effect.change)
    return [change for changes in kinds.values() for change in varied(changes, FINALISTS)]


class _Case(NamedTuple):
    change: Change
    baseline: Baseline
    changed: Day
    pairs: list[Pair]


class _Study:
    """Searches count rounds, so that a busy machine favours neither team. Seconds set the count."""

    def __init__(
        self, baselines: list[Baseline], solve: SolveSettings, seconds: float, progress: Progress
    ) -> None:
        self.baselines, self._solve, self._progress = baselines, solve, progress
        self._deadline, self._hurried = monotonic() + seconds, False
        self._seeds = (hash((solve.seed, number)) % 2**32 for number in count())
        self._pace = 0.0
        """The seconds that the latest searches took for each unit of effort."""

    def polish(self) -> None:
        """Take from each published plan what a search can gain with no change at all."""
        self._controls(None, LEAST_EFFORT, next(self._seeds))  # Only to learn the pace.
        cores, stage = self._solve.cores, "Improving the plans of the team as it is"
        turns = ceil(len(self.baselines) / cores) * cores
        effort = self._effort(POLISHING_SHARE, turns, POLISHING_SEARCHES)
        for baseline, found in self._controls(stage, effort, next(self._seeds)).items():
            baseline.known = found

    def compare(
        self, stage: str, changes: Sequence[Change], repeats: int, share: float
    ) -> list[Effect]:
        """The changes' effects, the best first."""
        cases = [
            _Case(change, baseline, changed, [])
            for change in changes
            for baseline in self.baselines
            if (changed := change.made(baseline.day))
        ]
        # At most: a trial searches again only after a gain, and a release never does.
        searches = len(self.baselines) + sum(1 + (c.change.kind != Release.kind) for c in cases)
        for repeat in range(repeats if cases else 0):
            label = stage + (f", pass {repeat + 1} of {repeats}" if repeats > 1 else "")
            self._try(label, cases, self._effort(share / (repeats - repeat), searches))
        days = defaultdict(list)
        for change, baseline, changed, pairs in cases:
            judged = [baseline.in_hindsight(changed, pair) for pair in pairs]
            days[change].append(DayEffect.of(baseline.day, changed, judged))
        return ranked([Effect(change, tuple(own)) for change, own in days.items()])

    def notes(self) -> Iterator[str]:
        if improved := [
            each.run
            for each in self.baselines
            if each.known.score.missed < each.run.chosen.score.missed and not is_repaired(each.run)
        ]:
            yield (
                f"With no change, the team can serve more than was published on "
                f"{dates_of(improved)}, and no change gets the credit for that. "
                "Planning with more seconds may find it."
            )
        if self._hurried:
            yield (
                "There was too little time. The searches were as short as they may be, so gains "
                "may have been missed, and the time overrun. Allow more with --seconds."
            )

    def _try(self, stage: str, cases: list[_Case], effort: float) -> None:
        seed = next(self._seeds)
        controls = self._controls(None, effort, seed)

        def trial(case: _Case) -> Pair:
            rounds = self._rounds(case.baseline.day, effort)
            return case.baseline.trial(case.changed, controls[case.baseline], rounds, seed)

        for case, pair in zip(cases, self._each(stage, trial, cases), strict=True):
            case.pairs.append(pair)
            case.baseline.known = best(case.baseline.known, pair.before)

    def _controls(self, stage: str | None, effort: float, seed: int) -> dict[Baseline, Solution]:
        def timed(baseline: Baseline) -> tuple[Solution, float]:
            began = monotonic()
            return baseline.control(self._rounds(baseline.day, effort), seed), monotonic() - began

        found, seconds = zip(*self._each(stage, timed, self.baselines), strict=True)
        self._pace = mean(seconds) / effort
        return dict(zip(self.baselines, found, strict=True))

    def _effort(self, share: float, searches: int, worth: int = 1) -> float:
        """For each of so many searches, so that together they take a share of the time left."""
        if self._solve.iterations:
            return MOST_EFFORT * worth
        seconds = (self._deadline - monotonic()) * share * self._solve.cores / searches
        self._hurried |= seconds < LEAST_EFFORT * self._pace
        return min(max(seconds / self._pace, LEAST_EFFORT), MOST_EFFORT * worth)

    def _rounds(self, day: Day, effort: float) -> int:
        """With `iterations`, polishing has that many at most, and the other searches their part."""
        limit = (self._solve.iterations or inf) / (MOST_EFFORT * POLISHING_SEARCHES)
        return ceil(effort * min(tasks(day), limit))

    def _each(
        self, stage: str | None, work: Callable[..., Result], items: Sequence
    ) -> list[Result]:
        """On all cores. A failure or Ctrl-C does not wait for the rest of the queue."""
        results: list[Result] = []
        pool = ThreadPoolExecutor(self._solve.cores)
        try:
            for future in [pool.submit(work, item) for item in items]:
                if stage:
                    self._progress(stage, len(results), len(items))
                results.append(future.result())
        finally:
            pool.shutdown(wait=False, cancel_futures=True)
        return results
