"""Each nurse's mode, from the words that rotas use."""

import re
from collections import defaultdict

from hhc_cp.domain import MODES
from hhc_cp.domain.modes import in_words
from hhc_cp.intake.ledger import Ledger, Row
from hhc_cp.intake.names import quoted, words_of
from hhc_cp.intake.reading.cells import mode_named

_NO_VEHICLE = re.compile(r"\b(bus|tram|train|metro|tube|subway|transit|public|no|none|not|non)\b")


def settle_modes(nurses: list[Row], ledger: Ledger) -> None:
    """A word that is no mode costs nobody her visits: the nurse is planned, with a warning."""
    doubted: dict[str, list[int]] = defaultdict(list)
    for row in nurses:
        if (text := row["mode"]) and not mode_named(text):
            doubted[text].append(row["row"])
        row["mode"], row["day_mode"] = (_taken_for(row[column]) for column in ("mode", "day_mode"))
    for text, rows in doubted.items():
        message = (
            f"{quoted(text)} is no mode, so the nurse is planned {in_words(_taken_for(text))}. "
            "Write car, bike or foot."
        )
        ledger.doubt("nurses", rows, "mode", message)


def _taken_for(text: str | None) -> str:
    """Of several, as in Car/walk, the slowest: to be early does less harm."""
    if mode := mode_named(text or "car"):
        return mode
    words = words_of(text or "")
    if _NO_VEHICLE.search(" ".join(words)):
        return "foot"
    return max(filter(None, map(mode_named, words)), key=MODES.index, default="car")
