import pytest

from hhc_cp.intake.validation.runner import Validator

_results = {}


@pytest.fixture(autouse=True)
def _validate_each_table_once(monkeypatch):
    """Most tests alter one table of the clean day. The same suite on the same rows is not rerun."""
    validate = Validator._validate

    def remembered(self, name, frame, expectations):
        key = (name, frame.to_csv(), repr([(type(each), vars(each)) for each in expectations]))
        if key not in _results:
            _results[key] = validate(self, name, frame, expectations)
        return _results[key]

    monkeypatch.setattr(Validator, "_validate", remembered)
