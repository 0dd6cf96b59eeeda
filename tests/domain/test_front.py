import pytest

from hhc_cp.domain import Plan, Point, Score


@pytest.mark.parametrize(
    ("status", "bound", "words"),
    [
        ("optimal", 10_000, "proven best"),
        ("feasible", 9_999, "at most 0.1% above the best possible"),
        ("feasible", 8_000, "at most 25.0% above the best possible"),
        ("feasible", 4_999, "best found, no close bound"),
        ("feasible", None, "best found, no bound"),
    ],
)
def test_quality_never_claims_more_than_is_proven(status, bound, words):
    assert Point(1, Plan(), Score((), 10_000, 0, 100), status, bound).quality == words
