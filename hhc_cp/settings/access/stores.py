"""Paths in object storage, on which only "not found" means absent.

fsspec answers "no" to `isfile` on any error, and s3fs takes a refused delete for a done one. A
path asks its file system, and hands it on to every path made from it, so mending that one object
mends `exists`, `is_file`, `is_dir`, `iterdir`, `stat`, `read_bytes` and `unlink` everywhere.
"""

import re
from collections.abc import Callable
from contextlib import suppress
from io import BytesIO
from typing import Any, TypeVar

from fsspec import AbstractFileSystem
from tenacity import Retrying, retry_if_exception, stop_after_attempt, wait_exponential
from upath import UPath

from hhc_cp.errors import HhcError, UsageError

Answer = TypeVar("Answer")

ATTEMPTS = 3
PAUSE = wait_exponential(multiplier=0.5)
CHECK_RIGHTS = "Check the name and its rights."
MEND_STORAGE = "Mend the storage, and run again."

_DRIVERS = re.compile(
    r"(fsspec|aiohttp|s3fs|(aio)?botocore|gcsfs|google\.(auth|api_core)|adlfs|azure)\b"
)
"""The packages whose own exceptions are failures of an object store."""
_ABSENT = (FileNotFoundError, NotADirectoryError)


class StoreError(HhcError, OSError):
    """An object store has failed or refused a request at every attempt."""

    def __init__(self, action: str, url: str, cause: BaseException) -> None:
        self.denied = isinstance(cause, PermissionError)
        cure = CHECK_RIGHTS if self.denied else MEND_STORAGE
        super().__init__(f"{cannot(action, url, cause)} {cure}")


def open_url(url: str | UPath) -> UPath:
    try:
        # Other workers change the store, so a cached listing would be stale.
        path = UPath(url, use_listings_cache=False)
        if path.protocol not in ("", "file", "local") and not hasattr(path.fs, "hhc_strict"):
            path.fs.hhc_strict = _Strict(path.fs)
    except (ImportError, ValueError) as error:
        raise UsageError(f"Cannot use {redact(str(url))}: {error}") from None
    return path


def is_storage_failure(error: BaseException) -> bool:
    """Whether a disk or an object store is at fault, and not our own code."""
    modules = (kind.__module__ for kind in type(error).__mro__)
    return isinstance(error, OSError) or any(map(_DRIVERS.match, modules))


def cannot(action: str, place: object, cause: BaseException) -> str:
    """The first sentence of a storage failure's message."""
    said = str(getattr(cause, "strerror", None) or cause).rstrip(".") or type(cause).__name__
    return redact(f"Cannot {action} {place}: {said}.")


def redact(text: str) -> str:
    """Text whose URLs have lost their user, password and query."""
    text = re.sub(r"(?<=://)[^/\s]*@", "", text)
    return re.sub(r"(://[^?\s]*)\?\S*", r"\1", text)


class _Strict:
    """Takes the place of some methods of one file system, and calls the driver's own."""

    _REPLACED = ("info", "exists", "isfile", "isdir", "ls", "open", "rm")

    def __init__(self, fs: AbstractFileSystem) -> None:
        self._fs = fs
        self._driver = {name: getattr(fs, name) for name in self._REPLACED}
        for name in self._REPLACED:
            setattr(fs, name, getattr(self, name))

    def info(self, path: str, **options: Any) -> dict[str, Any]:
        return self._insist("read", path, lambda: self._driver["info"](path, **options))

    def exists(self, path: str, **_: Any) -> bool:
        return self._kind(path) is not None

    def isfile(self, path: str) -> bool:
        return self._kind(path) == "file"

    def isdir(self, path: str) -> bool:
        if (kind := self._kind(path)) == "file":  # An object and a folder can share a name.
            return self._insist("list", path, lambda: self._driver["isdir"](path))
        return kind == "directory"

    def ls(self, path: str, *args: Any, **options: Any) -> list[Any]:
        return self._insist("list", path, lambda: self._driver["ls"](path, *args, **options))

    def open(self, path: str, mode: str = "rb", **options: Any) -> Any:
        """A file is read whole, so that a failure half way through is tried again too."""

        def download() -> BytesIO:
            with self._driver["open"](path, mode, **options) as file:
                return BytesIO(file.read())

        if mode == "rb":
            return self._insist("read", path, download)
        return self._driver["open"](path, mode, **options)

    def rm(self, path: str, recursive: bool = False) -> None:
        """S3 answers a batch of deletes with 200 whatever it refuses, but a single one truly."""

        def delete() -> None:
            if recursive:
                with suppress(FileNotFoundError):
                    self._driver["rm"](path, recursive=True)
            for file in self._fs.find(path) if recursive else [path]:
                with suppress(FileNotFoundError):
                    self._fs.rm_file(file)

        self._insist("delete", path, delete)

    def _kind(self, path: str) -> str | None:
        try:
            return self.info(path)["type"]
        except _ABSENT:
            return None

    def _insist(self, action: str, path: str, request: Callable[[], Answer]) -> Answer:
        retrying = Retrying(
            retry=retry_if_exception(_is_new_failure),
            stop=stop_after_attempt(ATTEMPTS),
            wait=PAUSE,
            reraise=True,
        )
        try:
            return retrying(request)
        except Exception as error:
            if _is_new_failure(error):
                raise StoreError(action, self._fs.unstrip_protocol(path), error) from error
            raise


def _is_new_failure(error: BaseException) -> bool:
    """A driver may call one of our methods from another, which has then tried enough."""
    return is_storage_failure(error) and not isinstance(error, (*_ABSENT, StoreError))
