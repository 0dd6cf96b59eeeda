"""Frozen values that every other package shares. Nothing here imports a solver or pandas."""

from hhc_cp.domain.day import (
    MODES,
    NO_ROAD,
    Break,
    Day,
    Location,
    Nurse,
    Service,
    Shift,
    Travel,
    Visit,
)
from hhc_cp.domain.findings import Finding, Unserved
from hhc_cp.domain.front import Choice, Front, GridEntry, Point, Run, Status
from hhc_cp.domain.memory import Faces, Habit
from hhc_cp.domain.plan import Plan, Route, Score, Solution, Stop
from hhc_cp.domain.rules import RULE_SETS, Rules

__all__ = [
    "MODES",
    "NO_ROAD",
    "RULE_SETS",
    "Break",
    "Choice",
    "Day",
    "Faces",
    "Finding",
    "Front",
    "GridEntry",
    "Habit",
    "Location",
    "Nurse",
    "Plan",
    "Point",
    "Route",
    "Rules",
    "Run",
    "Score",
    "Service",
    "Shift",
    "Solution",
    "Status",
    "Stop",
    "Travel",
    "Unserved",
    "Visit",
]
