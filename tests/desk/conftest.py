import pytest

from hhc_cp.workflow import clock
from tests.desk.seats import Desk
from tests.publishing.fixtures import quick_publishing  # noqa: F401


@pytest.fixture
def desk(tmp_path, monkeypatch):
    desk = Desk(tmp_path)
    monkeypatch.setattr(clock, "now", desk.clock)
    return desk
