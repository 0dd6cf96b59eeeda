"""The life test: days of a small agency, lived at random under the settings of `hhc init`.

After every step, what is published is held against `Truth`. Each new column, rule or kind of
change belongs here: in `CareSystem.correct`, or as one more step.
"""

import io
import random
import shutil
from collections import Counter
from contextlib import redirect_stderr, redirect_stdout
from copy import deepcopy
from dataclasses import replace
from datetime import datetime, time, timedelta
from itertools import count
from pathlib import Path
from tempfile import mkdtemp
from zoneinfo import ZoneInfo

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
)

from hhc_cp.cli.main import main
from hhc_cp.desk import nurse_forms, uploads, visit_forms, working
from hhc_cp.desk.fates import fate_of
from hhc_cp.desk.fields import Fields
from hhc_cp.desk.jobs import Answer, Publication
from hhc_cp.desk.seat import Seat
from hhc_cp.domain.commands import Choose, Undo
from hhc_cp.domain.front import new_run_id
from hhc_cp.errors import InputRefusedError
from hhc_cp.orchestration import watch
from hhc_cp.orchestration.fallback import SettingsInForce
from hhc_cp.orchestration.watchlog import read_watch_log, write_watch_log
from hhc_cp.publishing import read_manifest
from hhc_cp.publishing.history import read_history
from hhc_cp.settings import load_settings
from hhc_cp.workflow import clock, steps
from tests.builders import DATE
from tests.life import care_system
from tests.life.care_system import PATIENTS, SKILLS, CareSystem
from tests.life.published import Published, tag_of
from tests.life.truth import Truth

ZONE = ZoneInfo("Europe/Rome")
LAST_MINUTE = 19 * 60
DICE = st.integers(0, 2**32).map(random.Random)
lived = Counter()
"""How often each kind of step has been taken to its end."""


def hhc(*args):
    printed = io.StringIO()
    with redirect_stdout(printed), redirect_stderr(printed), pytest.raises(SystemExit) as stop:
        main([str(arg) for arg in args])
    return stop.value.code or 0, " ".join(printed.getvalue().split())


class Effect:
    """What a change does to the truth, once it is published."""

    def __init__(self, name, apply=None, missed=(), off=None):
        self.name, self.apply, self.missed = name, apply or (lambda truth, begun: None), {*missed}
        self.off = off
        """A nurse, and the times between which she makes no visit."""


class Life(RuleBasedStateMachine):
    home = None
    """An agency made by `hhc init`, with one night behind it."""

    def __init__(self):
        super().__init__()
        self.folder = Path(mkdtemp(dir=self.home.parent))
        shutil.copytree(self.home, self.folder, dirs_exist_ok=True)
        self.config, self.out = self.folder / "settings.toml", self.folder / "out"
        self.settings, self.date = load_settings(self.config), DATE
        self.ticks, self.tags = count(), count(100)
        clock.now = lambda: self.moment + timedelta(milliseconds=next(self.ticks))

    def teardown(self):
        shutil.rmtree(self.folder)

    # The days and the hours

    @initialize(rng=DICE)
    def the_second_night(self, rng):
        self.the_next_night(rng)
        if rng.random() < 0.7:
            self.time_passes(rng)

    @precondition(lambda self: self.now > 12 * 60)
    @rule(rng=DICE)
    def the_next_night(self, rng):
        self.date += timedelta(days=1)
        self.moment = datetime.combine(self.date - timedelta(days=1), time(20), ZONE)
        self.system, self.truth, self.seen = CareSystem(rng), Truth(), None
        self.truths, self.draft, self.job, self.started = {}, [], None, set()
        self.send(self.system.export(rng))
        self.night()

    @precondition(lambda self: self.now < LAST_MINUTE)
    @rule(rng=DICE)
    def time_passes(self, rng):
        minute = min(LAST_MINUTE, max(self.now, 400) + rng.choice([7, 50, 130, 250]))
        self.moment = datetime.combine(self.date, time(*divmod(minute, 60)), ZONE)

    @property
    def now(self):
        return self.moment.hour * 60 + self.moment.minute if self.moment.date() == self.date else 0

    # The files

    def corrected_export(self, rng):
        """Without ids, a call that goes while a like one comes can only be the same call."""
        filed = self.truth.export.calls
        for _ in range(rng.randint(0, 3)):
            calls = self.system.calls
            leaving = (calls[tag] for tag in filed if not calls[tag]["listed"])
            avoid = {(call["patient"], call["service"]) for call in leaving}
            before = deepcopy(self.system)
            self.system.correct(rng, self.now, avoid)
            if self.is_ambiguous(self.system):
                self.system = before
        finished = self.seen.begun(self.now - 30) if rng.random() < 0.7 else ()
        export = self.system.export(rng, finished)
        return export if export.calls else None

    def is_ambiguous(self, system):
        known = [self.truth.export, *(t.export for t in self.truths.values()), self.inbox]
        for export in (
            known if system.ids != "given" or any(e.ids != "given" for e in known) else ()
        ):
            listed = {tag for tag, call in system.calls.items() if call["listed"]}
            gone, new = export.calls.keys() - listed, listed - export.calls.keys()
            cares = [
                {(system.calls[t]["patient"], system.calls[t]["service"]) for t in tags}
                for tags in (gone, new)
            ]
            if cares[0] & cares[1]:
                return True
        return False

    def send(self, export):
        self.inbox = export
        return export.write(self.folder / "inbox" / str(self.date))

    def taking_in(self, export):
        now = self.now
        return Effect("files", lambda truth, begun: truth.take_in(export, now, begun))

    @rule(rng=DICE)
    def an_export_arrives(self, rng):
        if export := self.corrected_export(rng):
            self.send(export)

    @rule(rng=DICE, force=st.booleans(), at_the_desk=st.booleans())
    def the_day_is_planned_again(self, rng, force, at_the_desk):
        export = self.corrected_export(rng)
        if export and rng.random() < 0.25:
            self.spoil(export)
        if export:
            self.send(export)
        if at_the_desk and not force:
            return self.night(at_the_desk=True, by="kim")
        day = self.folder / "inbox" / str(self.date)
        status, printed = self.command("plan", day, *["--force"] * force)
        if self.seen.run.choice.policy in ("replan", "handmade") and not force:
            assert status == 2 and "--force" in printed
            return self.check_nothing_is_published()
        if status == 3:
            assert "Check that the export is whole" in printed
            return self.check_nothing_is_published()
        forced = Effect("forced", lambda truth, begun: setattr(truth, "chosen_by", None))
        return self.check([self.taking_in(self.inbox), *[forced] * force], status=status)

    def spoil(self, export):
        """One row becomes invalid. A night sets it aside, where a repair would refuse the files."""
        taken, linked = self.truth.export, any("follows" in call for call in export.calls.values())
        if export.ids == taken.ids == "given" and len(export.calls) > 4 and not linked:
            for tag in [tag for tag in export.calls if tag in taken.calls][:1]:
                export.calls[tag] = taken.calls[tag] | {"valid": False}

    def night(self, by=None, **asked):
        """The DAG's steps, as its tasks call them."""
        ref = steps.snapshot(self.settings, self.date, new_run_id("night"), by=by, **asked)
        try:
            steps.validate(ref)
        except InputRefusedError as error:
            assert "Check that the export is whole" in str(error)
            return self.check_nothing_is_published()
        for epsilon in steps.find_ends(ref):
            steps.solve(ref, epsilon)
        steps.merge(ref)
        steps.publish(ref)
        self.check([self.taking_in(self.inbox), Effect("night")], by=by or "the planner")
        steps.publish(ref)  # As when Airflow tries the task again.
        return self.check_nothing_is_published()

    @rule(loses_its_run=st.booleans())
    def the_watch_looks(self, loses_its_run):
        """If it is restarted before it can start a run, its next look still owes that run."""
        for _ in range(1 + loses_its_run):
            nightly = watch.Nightly(False, False, self.started.__contains__)
            look = watch.Look(
                SettingsInForce(self.settings), nightly, read_watch_log(self.settings)
            )
            write_watch_log(self.settings, look.log([]))
        troubles = [each for each in look.troubles if each.day in (self.date, None)]
        assert {each.event for each in troubles} <= {"plan_stale"}
        is_stale = bool(troubles) or self.date in look.to_plan
        assert (
            is_stale
            if self.differs(self.inbox)
            else self.inbox is not self.truth.export or not is_stale
        )
        status, printed = self.command("status")
        assert (
            status == 4 * (is_stale or bool(self.seen.unserved))
            and ("is stale" in printed) == is_stale
        )
        lived["stale" if is_stale else "fresh"] += 1
        if run_id := look.to_plan.get(self.date):
            assert not self.now
            self.started.add(run_id)
            self.night(in_advance=True)
            lived["corrected by the watch"] += 1

    def differs(self, export):
        taken = self.truth.export
        at_work = [{who: n for who, n in e.nurses.items() if n["working"]} for e in (export, taken)]
        return export.calls != taken.calls or at_work[0] != at_work[1]

    @rule()
    def history_is_read(self):
        history = read_history(self.out)
        assert len(history.days) == (self.date - DATE).days + 1 and not history.unreadable
        today = history.days[-1]
        assert (today["visits"], today["unserved"]) == (
            len(self.truth.due),
            len(self.seen.unserved),
        )
        assert self.command("history", dated=False)[0] == 0
        lived["history"] += 1

    # The terminal

    def command(self, name, *args, dated=True):
        return hhc(name, *args, "--config", self.config, *["--date", self.date] * dated)

    @rule(rng=DICE)
    def a_repair_at_the_terminal(self, rng):
        options, effects, now = [], [], self.now
        if rng.random() < 0.5 and (export := self.corrected_export(rng)):
            options, effects = ["--day", self.send(export)], [self.taking_in(export)]
        for kind in rng.sample(
            ["absent", "late", "missed", "cancel", "add", "share"], rng.randint(not effects, 2)
        ):
            if said := self.event(rng, kind, options):
                options, effects = [*options, *said[0]], [*effects, said[1]]
        if not options:
            return
        options = ["--from", care_system.clock(now), *options]
        dry = rng.random() < 0.15 and self.command("replan", *options, "--dry-run")
        if dry:
            self.check_nothing_is_published()
        status, printed = self.command("replan", *options)
        assert status in (0, 4), printed
        assert (
            not dry or dry[1].partition("This was a dry")[0] == printed.partition("Published in")[0]
        )
        self.check(effects, status=status)

    def event(self, rng, kind, options):
        """An option of `hhc replan`, and its effect. Ids are those of the published plan."""
        now, ids, begun = self.now, self.seen.ids, self.seen.begun(self.now)
        free = [
            who
            for who in self.truth.nurses
            if not any(who in str(each) for each in options[2 * ("--day" in options) :])
        ]
        ahead = sorted(self.truth.due - begun.keys())
        match kind:
            case "absent" if free:
                who = rng.choice(free)
                return ["--absent", who], absence(who, now)
            case "late" if free:
                who, until = rng.choice(free), max(now, 420) + rng.choice([20, 90])
                return ["--late", f"{who}={care_system.clock(until)}"], delay(who, now, until)
            case "missed" if begun:
                tag = rng.choice(sorted(begun))
                return ["--missed", ids[tag]], Effect("missed", missed=[tag])
            case "cancel" if ahead:
                tag = rng.choice(ahead)
                return ["--cancel", ids[tag]], cancellation(tag)
            case "add" if "--day" not in options and (patients := self.patients()):
                tag, call = self.new_call(rng, rng.choice(patients))
                times = map(care_system.clock, (call["earliest"], call["latest"]))
                table = self.folder / "more.csv"
                table.write_text(
                    "patient_id,service_id,earliest_start,latest_start,duration_min,notes\n"
                    f"{call['patient']},{call['service']},{','.join(times)},{call['duration']},{tag}\n"
                )
                return ["--add", table], addition(tag, call)
            case "share" if "--day" not in options and (
                at_work := [w for w in free if w not in self.truth.absent]
            ):
                return ["--share-with", rng.choice(at_work)], Effect("share")
        return None

    def patients(self):
        return sorted({*PATIENTS} & {visit.location_id for visit in self.seen.run.day.visits})

    def new_call(self, rng, patient):
        """Its times are those of no row of the files."""
        tag, earliest = f"Call {next(self.tags)}", max(self.now, 480) + rng.choice([3, 63])
        call = {
            "patient": patient,
            "service": rng.choice(SKILLS),
            "earliest": earliest,
            "latest": earliest + 101,
        }
        return tag, call | {
            "duration": 20,
            "nurses": 1,
            "barred": set(),
            "pinned": set(),
            "notes": tag,
        }

    @rule(rng=DICE, at_the_desk=st.booleans())
    def a_manager_chooses(self, rng, at_the_desk):
        point = rng.randint(1, len(self.seen.run.base.front.points))
        chosen = Effect("choice", lambda truth, begun: setattr(truth, "chosen_by", "kim"))
        if at_the_desk and not self.draft:
            return self.at_the_desk(
                self.seat.change([Choose(point, "Training")]), chosen, rng, keep=False
            )
        status, printed = self.command(
            "choose", "--point", point, "--reason", "Training", "--by", "kim"
        )
        assert status in (0, 4), printed
        return self.check([chosen], by="kim", status=status)

    @rule(rng=DICE, at_the_desk=st.booleans())
    def a_plan_is_made_by_hand(self, rng, at_the_desk):
        """One visit that lies ahead is left out, or is given to another nurse, by her name."""
        stops, begun = [dict(stop) for stop in self.seen.stops], self.seen.begun(self.now)
        if not (ahead := [stop for stop in stops if self.seen.tags[stop["visit_id"]] not in begun]):
            return None
        names = {who: worker["name"] for who, worker in self.truth.nurses.items()}
        rng.choice(ahead)["nurse_id"] = rng.choice(["", *names, *names])
        rows = ["nurse_id,visit_id,start,break_start"]
        for stop in stops:
            times = (f"{stop[key]:%H:%M}" if stop[key] else "" for key in ("start", "break_start"))
            rows.append(",".join([names.get(stop["nurse_id"], ""), stop["visit_id"], *times]))
        (file := self.folder / "mine.csv").write_text("\n".join(rows))
        by_hand = Effect("hand-made", lambda truth, begun: setattr(truth, "chosen_by", None))
        if at_the_desk and not self.draft:
            job = self.seat.send_workbook(uploads.Sent(file.name, io.BytesIO(file.read_bytes())))
            working.answer(self.settings, job)
            if not job.read(Answer).refusal:
                return self.at_the_desk(job, by_hand, rng, keep=False)
            assert not self.seat.draft and job.read(Answer).findings
            return self.check_nothing_is_published()
        status, printed = self.command("check", file, "--publish")
        assert status in (0, 4, 5), printed
        return (
            self.check_nothing_is_published()
            if status == 5
            else self.check([by_hand], status=status)
        )

    @precondition(lambda self: self.seen.run.log)
    @rule(rng=DICE, at_the_desk=st.booleans())
    def a_change_is_undone(self, rng, at_the_desk):
        run_id = rng.choice([entry.replaced for entry in self.seen.run.log[-2:]])
        if at_the_desk and not self.draft:
            job = self.seat.change([Undo(run_id)])
            working.answer(self.settings, job)
            working.publish(self.settings, job)
            assert job.read(Publication).refusal == ""
            printed = " ".join(job.read(Answer).cautions)
        else:
            status, printed = self.command("undo", "--to", run_id)
            assert status in (0, 4), printed
        before, self.truth = self.seen, deepcopy(self.truths[run_id])
        self.check([Effect("undo")], keeps_the_past=False)
        # It may take back what has happened, since only people know that, but never silently.
        assert (
            before.begun(self.now) == self.seen.begun(self.now) or "to begin before now" in printed
        )
        assert self.seen.run.run_id == run_id

    # The desk

    @property
    def seat(self):
        """A new one for each request, as the web server has."""
        return Seat(self.settings, self.date, "kim", "kim")

    def drafted(self):
        """The truth as the desk's pages show it."""
        truth = deepcopy(self.truth)
        for effect in (effect for effect in self.draft if effect.name != "files"):
            effect.apply(truth, set())
        return truth

    @rule(rng=DICE)
    def a_nurse_rings(self, rng):
        seat, now = self.seat, self.now
        board = seat.board
        who = rng.choice(sorted(board.nurses))
        match rng.choice(["absent", "late", "hours", "relief"]):
            case "absent" if who not in board.absent:
                missed = [id for id, _ in board.begun_by(who)][-1:] * (rng.random() < 0.3)
                fields, effect = {"action": "absent", "missed": missed}, absence(who, now)
                effect.missed = {self.seen.tags[id] for id in missed}
            case "late":
                until = max(now, 630) + rng.choice([15, 80])
                fields, effect = (
                    {"action": "late", "until": care_system.clock(until)},
                    delay(who, now, until),
                )
            case "hours" if board.nurses[who].shifts[0].end != 1_000_000:
                worker = board.nurses[who]
                start = care_system.clock(worker.shifts[0].start // 1000)
                fields = {
                    "action": "hours",
                    "start0": start,
                    "end0": "16:40",
                    "skills": sorted(worker.skills),
                }
                effect = Effect("hours", lambda truth, begun: truth.nurses[who].update(end=1000))
            case _:
                start, own = (
                    max(now, 420),
                    "N4" not in board.nurses and not any(e.name == "files" for e in self.draft),
                )
                fields = {"id": "N4" * own, "name": f"Relief {next(self.tags)}", "skills": SKILLS}
                fields |= {"base": "depot", "start": care_system.clock(start), "end": "22:00"}
                (command,) = nurse_forms.relief_nurse(board, form(fields))
                worker = care_system.nurse(fields["name"], SKILLS, start, 1320)
                effect = Effect(
                    "relief",
                    lambda truth, begun: truth.nurses.update({command.nurse.id: deepcopy(worker)}),
                )
                return self.at_the_desk(seat.change([command]), effect, rng)
        commands = nurse_forms.about_nurse(board, board.nurses[who], form(fields))
        return self.at_the_desk(seat.change(commands), effect, rng)

    @rule(rng=DICE)
    def a_patient_rings(self, rng):
        seat = self.seat
        board = seat.board
        known = {
            v.id: tag for v in board.visits.values() if (tag := tag_of(v)) in self.drafted().calls
        }
        if not known:
            return None
        id = rng.choice(sorted(known))
        tag, visit, action = (
            known[id],
            board.visits[id],
            rng.choice(["add", "edit", "cancel", "takers"]),
        )
        if action == "add":
            tag, call = self.new_call(rng, visit.patient_id)
            fields = {
                "patient": visit.patient_id,
                "service": call["service"],
                "notes": tag,
            } | terms(call)
            if rng.random() < 0.3:
                fields["patient_name"] = tag
            (command,) = visit_forms.new_visit(board, form(fields))
            assert (command.visit.patient_id in board.patients) == ("patient_name" not in fields)
            call |= {
                "patient": command.visit.patient_id,
                "barred": {*command.visit.excluded_nurses},
            }
            return self.at_the_desk(seat.change([command]), addition(tag, call), rng)
        if board.has_begun(id):
            fields, effect = {"action": "missed"}, Effect("missed", missed=[tag])
        elif tag in self.truth.invalid:
            return None
        elif action == "edit" or id in board.cancelled:
            fields, effect = self.edit(rng, board, visit, tag)
        elif action == "cancel":
            fields, effect = {"action": "cancel"}, cancellation(tag)
        else:
            return self.a_visit_is_given(rng, id, tag)
        return self.at_the_desk(
            seat.change(visit_forms.about_visit(board, visit, form(fields))), effect, rng
        )

    def edit(self, rng, board, visit, tag):
        shown = {
            "earliest": visit.earliest // 1000,
            "latest": visit.latest // 1000,
            "nurses": visit.nurses_needed,
        }
        shown["duration"] = visit.duration // 1000
        who, field = rng.choice(sorted(board.nurses)), rng.choice(["latest", "duration", "barred"])
        if field == "barred" and who in visit.excluded_nurses:
            field = "duration"
        edits = {
            "latest": max(shown["latest"], self.now) + 11,
            "duration": shown["duration"] + 1,
            "barred": {who},
        }
        barred = visit.excluded_nurses & board.nurses.keys() | (
            {who} if field == "barred" else set()
        )
        fields = {
            "action": "change",
            "excluded": sorted(barred),
            "pinned": visit.pinned_nurses,
            "notes": visit.notes,
        }

        def apply(truth, begun):
            call = truth.calls[tag]
            call[field] = call[field] | edits[field] if field == "barred" else edits[field]
            call["pinned"] = call["pinned"] - call["barred"]
            if visit.id in board.cancelled:
                truth.cancelled.discard(tag)

        return fields | terms(shown | {field: edits[field]}), Effect("edit", apply)

    def a_visit_is_given(self, rng, id, tag):
        seat = self.seat
        team = seat.board.slots[id].nurses if id in seat.board.slots else ()
        asked = seat.ask_for_takers(id, rng.choice(team) if team else None)
        working.answer(self.settings, asked)
        answer = asked.read(Answer)
        if not (rows := [offer for offer in answer.offers if offer.start is not None]):
            return self.check_nothing_is_published()
        row, pinned = rng.choice(rows), {*answer.partners}
        job = self.seat.accept(asked, row.nurse_id)
        working.answer(self.settings, job)
        assert job.read(Answer).refusal == ""
        stops = [
            (r.nurse_id, s.start)
            for r in job.run.chosen.plan.routes
            for s in r.stops
            if tag_of(job.run.day.visit[s.visit_id]) == tag
        ]
        assert (row.nurse_id, row.start) in stops
        if not self.draft:
            assert job.run.chosen.score.cost - self.seen.run.chosen.score.cost == row.cost
            assert job.run.chosen.score.travel - self.seen.run.chosen.score.travel == row.travel
        effect = Effect(
            "give", lambda truth, begun: truth.calls[tag].update(pinned={row.nurse_id, *pinned})
        )
        return self.at_the_desk(job, effect, rng)

    @rule(rng=DICE)
    def files_are_uploaded(self, rng):
        if not (export := self.corrected_export(rng)):
            return None
        folder, name = (
            export.write(self.folder / "sent"),
            rng.choice(["visits.csv", "visits (1).csv", "Calls.csv"]),
        )
        sent = {name: folder / "visits.csv", "nurses.csv": folder / "nurses.csv"}
        keep = [file.name for file in uploads.listing(self.seat.files_folder)]
        upload = self.seat.upload(
            [uploads.Sent(n, io.BytesIO(f.read_bytes())) for n, f in sent.items()], keep
        )
        effect = self.taking_in(export)
        effect.export = export
        return self.at_the_desk(self.seat.bring_in(upload), effect, rng)

    def at_the_desk(self, job, effect, rng, keep=True):
        """The change has joined the draft. She publishes that now, or leaves it for later."""
        is_alone = not self.draft
        self.draft.append(effect)
        assert len(self.seat.draft) == len(self.draft)
        if keep and not job.read(Answer) and rng.random() < 0.4:
            return self.check_nothing_is_published()
        working.answer(self.settings, job)
        answer = job.read(Answer)
        assert not (is_alone and answer.refusal), answer.refusal
        offers = [offer for offer in answer.offers if offer.visits]
        if offers and fate_of(self.settings, job).is_open and rng.random() < 0.7:
            offer, offered = offers[0], job.run.chosen.score
            job = self.seat.accept(job, offer.nurse_id)
            self.draft.append(Effect("handover"))
            working.answer(self.settings, job)
            assert job.run.chosen.score.cost == offered.cost + offer.cost
        return self.publish(job)

    @precondition(lambda self: self.draft)
    @rule(rng=DICE)
    def the_draft_is_taken_up_again(self, rng):
        if len(self.draft) > 1 and rng.random() < 0.3:
            self.seat.remove([self.seat.draft[-1].key])
            self.draft.pop()
        job = self.seat.preview()
        working.answer(self.settings, job)
        self.publish(job)

    def publish(self, job):
        """A draft that has waited may no longer hold. Then it is refused, and she discards it."""
        if refusal := job.read(Answer).refusal or fate_of(self.settings, job).words:
            assert any(words in refusal for words in OVERTAKEN), refusal
            self.seat.remove([entry.key for entry in self.seat.draft])
            self.draft = []
            lived["draft refused"] += 1
            return self.check_nothing_is_published()
        previewed, effects, self.draft, self.job = job.run, self.draft, [], job
        working.publish(self.settings, job)
        assert (job.read(Publication), self.seat.draft) == (Publication(), [])
        self.inbox = next((e.export for e in effects[::-1] if e.name == "files"), self.inbox)
        self.check(effects, by="kim")
        run = self.seen.run
        assert (run.run_id, run.front, run.day, run.said) == (
            previewed.run_id,
            previewed.front,
            previewed.day,
            previewed.said,
        )
        assert replace(run.log[-1], at="") == previewed.log[-1]
        lived[f"draft of {min(len(effects), 2)}"] += 1
        return None

    @precondition(lambda self: self.job)
    @rule()
    def airflow_restarts(self):
        """Its tasks run again. Nothing is published twice, and no draft is lost."""
        self.settings = load_settings(self.config)
        working.answer(self.settings, self.job)
        working.publish(self.settings, self.job)
        self.check_nothing_is_published()
        assert len(self.seat.draft) == len(self.draft)
        fate = fate_of(self.settings, self.job)
        assert not fate.is_open and fate.is_current == (self.job.run.run_id == self.seen.run.run_id)
        lived["restart"] += 1

    # What must hold

    def check_nothing_is_published(self):
        assert read_manifest(self.out, self.date)["edition"] == self.seen.edition

    def check(self, effects, *, by=None, status=None, keeps_the_past=True):
        before, now = self.seen, self.now
        past = before.begun(now) if before else {}
        for effect in effects:
            who, first, last = effect.off or (None, 0, 0)
            idle = {
                tag for tag, (team, start) in past.items() if who in team and first <= start < last
            }
            past = {tag: slot for tag, slot in past.items() if tag not in effect.missed | idle}
        for effect in effects:
            effect.apply(self.truth, {*past})
        self.seen = seen = Published(self.out, self.date)
        seen.check_every_visit_is_accounted_for(self.truth)
        seen.check_what_was_said_holds(self.truth, now)
        seen.check_the_files_agree()
        if before:
            seen.check_whom_to_ring(before)
            assert not keeps_the_past or seen.begun(now) == past
            entry = seen.run.log[-1]
            assert entry.at and entry.by == (by or entry.by) != ""
            if keeps_the_past and seen.run.baseline:
                assert seen.run.choice.chosen_by == entry.by
        assert status in (None, 4 * bool(seen.unserved))
        self.truths[seen.run.run_id] = deepcopy(self.truth)
        lived.update(effect.name for effect in effects)


OVERTAKEN = (
    "began at",
    "is not due until",
    "has no nurse, so it is listed",
    "of the published day",
    "on the roster already",
    "is a visit of this day already",
    "have changed since these were checked",
    "must not make",
    "is absent, so she can take no visits",
)
"""Why a draft may be refused, once the day has moved on or the plan has been changed beneath it."""


def absence(who, now):
    return Effect(
        "absent", lambda truth, begun: truth.absent.setdefault(who, now), off=(who, now, 9999)
    )


def delay(who, now, until):
    def apply(truth, begun):
        truth.absent.pop(who, None)
        truth.late[who] = until

    return Effect("late", apply, off=(who, now, until))


def cancellation(tag):
    return Effect("cancel", lambda truth, begun: truth.cancelled.add(tag))


def addition(tag, call):
    return Effect("add", lambda truth, begun: truth.calls.update({tag: deepcopy(call)}))


def terms(call):
    times = {key: care_system.clock(call[key]) for key in ("earliest", "latest")}
    return times | {
        "duration": str(call["duration"]),
        "nurses_needed": str(call["nurses"]),
        "priority": "0",
    }


def form(fields):
    return Fields((k, v) for k, vs in fields.items() for v in ([vs] if type(vs) is str else vs))
