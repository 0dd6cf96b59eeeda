"""A small agency's own records of one day, and the exports that it makes of them.

Each call has a tag, which stands in the patient's name, so that a test can tell which published
visit is which call without trusting any id. Times are minutes.
"""

import csv
from copy import deepcopy
from itertools import count

SKILLS = ("care", "wound", "insulin")
PATIENTS = ("P1", "P2", "P3", "P4", "P5")
"""These and the services are those of the starter inbox, whose locations stay in use."""
STARTS = (480, 660, 840, 1020)
"""A patient's calls of one service lie so far apart that no small edit makes one of another."""


def clock(minutes):
    return f"{minutes // 60:02d}:{minutes % 60:02d}"


def nurse(name, skills, start, end, rest=0, working=True):
    return {
        "name": name,
        "skills": {*skills},
        "start": start,
        "end": end,
        "rest": rest,
        "working": working,
    }


class CareSystem:
    def __init__(self, rng):
        self.ids = rng.choice(["given", "none", "none", "row numbers"])
        self.nurses = {
            "N1": nurse("Ann Reed", SKILLS, 420, 1200, rest=30),
            "N2": nurse("Bea Okafor", SKILLS[:2], 420, 1140),
            "N3": nurse("Cy Marsh", SKILLS[::2], 480, 1260, working=rng.random() < 0.8),
            "N4": nurse("Di Fenwick", SKILLS, 600, 1260, working=False),
        }
        self.calls, self._tags, self._used = {}, count(1), set()
        for patient, service, start in (
            ("P1", "insulin", 480),
            ("P1", "insulin", 840),
            ("P1", "insulin", 1020),
        ):
            self.book(rng, 0, (patient, service, start))
        for _ in range(rng.randint(2, 5)):
            self.book(rng, 0)
        first, second = list(self.calls)[:2]
        if self.ids == "given" and rng.random() < 0.6:
            self.calls[second] |= {"follows": first, "gaps": (240, 400)}

    def book(self, rng, now, slot=None, avoid=()):
        """A new call, unless there is no time left for one. `avoid` has patients with services."""
        free = [
            (patient, service, start)
            for patient in PATIENTS
            for service in SKILLS
            for start in STARTS
            if start > now
            and (patient, service, start) not in self._used
            and (patient, service) not in avoid
        ]
        if not (slot := slot or (free and rng.choice(free))):
            return
        self._used.add(slot)
        patient, service, start = slot
        barred, pinned = rng.sample(list(self.nurses), 2)
        self.calls[f"Call {next(self._tags)}"] = {
            "patient": patient,
            "service": service,
            "earliest": start,
            "latest": start + rng.choice([45, 90, 120]),
            "duration": rng.choice([15, 30]),
            "nurses": 2 if service == "care" and rng.random() < 0.3 else 1,
            "barred": {barred} if rng.random() < 0.35 else set(),
            "pinned": {pinned} if rng.random() < 0.15 else set(),
            "notes": "",
            "listed": True,
            "valid": True,
        }

    def correct(self, rng, now, avoid):
        """One correction of a call or of the roster."""
        call, who = rng.choice(list(self.calls.values())), rng.choice(list(self.nurses))
        worker = self.nurses[who]
        match rng.randrange(13):
            case 0 | 1:
                self.book(rng, now, avoid=avoid)
            case 2:
                call["listed"] = not call["listed"]
            case 3 if call["earliest"] > now + 60 and call["earliest"] in STARTS:
                shift = rng.choice([-20, 20])
                call |= {"earliest": call["earliest"] + shift, "latest": call["latest"] + shift}
            case 4 if call["earliest"] > now:
                call["duration"] = rng.choice([10, 20, 40])
            case 5:
                call["barred"] ^= {who} - call["pinned"]
            case 6 if call["earliest"] > now:
                call["notes"] = rng.choice(["Side door", "Ring twice", "=1+1 <b>"])
            case 7:
                worker["working"] = not worker["working"] or who == "N1"
            case 8:
                worker["rest"] = rng.choice([0, 20, 30])
            case 9:
                worker["end"] = rng.choice([960, 1140, 1260])
            case 10:
                worker["start"] = rng.choice([420, 540, 630])
            case 11:
                worker["skills"] = worker["skills"] ^ {rng.choice(SKILLS[1:])}
            case 12 if self.ids != "row numbers" and not any(
                "follows" in c for c in self.calls.values()
            ):
                self.ids = "none" if self.ids == "given" else "given"

    def export(self, rng, finished=()):
        """The calls and nurses that it lists, shuffled and without the `finished` calls."""
        calls = [
            item for item in self.calls.items() if item[1]["listed"] and item[0] not in finished
        ]
        rng.shuffle(calls)
        return Export(deepcopy(dict(calls)), deepcopy(self.nurses), self.ids)


class Export:
    def __init__(self, calls, nurses, ids):
        self.calls, self.nurses, self.ids = calls, nurses, ids

    def id_of(self, tag):
        numbered = f"R{list(self.calls).index(tag) + 1}"
        return {"given": tag.replace("Call ", "V"), "none": "", "row numbers": numbered}[self.ids]

    def write(self, folder):
        folder.mkdir(parents=True, exist_ok=True)
        tables = {"visits": map(self._visit, self.calls), "nurses": map(self._nurse, self.nurses)}
        for name, rows in tables.items():
            rows = list(rows)
            with (folder / f"{name}.csv").open("w", newline="") as file:
                writer = csv.DictWriter(file, rows[0])
                writer.writeheader()
                writer.writerows(rows)
        return folder

    def _visit(self, tag):
        call = self.calls[tag]
        is_linked = call.get("follows") in self.calls
        return {
            "visit_id": self.id_of(tag),
            "patient_id": call["patient"],
            "patient_name": tag,
            "service_id": call["service"],
            "earliest_start": clock(call["earliest"]) if call["valid"] else "soon",
            "latest_start": clock(call["latest"]),
            "duration_min": call["duration"],
            "nurses_needed": call["nurses"],
            "excluded_nurses": ";".join(sorted(call["barred"])),
            "pinned_nurse": ";".join(call["pinned"]),
            "follows": self.id_of(call["follows"]) if is_linked else "",
            "min_gap_min": call["gaps"][0] if is_linked else "",
            "max_gap_min": call["gaps"][1] if is_linked else "",
            "notes": call["notes"],
        }

    def _nurse(self, who):
        worker = self.nurses[who]
        return {
            "nurse_id": who,
            "name": worker["name"],
            "skills": ";".join(sorted(worker["skills"])),
            "shift_start": clock(worker["start"]),
            "shift_end": clock(worker["end"]),
            "break_min": worker["rest"] or "",
            "break_earliest": "11:30" if worker["rest"] else "",
            "break_latest": "14:00" if worker["rest"] else "",
            "status": "" if worker["working"] else "Sick",
        }
