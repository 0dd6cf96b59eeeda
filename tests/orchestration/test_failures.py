import errno
import traceback

import pytest

from hhc_cp.errors import HhcError, NoPlanError
from tests.orchestration.support import PRIVATE

NAME = PRIVATE[0]


@pytest.mark.parametrize(
    ("error", "retried", "logged"),
    [
        (NoPlanError(f"{NAME} cannot be reached"), False, "No plan exists"),
        (HhcError(f"{NAME} is off the map"), True, "HhcError"),
        (KeyError(NAME), True, "KeyError"),
        (OSError(errno.ENOSPC, "No space left on device", NAME), True, "No space left"),
    ],
)
def test_a_failures_text_goes_to_the_work_folder(airflow_home, tmp_path, error, retried, logged):
    from airflow.sdk.exceptions import AirflowFailException

    from hhc_cp.orchestration.failures import StepFailed, discreetly

    def step():
        raise error

    with pytest.raises(StepFailed) as caught:
        discreetly(step, str(tmp_path), "merge")

    log, file = "".join(traceback.format_exception(caught.value)), tmp_path / "failure-merge.txt"
    assert logged in log and str(file) in log and NAME not in log
    assert NAME in file.read_text()
    assert isinstance(caught.value, AirflowFailException) != retried
