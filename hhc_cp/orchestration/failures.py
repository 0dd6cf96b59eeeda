"""Turning a step's failure into a task's, with no patient's data in Airflow's logs."""

import traceback
from collections.abc import Callable
from typing import TypeVar

from airflow.sdk.exceptions import AirflowFailException

from hhc_cp.errors import HhcError, InputRefusedError, NoPlanError, UsageError
from hhc_cp.publishing.files import Place, locate, make_private, redact, write

Result = TypeVar("Result")


class StepFailed(Exception):
    """A crash, which another try may cure. `original` is for a terminal and is never logged."""

    def __init__(self, message: str, original: Exception) -> None:
        super().__init__(message)
        self.original = original


class StepRefused(StepFailed, AirflowFailException):
    """A failure that the same input would repeat, so Airflow does not try again."""


def discreetly(step: Callable[[], Result], folder: str, name: str) -> Result:
    """Run a step. The text of a failure may name a patient, so it goes to a file in `folder`."""
    try:
        return step()
    except Exception as error:
        failure = _failure(error, locate(folder) / f"failure-{name}.txt")
    # Raised out here, or Airflow would log the original as this one's context.
    raise failure


def _failure(error: Exception, file: Place) -> StepFailed:
    if isinstance(error, InputRefusedError | UsageError):
        return StepRefused(str(error), error)
    if isinstance(error, NoPlanError):
        return StepRefused(f"No plan exists, or none was found. {_keep(str(error), file)}", error)
    kind = type(error).__name__
    if isinstance(error, OSError) and error.strerror:
        kind += f" ({error.strerror})"
    text = str(error) if isinstance(error, HhcError) else "".join(traceback.format_exception(error))
    frames = "".join(traceback.format_tb(error.__traceback__))
    return StepFailed(f"{kind}. {_keep(text, file)}\n{frames}", error)


def _keep(text: str, file: Place) -> str:
    try:
        make_private(file.parent)
        write(file, f"{text}\n".encode(errors="replace"))
    except Exception as error:
        return f"The details could not be written to {redact(str(file))}: {type(error).__name__}."
    return f"The details are in {redact(str(file))}."
