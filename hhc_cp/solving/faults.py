"""Faults in the engines. They may cost a better plan, never the plan, and are always told."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from traceback import format_tb

from hhc_cp.domain import Finding


class EngineWarning(RuntimeWarning):
    """The tests treat this as an error."""


def fault(what: str, trace: str = "") -> Finding:
    """A finding for the coordinator, and a warning for the log. Neither may name a patient."""
    warnings.warn(f"{what}\n{trace}", EngineWarning, stacklevel=2)
    message = f"{what} This is a fault in hhc-cp: please report it."
    return Finding("front", None, None, "warning", message)


@contextmanager
def optional(step: str, findings: list[Finding]) -> Iterator[None]:
    """Go on without a step that fails. The error's text could name a patient, and is left out."""
    try:
        yield
    except EngineWarning:
        raise
    except Exception as error:
        what = f"{step} was skipped after a {type(error).__name__}, so a better plan may exist."
        findings.append(fault(what, "".join(format_tb(error.__traceback__))))
