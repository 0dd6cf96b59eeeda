"""Random mornings on random days. What is due, and who is off, is kept apart from the product."""

import random
from collections import Counter
from dataclasses import replace

import pytest

from hhc_cp.domain import MODES, RULE_SETS
from hhc_cp.domain.plan import slots
from hhc_cp.domain.units import ticks
from hhc_cp.publishing.stored import dump_run, load_run
from hhc_cp.schedule.limits import allow_overtime
from hhc_cp.solving import cheapest
from hhc_cp.solving.budget import Budget
from tests.builders import nurse, shift, tiny_day
from tests.changes.mornings import begun, mend, published


def edited(files, rng, serial):
    """The day's files after one edit of any table."""
    visits, nurses = list(files.visits), list(files.nurses)
    v, n = rng.randrange(len(visits)), rng.randrange(len(nurses))
    call, who = visits[v], nurses[n]
    first, *others = who.shifts
    match rng.randrange(10):
        case 0 if len(visits) > 1 and all(each.follows != call.id for each in visits):
            del visits[v]
        case 1:
            visits.append(replace(call, id=f"F{serial}", latest=call.latest + ticks(90)))
        case 2:
            visits[v] = replace(call, excluded_nurses=frozenset([who.id]), pinned_nurses=())
        case 3:
            later = ticks(rng.randint(5, 60))
            visits[v] = replace(call, earliest=call.earliest + later, latest=call.latest + later)
        case 4:
            short = replace(first, end=first.start + ticks(rng.randint(20, 70)), rest=None)
            nurses[n] = replace(who, shifts=(short, *others))
        case 5:
            nurses[n] = replace(who, shifts=(replace(first, start=ticks(40)), *others))
        case 6:
            nurses[n] = replace(who, skills=who.skills - {rng.choice("ABC")}, max_visits=1)
        case 7:
            nurses.append(nurse(f"R{serial}", "ABC", shift(0, 300, first.start_location)))
        case 8 if len(nurses) > 1 and all(who.id not in each.pinned_nurses for each in visits):
            del nurses[n]
        case _:
            slower = files.travel.matrix + ticks(7) * (files.travel.matrix > 0)
            files = replace(files, travel=replace(files.travel, matrix=slower.astype("int32")))
    return replace(files, visits=tuple(visits), nurses=tuple(nurses))


def events(run, now, rng, serial):
    def some(ids, chance=0.35):
        return tuple(rng.sample(sorted(ids), 1)) if ids and rng.random() < chance else ()

    done = begun(run, now)
    absent, missed = some(run.day.nurse, 0.25), some(done)
    models = [run.day.visit[id] for id in some(run.day.visit)]
    return {
        "absent": absent,
        "missed": missed,
        "nurses": tuple(
            replace(each, mode=rng.choice([m for m in MODES if m in run.day.travel.by_mode]))
            for each in run.said.stated.nurses
            if run.day.travel.others and rng.random() < 0.3
        ),
        "late": {w: now + rng.randint(0, 60) for w in some(run.day.nurse.keys() - set(absent))},
        "cancelled": some(run.day.visit.keys() - (done.keys() - set(missed))),
        "added": tuple(
            replace(v, id=f"A{serial}", follows=None, latest=ticks(now + 90) + v.earliest)
            for v in models
        ),
    }


def live_through(seed):
    """Returns how many repairs were made."""
    (files, rules), rng = tiny_day(seed, visits=7), random.Random(seed)
    rules = replace(rules, allow_unserved=True)
    if seed % 2:
        files, rules = allow_overtime(files, ticks(rng.choice([0, 15]))), RULE_SETS["recommended"]
    if not (found := cheapest(files, rules, Budget(1, 100))[0]):
        return 0
    run, every = published(files, found.plan, rules), set(files.visit)
    called_off, taken_out, off, held = set(), set(), {}, {}
    for serial, now in enumerate(sorted(rng.randint(0, 150) for _ in range(4))):
        said, given = events(run, now, rng, serial), None
        if rng.random() < 0.6:
            before, files = files, (given := edited(files, rng, serial))
            del said["nurses"]  # They would overrule the files.
            taken_out |= before.visit.keys() - files.visit.keys()
            off = {w: at for w, at in off.items() if before.nurse.get(w) == files.nurse.get(w)}
        run = load_run(dump_run(mend(run, now, given, **said).run))

        every |= {*files.visit, *(visit.id for visit in said["added"])}
        called_off |= set(said["cancelled"])
        off = {w: at for w, at in off.items() if w not in said["late"]}
        off |= {who: ticks(now) for who in said["absent"] if who not in off}
        held |= {who: (ticks(now), ticks(until)) for who, until in said["late"].items()}
        told = [f.message for f in run.findings if f.column == "cancelled"]
        cancelled = [message.removesuffix(" is cancelled.") for message in told]
        unserved = [left.visit_id for left in run.chosen.unserved]
        assert Counter([*run.chosen.plan.served(), *unserved, *cancelled]) == Counter(every)
        assert set(said["cancelled"]) <= set(cancelled) <= called_off | taken_out
        for id, slot in slots(run.chosen.plan).items():
            for who in slot.nurses:
                assert slot.start < off.get(who, ticks(9999))
                assert not (who in held and held[who][0] <= slot.start < held[who][1])
                if slot.start >= ticks(now) and id in files.visit and who in files.nurse:
                    assert who not in files.visit[id].excluded_nurses
                    assert files.visit[id].service_id in files.nurse[who].skills
                    assert slot.start >= files.visit[id].earliest
    return 4


@pytest.mark.parametrize(
    "seeds", [range(6), pytest.param(range(6, 46), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_every_visit_is_served_unserved_or_cancelled_by_name_exactly_once(seeds):
    assert sum(map(live_through, seeds)) >= 3 * len(seeds)
