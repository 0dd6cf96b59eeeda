"""The failures that a user can act on, each with the exit status of the command line."""

from hhc_cp.domain import Finding


class HhcError(Exception):
    """A failure whose message names the place and the cure."""

    exit_status = 1


class UsageError(HhcError):
    """A wrong call: an argument, a setting or a path."""

    exit_status = 2


class InputRefusedError(HhcError):
    """The day cannot be planned from these files. `findings` lists every problem."""

    exit_status = 3

    def __init__(self, message: str, findings: tuple[Finding, ...] = ()) -> None:
        super().__init__(message)
        self.findings = findings


class NoPlanError(HhcError):
    """No plan exists under the rules, or none was found in time."""

    exit_status = 5
