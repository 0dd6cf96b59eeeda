"""Turns of phrase that messages, summaries and the report share."""


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


COST_WORDS = {
    "travel": "travel",
    "strangers": "nurses not preferred",
    "faces": "unfamiliar nurses",
    "moves": "unusual times",
    "lateness": "late starts",
    "risk": "risk of running late",
    "waiting": "waiting",
    "unfairness": "uneven work",
    "overtime": "overtime",
    "skipped": "skipped visits",
    "lunches": "missed lunches",
    "idleness": "idle time",
}
"""For the parts of a plan's cost."""
