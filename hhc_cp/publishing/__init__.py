"""Writing a run to OUT, and reading it back. Importing this loads no pandas or pyarrow."""

from hhc_cp.publishing.errors import ConflictError, NotPublishedError
from hhc_cp.publishing.reading import published_dates, read_file, read_manifest, read_run

__all__ = [
    "ConflictError",
    "NotPublishedError",
    "published_dates",
    "read_file",
    "read_manifest",
    "read_run",
]
