"""What can go wrong with a published day."""

from hhc_cp.errors import UsageError


class NotPublishedError(UsageError):
    """There is no such published day, or no such file in it."""


class DamagedError(UsageError):
    """A published file is not what was written."""


class ConflictError(UsageError):
    """Publishing would undo someone else's work."""
