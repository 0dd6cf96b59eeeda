"""What ought to hold for one day, kept in plain dictionaries and with no help from the product.

There is one rule: for each field, the last word counts, whether a person's or the files'. The files
speak of a field only when they change it.
"""

from copy import deepcopy


class Truth:
    def __init__(self):
        self.calls, self.nurses = {}, {}
        self.cancelled, self.absent, self.late = set(), {}, {}
        self.invalid, self.chosen_by = set(), None
        self.export = None
        """The last that was taken in."""
        self._filed_calls, self._filed_nurses = {}, {}

    @property
    def due(self):
        return self.calls.keys() - self.cancelled

    def take_in(self, export, now, begun):
        listed = self.export.calls if self.export else {}
        for tag in listed.keys() - export.calls.keys() - begun:
            self.cancelled.add(tag)
        self.invalid = {tag for tag, call in export.calls.items() if not call["valid"]} - begun
        for tag, call in export.calls.items():
            changed = self._merge(self.calls, self._filed_calls, tag, call)
            if tag not in listed or changed & {"earliest", "latest"}:
                self.cancelled.discard(tag)
            ours = self.calls[tag]
            if ours["earliest"] > ours["latest"]:
                ours |= {"earliest": call["earliest"], "latest": call["latest"]}
            ours["pinned"] = (call["pinned"] if "pinned" in changed else ours["pinned"]) - ours[
                "barred"
            ]

        rostered = self.export.nurses if self.export else {}
        for who, worker in export.nurses.items():
            was_working = who in rostered and rostered[who]["working"]
            if not worker["working"]:
                if was_working:
                    self.absent.setdefault(who, now)
                continue
            had_a_row = who in self._filed_nurses
            changed = self._merge(self.nurses, self._filed_nurses, who, worker)
            starts_later = "start" in changed and worker["start"] >= self.absent.get(who, 0)
            if had_a_row and (starts_later or not was_working):
                self.absent.pop(who, None)
            if self.nurses[who]["start"] >= self.nurses[who]["end"]:
                self.nurses[who] |= {"start": worker["start"], "end": worker["end"]}
        self.export = export

    @staticmethod
    def _merge(stated, filed, key, row):
        """Returns the fields that the files have changed."""
        old, filed[key] = filed.get(key), deepcopy(row)
        if old is None:
            stated[key] = deepcopy(row)
            return set()
        changed = {field for field in row if row[field] != old[field]}
        for field in changed:
            was, ours, now = old[field], stated[key][field], row[field]
            stated[key][field] = (ours - (was - now)) | (now - was) if type(now) is set else now
        return changed
