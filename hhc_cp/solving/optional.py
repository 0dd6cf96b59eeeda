"""A guard round steps that only improve on plans which are already known."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import format_tb


class SkippedStepWarning(RuntimeWarning):
    """The tests treat this as an error."""


@contextmanager
def optional(step: str) -> Iterator[None]:
    """A fault here costs a better plan or a bound, and must not cost the nurses their plan.

    The warning leaves out the error's text, which could name a patient.
    """
    try:
        yield
    except Exception as error:
        trace = "".join(format_tb(error.__traceback__))
        message = f"{step} was skipped after a {type(error).__name__}:\n{trace}"
        warnings.warn(message, SkippedStepWarning, stacklevel=1)
