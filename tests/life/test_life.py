"""Lives of an agency, drawn at random. HHC_LIVES says how many the slow tests live."""

import os
from types import SimpleNamespace

import hypothesis
import pytest
from hypothesis.stateful import (
    run_state_machine_as_test,
)

from hhc_cp.intake.validation import runner
from hhc_cp.intake.validation.runner import Validator
from hhc_cp.orchestration import watch
from hhc_cp.settings.editing import set_key
from hhc_cp.workflow import clock
from tests.builders import DATE
from tests.life.machine import ZONE, Life, hhc, lived

LIVES = int(os.environ.get("HHC_LIVES", 60))
BATCHES = max(2, LIVES // 100)


def remember_validations(monkeypatch):
    """Great Expectations is not asked again about cells that have passed the same expectation."""
    validate, first, passed = Validator._validate, Validator(None), set()

    def facts(frame, expectation):
        terms = repr(vars(expectation) | {"meta": None})
        columns = [frame[name].tolist() for name in runner._columns(expectation)]
        if not columns or "Unique" in type(expectation).__name__:
            return {
                (type(expectation), terms, repr([sorted(map(str, c)) for c in columns or [frame]]))
            }
        return {(type(expectation), terms, repr(cells)) for cells in zip(*columns, strict=True)}

    def remembered(self, name, frame, expectations):
        results = [SimpleNamespace(success=True, result={})] * len(expectations)
        needed = [facts(frame, expectation) for expectation in expectations]
        if new := [idx for idx, own in enumerate(needed) if not own <= passed]:
            found = validate(first, name, frame, [expectations[idx] for idx in new])
            for idx, result in zip(new, found, strict=True):
                results[idx] = result
                passed.update(needed[idx] if result.success else ())
        return results

    monkeypatch.setattr(Validator, "__init__", lambda self, ledger: setattr(self, "ledger", ledger))
    monkeypatch.setattr(Validator, "_validate", remembered)


@pytest.fixture
def life(tmp_path, monkeypatch, no_proofs):
    """Only what costs time and has no bearing on changing a day is cut short."""
    monkeypatch.setattr(clock, "now", clock.now)  # Each life sets it, and this puts it back.
    monkeypatch.setattr(os, "fsync", lambda descriptor: None)
    monkeypatch.setattr(watch, "SETTLE_SECONDS", 0)
    monkeypatch.setattr("hhc_cp.report.page._plotly", str)
    remember_validations(monkeypatch)
    home = tmp_path / "agency"
    hhc("init", home, "--date", DATE, "--timezone", ZONE.key)
    (home / "template.xlsx").unlink()
    for key, value in {"iterations": 30, "workers": 1, "bound_share": 0, "grid_size": 2}.items():
        set_key(home / "settings.toml", "solve", key, value)
    assert hhc("plan", home / "inbox" / str(DATE), "--config", home / "settings.toml")[0] == 0
    monkeypatch.setattr(Life, "home", home)
    lived.clear()

    def live(seed, lives, steps=14):
        settings = hypothesis.settings(
            max_examples=lives,
            stateful_step_count=steps,
            deadline=None,
            database=None,
            suppress_health_check=list(hypothesis.HealthCheck),
            phases=[hypothesis.Phase.generate],
        )
        run_state_machine_as_test(hypothesis.seed(seed)(lambda: Life()), settings=settings)
        print(dict(lived))
        return lived

    return live


def test_a_few_lives(life):
    assert life(0, 6).total() > 30


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(1, BATCHES + 1))
def test_many_lives(life, seed):
    assert life(seed, LIVES // BATCHES).total() > LIVES // BATCHES
