"""Bringing in the day's files as they now stand.

Three versions meet: the files as they were last read, the files now, and the day as it is stated.
What has changed in the files is taken. What people have said since stays, unless the files have
changed that very thing.
"""

from collections.abc import Collection
from dataclasses import dataclass, replace

from hhc_cp.domain import Day, Nurse, Plan, Unserved, Visit
from hhc_cp.domain.amendments import Change, Tables, Withdrawal
from hhc_cp.domain.plan import slots
from hhc_cp.repair.stating import SHOWN, Record, Statement, by_id, differing, with_fields

_TOGETHER = (
    {"earliest", "latest", "windows"},
    {"nurses_needed", "pinned_nurses"},
    {"follows", "min_gap", "max_gap", "inseparable"},
)
"""Fields that make sense only if they come from one version."""


@dataclass(frozen=True)
class Files:
    day: Day
    partial: bool = False
    """Whether a row that is not in them stays. Otherwise it is cancelled, or its nurse absent."""


def row_name(row: Unserved) -> str:
    """A set-aside row that repeats an id is named with its number, which may have moved."""
    return row.visit_id.partition(" (row ")[0]


class Merge:
    def __init__(self, statement: Statement, files: Files, past: Plan) -> None:
        self.said, self.files, self.begun = statement, files, slots(past)
        self.kept: list[Change] = []
        """Each difference between the files and the day that was not taken."""

    def run(self, replacing: Collection[str] = ()) -> None:
        """The visits of `replacing` are taken whole, whatever has been said of them."""
        said, read = self.said, self.files.day
        nurses, visits = by_id(said.filed.nurses), by_id(said.filed.visits)
        said.services |= read.service
        for who in dict.fromkeys([*said.nurses, *read.nurse]):
            self._nurse(who, nurses, read.nurse.get(who))
        for id in dict.fromkeys([*said.visits, *read.visit]):
            self._visit(id, visits, read.visit.get(id), id in replacing)
        still = {row_name(row) for row in read.set_aside}
        for id, row in said.set_aside.items():
            if row_name(row) not in still and id not in said.cancelled:
                self._cancel(id)
        set_aside = read.set_aside + (said.filed.set_aside if self.files.partial else ())
        said.filed = Tables(read.services, (*nurses.values(),), (*visits.values(),), set_aside)

    def _nurse(self, who: str, filed: dict[str, Nurse], new: Nurse | None) -> None:
        said, old = self.said, filed.get(who)
        absence = said.absent.get(who)
        if new is None:
            if old and not self.files.partial:
                del filed[who]
                said.absent.setdefault(who, Withdrawal(who, said.now, by_files=True))
            elif not absence:
                self._keep(f"{who} is not in the files, and stays until reported absent.")
            return
        filed[who] = new
        said.nurses[who] = _merged(old, said.nurses.get(who), new)
        if absence and (absence.by_files or (old and old.shifts != new.shifts)):
            del said.absent[who]
        elif absence:
            self._keep(f"{who} is in the files, and stays absent until her hours there change.")
        elif differing(said.nurses[who], new):
            self._keep(f"{who} keeps an earlier change that the files do not have.")

    def _visit(self, id: str, filed: dict[str, Visit], new: Visit | None, whole: bool) -> None:
        said, old, ours = self.said, filed.get(id), self.said.visits.get(id)
        if new is None:
            if old and (id in said.cancelled or self._cancel(id)):
                del filed[id]
            elif not old and id not in said.cancelled:
                self._keep(f"{id} is not in the files, and stays until cancelled.", id)
            return
        merged = new if whole else _merged(old, ours, new)
        # An exclusion in the files outweighs having been given the visit.
        barred = new.excluded_nurses - set(new.pinned_nurses)
        pinned = tuple(who for who in merged.pinned_nurses if who not in barred)
        merged = replace(merged, pinned_nurses=pinned)
        if ours and id in self.begun and set(changed := differing(ours, merged)) - SHOWN:
            # The files' version is not noted, so it is taken if the visit turns out to be missed.
            said.visits[id] = with_fields(ours, merged, SHOWN.intersection(changed))
            self._keep(f"{self._began(id)}, so it stays as it was, though its row has changed.", id)
            return
        filed[id], withdrawn = new, said.cancelled.get(id)
        if withdrawn and not (withdrawn.by_files or (old and set(differing(old, new)) - SHOWN)):
            said.visits[id] = merged
            self._keep(f"{id} is in the files, and stays cancelled until its row changes.", id)
            return
        said.put(merged)
        if differing(merged, new):
            self._keep(f"{id} keeps an earlier change that the files do not have.", id)

    def _cancel(self, id: str) -> bool:
        if self.files.partial:
            self._keep(f"{id} is not in the files, and stays until cancelled.", id)
        elif id in self.begun:
            self._keep(f"{self._began(id)}, so it stays, though it is not in the files.", id)
        else:
            self.said.cancelled[id] = Withdrawal(id, self.said.now, by_files=True)
        return id in self.said.cancelled

    def _began(self, id: str) -> str:
        return f"{id} began at {self.files.day.clock(self.begun[id].start)}"

    def _keep(self, message: str, visit_id: str | None = None) -> None:
        self.kept.append(Change("kept", message, visit_id))


def _merged(filed: Record | None, stated: Record | None, new: Record) -> Record:
    if filed is None or stated is None:
        return new
    taken = set(differing(filed, new))
    for group in _TOGETHER:
        taken |= group if taken & group else set()
    return with_fields(new, stated, set(differing(stated, new)) - taken)
