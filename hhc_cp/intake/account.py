"""The day as it was read, in lines that a coordinator can check at a glance."""

from collections import Counter
from collections.abc import Iterator

from hhc_cp.domain import Day, Finding
from hhc_cp.domain.input_tables import TABLES
from hhc_cp.domain.modes import in_order, in_words
from hhc_cp.domain.units import minutes
from hhc_cp.domain.words import counted
from hhc_cp.intake.ledger import Ledger
from hhc_cp.intake.names import header_key, quoted, some
from hhc_cp.intake.reading.tables import Table


def tell_columns(table: Table, ledger: Ledger) -> None:
    """Which header was taken for what."""
    header, words = table.header, table.sheet.vocabulary.words
    headers: dict[str, list[int]] = {column: [idx] for column, idx in header.positions.items()}
    for column, idx in (*header.todays.items(), *((c, i) for i, c in header.further.items())):
        headers.setdefault(column, []).append(idx)
    taken = []
    for column, positions in sorted(headers.items(), key=lambda each: each[1]):
        texts = [header.texts[idx] for idx in dict.fromkeys(positions)]
        name = column
        if list(map(header_key, texts)) != [header_key(column)]:
            name = f"{' + '.join(map(quoted, texts))} as {column}"
        unit = table.units.get(column)
        usual = "minutes" if TABLES[table.name][column].kind == "minutes" else None
        taken.append(name + (f" (in {unit})" if unit and unit != usual else ""))
    taken += [f"{quoted(header.texts[idx])} as today's column" for idx in header.ticks]
    ledger.tell(table.name, f"Read {some(taken, len(taken))}.", first=True)
    if table.words:
        meant = (f"{word} is {hours}" for word, hours in words.items() if word in table.words)
        ledger.tell(table.name, f"By the settings, {some(meant)}.")


def ranges(day: Day) -> Iterator[Finding]:
    """The range of shifts, starts and lengths, in which a misreading shows."""
    for table, line in (("nurses", _shifts(day)), ("visits", _visits(day))):
        if line:
            yield Finding(table, None, None, "info", line)


def _shifts(day: Day) -> str | None:
    shifts = [shift for nurse in day.nurses for shift in nurse.shifts]
    if not shifts:
        return None
    line = f"{counted(len(day.nurses), 'nurse')} with {counted(len(shifts), 'shift')}"
    line += f", starting {_span(day, [shift.start for shift in shifts])}"
    if ended := [(shift.start, shift.end) for shift in shifts if shift.end is not None]:
        hours = [round(minutes(end - start) / 60, 2) for start, end in ended]
        line += f", ending {_span(day, [end for _, end in ended])}, and {_from_to(hours)} h long"
    if endless := len(shifts) - len(ended):
        line += f", {endless:,} with no end"
    modes = Counter(nurse.mode for nurse in day.nurses)
    if modes.keys() - {"car"}:
        line += f". {some(f'{modes[mode]:,} {in_words(mode)}' for mode in in_order(modes))}"
    return line + "."


def _visits(day: Day) -> str | None:
    if not (visits := day.visits):
        return None
    patients = len({visit.patient_id for visit in visits})
    starts = [at for visit in visits for at in (visit.earliest, visit.latest)]
    windows = [round(minutes(visit.latest - visit.earliest)) for visit in visits]
    lengths = [round(minutes(visit.duration), 1) for visit in visits]
    line = (
        f"{counted(len(visits), 'visit')} to {counted(patients, 'patient')}, "
        f"{_from_to(lengths)} min long, to start {_span(day, starts)} "
        f"in windows of {_from_to(windows)} min."
    )
    teams = sum(visit.nurses_needed > 1 for visit in visits)
    return line + (f" More than one nurse goes to {teams:,}." if teams else "")


def _span(day: Day, times: list[int]) -> str:
    first, last = day.clock(min(times)), day.clock(max(times))
    return f"at {first}" if first == last else f"from {first} to {last}"


def _from_to(values: list[float] | list[int]) -> str:
    return " to ".join(dict.fromkeys(f"{value:,g}" for value in (min(values), max(values))))
