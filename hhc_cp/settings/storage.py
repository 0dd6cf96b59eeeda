"""Settings for where files live and how long they are kept."""

from hhc_cp.settings.section import Section


class PathSettings(Section):
    """Local folders, or object storage URLs such as s3://bucket/folder."""

    inbox: str = "inbox"
    """Holds a folder for each service date, and the standing tables."""
    work: str = "work"
    """Holds the files that the tasks of a run pass to each other."""
    out: str = "out"
    """Holds the published days."""


class RetentionSettings(Section):
    """How long files that are no longer current are kept."""


class ContinuitySettings(Section):
    """Preferring the nurses whom a patient already knows."""
