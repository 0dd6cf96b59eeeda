"""Where things are in OUT.

    OUT/<date>/                    the current run
    OUT/.runs/<date>/<edition>/    superseded runs; in object storage, the current one too

An edition is one act of publishing. All else lies deeper than `OUT/*/x.parquet` can reach.
"""

import re
from datetime import UTC, datetime
from secrets import token_hex

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
RUN = "run.zip"
RUNS = ".runs"
INCOMING = f"{RUNS}/incoming"
OUTGOING = f"{RUNS}/outgoing"

TABLES = ("front", "grid", "stops", "plan", "routes", "shifts", "skills", "unserved", "findings")
FILES = frozenset(
    {f"{table}.parquet" for table in TABLES} | {RUN, "report.html", "plan.xlsx", "solution.json"}
)
"""Every name that a manifest can list."""

_STAMP = "%Y%m%dT%H%M%S.%fZ"


def new_edition(now: datetime) -> str:
    """A unique name that sorts by time."""
    return f"{now.astimezone(UTC):{_STAMP}}-{token_hex(3)}"


def edition_time(name: str) -> datetime | None:
    """When an edition was made; None if this is not the name of one."""
    if match := re.fullmatch(r"(\d{8}T\d{6}\.\d{6}Z)-[0-9a-f]{6}", name):
        return datetime.strptime(match[1], _STAMP).replace(tzinfo=UTC)
    return None
