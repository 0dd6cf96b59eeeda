"""The visit or nurse to blame when the rules allow no plan at all."""

from collections import defaultdict
from collections.abc import Iterator

from hhc_cp.domain import Day, Rules, Visit
from hhc_cp.schedule.obstacles import impossible_visits
from hhc_cp.schedule.openings import Detours, Roads, objection, openings
from hhc_cp.schedule.pins import clashes
from hhc_cp.schedule.wording import listed


def blame(day: Day, rules: Rules) -> list[str]:
    """Sentences that each prove the day infeasible. None is found if the cause is spread out."""
    impossible = impossible_visits(day, rules, day.visits)
    possible = [visit for visit in day.visits if visit.id not in impossible]
    causes = []
    if not rules.allow_unserved:
        causes += [f"Visit {id} cannot be served. {why.detail}" for id, why in impossible.items()]
        causes += [clash.message for clash in clashes(day, rules, possible)]
        causes += _too_few_callers(day, rules, possible)
        causes += _no_skill_to_spare(day, rules, possible)
    if rules.every_nurse_works:
        causes += _idle_nurses(day, rules, possible)
    if rules.leave_skill_unused:
        causes += [
            f"Nurse {nurse.id} holds no skill, and every nurse must leave one unused. "
            "Give the nurse's skills, or switch leave_skill_unused off."
            for nurse in day.nurses
            if not nurse.skills
        ]
    return causes


def _able(day: Day, rules: Rules, visit: Visit) -> list[str]:
    if len(visit.pinned_nurses) == visit.nurses_needed:
        return list(visit.pinned_nurses)
    return [nurse.id for nurse in day.nurses if objection(rules, nurse, visit) is None]


def _too_few_callers(day: Day, rules: Rules, visits: list[Visit]) -> Iterator[str]:
    if rules.repeat_visits:
        return
    by_patient = defaultdict(list)
    for visit in visits:
        by_patient[visit.patient_id].append(visit)
    for calls in by_patient.values():
        needed = sum(visit.nurses_needed for visit in calls)
        able = sorted({who for visit in calls for who in _able(day, rules, visit)})
        if len(able) < needed:
            yield (
                f"Visits {listed(visit.id for visit in calls)} to one patient need {needed} "
                f"different nurses, and only {listed(able)} may make them. "
                "Roster another nurse, or switch repeat_visits on."
            )


def _no_skill_to_spare(day: Day, rules: Rules, visits: list[Visit]) -> Iterator[str]:
    if not rules.leave_skill_unused:
        return
    must_use = defaultdict(set)
    for visit in visits:
        if len(able := _able(day, rules, visit)) == visit.nurses_needed:
            for who in able:
                must_use[who].add(visit.service_id)
    for who, skills in must_use.items():
        if skills == day.nurse[who].skills:
            yield (
                f"Nurse {who} must leave a skill unused, but nobody else can take over "
                f"{listed(sorted(skills))}. Roster another nurse, or switch leave_skill_unused off."
            )


def _idle_nurses(day: Day, rules: Rules, visits: list[Visit]) -> Iterator[str]:
    cure = "or switch every_nurse_works off."
    idle = set(day.nurse)
    for roads in (Roads(day), Detours(day)):
        for visit in visits:
            if hopeful := idle.intersection(_able(day, rules, visit)):
                idle -= hopeful.intersection(openings(roads, rules, visit))
    for who in sorted(idle):
        yield (
            f"Nurse {who} can make none of the day's visits, and every nurse must work. "
            f"Take the nurse off the roster, {cure}"
        )
    if not idle and (calls := sum(visit.nurses_needed for visit in visits)) < len(day.nurses):
        yield (
            f"All {len(day.nurses)} nurses must work, and the visits have room for only {calls}. "
            f"Shorten the roster, {cure}"
        )
