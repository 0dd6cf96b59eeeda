"""A published day as its readers find it, and what must hold of it."""

import html
import re
from collections import Counter, defaultdict

import pyarrow.parquet as pq
from python_calamine import CalamineWorkbook

from hhc_cp.publishing import read_manifest, read_run


def minute_of(moment):
    return moment.hour * 60 + moment.minute


def tag_of(visit):
    """A visit that is added by hand has its tag in its notes."""
    notes = getattr(visit, "notes", "")
    return notes if notes.startswith("Call ") else visit.patient_name


class Published:
    def __init__(self, out, service_date):
        self.folder, self.run = out / str(service_date), read_run(out, service_date)
        self.edition = read_manifest(out, service_date)["edition"]
        day = self.run.day
        self.tags = {visit.id: tag_of(visit) for visit in day.visits}
        self.tags |= {row.visit_id: tag_of(row) for row in day.set_aside}
        self.ids = {tag: id for id, tag in self.tags.items()}
        self.stops, self.unserved = self._table("plan"), self._table("unserved")
        teams = defaultdict(list)
        for stop in self.stops:
            teams[self.tags[stop["visit_id"]], minute_of(stop["start"])].append(stop["nurse_id"])
        assert len(teams) == len({tag for tag, _ in teams})
        self.slots = {tag: (tuple(sorted(team)), start) for (tag, start), team in teams.items()}
        self.rounds = self._rounds()

    def begun(self, now):
        return {tag: slot for tag, slot in self.slots.items() if slot[1] < now}

    def _table(self, name):
        return pq.ParquetFile(self.folder / f"{name}.parquet").read(use_threads=False).to_pylist()

    def _rounds(self):
        """All that each nurse's sheet tells her to do."""
        rounds = defaultdict(set)
        for stop in self.stops:
            visit = self.run.day.visit[stop["visit_id"]]
            details = visit.service_id, visit.earliest, visit.latest, visit.duration, visit.notes
            tag = self.tags[visit.id]
            rounds[stop["nurse_id"]].add((tag, self.slots[tag], details))
            if stop["break_start"]:
                rounds[stop["nurse_id"]].add(("break", stop["break_start"]))
        return rounds

    def check_every_visit_is_accounted_for(self, truth):
        unserved = [self.tags[row["visit_id"]] for row in self.unserved]
        assert Counter([*self.slots, *unserved]) == Counter(truth.due)
        assert all(row["reason"] and row["detail"] for row in self.unserved)
        assert truth.invalid.isdisjoint(self.slots)
        for tag in truth.export.calls.keys() & self.ids.keys():
            assert truth.export.id_of(tag) in ("", self.ids[tag])

    def check_what_was_said_holds(self, truth, now):
        """For all that lies ahead."""
        for tag in truth.due - truth.invalid - self.begun(now).keys():
            call, visit = truth.calls[tag], self.run.day.visit[self.ids[tag]]
            found = visit.earliest, visit.latest, visit.duration
            assert found == tuple(
                1000 * call[field] for field in ("earliest", "latest", "duration")
            )
            assert (visit.patient_id, visit.notes) == (call["patient"], call["notes"])
            if tag not in self.slots:
                continue
            team, start = self.slots[tag]
            assert len(team) == call["nurses"] and call["earliest"] <= start <= call["latest"]
            assert call["pinned"] & self.run.day.nurse.keys() - truth.absent.keys() <= {*team}
            for who in team:
                worker = truth.nurses[who]
                assert who not in call["barred"] and who not in truth.absent
                assert call["service"] in worker["skills"]
                assert start >= truth.late.get(who, 0) and start + call["duration"] <= worker["end"]
        assert {*self.run.said.absent} == {*truth.absent}
        assert (self.run.pick and self.run.pick.by) == truth.chosen_by

    def check_the_files_agree(self):
        """The Parquet, the workbook and the report, with each other and with the stored run."""
        run = self.run
        stops = sorted((s["nurse_id"], s["visit_id"], minute_of(s["start"])) for s in self.stops)
        stored = (
            (r.nurse_id, s.visit_id, s.start // 1000)
            for r in run.chosen.plan.routes
            for s in r.stops
        )
        assert stops == sorted(stored)
        assert {row["run_id"] for row in self.stops + self.unserved} <= {run.run_id}
        left_out = sorted(row["visit_id"] for row in self.unserved)

        book = CalamineWorkbook.from_path(self.folder / "plan.xlsx")
        rows = [row for row in _sheet(book, "Plan") if row["visit_id"]]
        assert stops == sorted((r["nurse_id"], r["visit_id"], minute_of(r["start"])) for r in rows)
        assert left_out == sorted(row["visit_id"] for row in _sheet(book, "Unserved"))

        page, lines = (self.folder / "report.html").read_text(), []
        for sheet in page.split('<details class="sheet')[1:]:
            who = re.search(r"<b>[^<]*?(\w+)\)?</b>", sheet)[1]
            for row in sheet.split("</details>")[0].split('<tr class="call')[1:]:
                hour, minute, id = re.search(
                    r"<b>(\d\d):(\d\d).*?>visit ([^<]+)", row, re.S
                ).groups()
                lines.append((who, html.unescape(id), int(hour) * 60 + int(minute)))
        assert stops == sorted(lines)
        assert all(f"<small>visit {id}</small>" in page for id in left_out)

    def check_whom_to_ring(self, before):
        assert self.run.log[:-1] == before.run.log
        nurses = self.rounds.keys() | before.rounds.keys()
        changed = {who for who in nurses if self.rounds.get(who) != before.rounds.get(who)}
        assert {call.nurse_id for call in self.run.log[-1].calls} == changed


def _sheet(book, name):
    header, *rows = book.get_sheet_by_name(name).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]
