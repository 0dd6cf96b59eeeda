"""A tiny inbox whose front can be worked out by hand.

Ann holds A (weight 1) and B (weight 2), and Bob holds B. P1 needs A, and P2 and P3 need B. One
round by Ann takes 30 minutes and leaves Bob's B unused; giving him one visit takes 25 + 20.
"""

from hhc_cp.settings import Settings, override
from tests.builders import DATE

STANDING = {
    "services.csv": "service_id,weight\nA,1\nB,2\n",
    "nurses.csv": "nurse_id,skills\nAnn,A;B\nBob,B\n",
    "travel.csv": (
        "from,depot,P1,P2,P3\ndepot,0,10,10,10\nP1,10,0,5,5\nP2,10,5,0,5\nP3,10,5,5,0\n"
    ),
}
HEADER = "visit_id,patient_id,service_id,earliest_start,latest_start,duration_min\n"
VISITS = HEADER + "V1,P1,A,08:00,12:00,10\nV2,P2,B,08:00,12:00,10\nV3,P3,B,08:00,12:00,10\n"


def write_inbox(root, visits=VISITS, service_date=DATE):
    """Returns the day's folder."""
    folder = root / "inbox" / str(service_date)
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in STANDING.items():
        (folder.parent / name).write_text(text)
    (folder / "visits.csv").write_text(visits)
    return folder


def quick_settings(root, **sections):
    solve = {"iterations": 200, "workers": 1} | sections.pop("solve", {})
    paths = {name: str(root / name) for name in ("inbox", "work", "out")}
    return override(Settings(), paths=paths, solve=solve, **sections)
