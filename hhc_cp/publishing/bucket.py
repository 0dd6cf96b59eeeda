"""OUT in object storage, which can replace one file atomically but not a folder.

A run is first written whole under its edition, then copied to the day's folder, the manifest
last. The manifest thus always names a complete edition that no longer changes.
"""

import logging
import random
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from secrets import token_hex

from upath import UPath

from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.publishing.layout import FILES, INCOMING, MANIFEST, RUNS, edition_time
from hhc_cp.publishing.reading import manifest_in
from hhc_cp.settings.access.stores import StoreError

log = logging.getLogger(__name__)

LEASE_SECONDS = 120
"""How long a killed publisher keeps others waiting."""


class Bucket:
    def __init__(self, root: UPath) -> None:
        self.root = root
        self._claim = root / RUNS / "locks" / token_hex(8)
        self._expires = 0.0

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Keep other publishers out: each writes a claim, and goes on only if it sees no other.

        This needs listings that show every finished write, as S3, GCS and Azure give.
        """
        give_up = time.monotonic() + 5 * LEASE_SECONDS
        try:
            while not self._acquire():
                if time.monotonic() > give_up:
                    raise TimeoutError("another publisher holds the lock")
                time.sleep(random.uniform(0.05, 0.5))
            yield
        finally:
            with suppress(OSError):  # The claim runs out by itself.
                self._release()

    def renew(self) -> None:
        """Extend the lease, or stop if another publisher may have taken over."""
        left = self._expires - time.time()
        if left <= 0:
            raise TimeoutError("the lock ran out")
        if left < LEASE_SECONDS * 0.9:
            self._write_claim()

    def commit(self, day: str, edition: str, contents: Mapping[str, bytes]) -> None:
        """Make `contents` the day's current run. `recover` then tidies up."""
        self._shelve_current(day)
        self._write(self.root / INCOMING / day, edition.encode())
        for folder in (self.root / RUNS / day / edition, self.root / day):
            for name in sorted(contents, key=lambda name: name == MANIFEST):
                self._write(folder / name, contents[name])

    def recover(self) -> None:
        """Finish or undo whatever the last publisher left, for any day."""
        for note in files.children(self.root / INCOMING):
            day, edition = note.name, note.read_bytes().decode()
            if not (files.date_named(day) and edition_time(edition)):
                continue
            current = manifest_in(self.root / day)
            if current is None and (self.root / day / MANIFEST).exists():
                continue  # There is no telling which files are current.
            wanted = FILES.intersection(current["files"] if current else ())
            leftovers = [f for f in files.children(self.root / day) if f.name in FILES - wanted]
            if not current or current["edition"] != edition:
                if current:
                    self._copy(self.root / RUNS / day / current["edition"], self.root / day, wanted)
                leftovers.insert(0, self.root / RUNS / day / edition)
            with leaving_if_refused():  # The note then stays, and the next run tries again.
                for leftover in leftovers:
                    self.renew()
                    files.remove(leftover)
                note.unlink()

    def _shelve_current(self, day: str) -> None:
        """A day that was copied here from a disk has no edition to fall back on yet."""
        if current := manifest_in(self.root / day):
            shelf = self.root / RUNS / day / current["edition"]
            if not (shelf / MANIFEST).exists():
                self._copy(self.root / day, shelf, FILES)
                self._copy(self.root / day, shelf, frozenset({MANIFEST}))

    def _copy(self, source: Place, target: Place, names: frozenset[str]) -> None:
        for file in files.children(source):
            if file.name in names:
                self._write(target / file.name, file.read_bytes())

    def _write(self, file: Place, data: bytes) -> None:
        self.renew()
        files.write(file, data)

    def _acquire(self) -> bool:
        self._write_claim()
        claims = files.children(self._claim.parent)
        if any(claim.name != self._claim.name and _is_live(claim) for claim in claims):
            self._release()
            return False
        return True

    def _release(self) -> None:
        try:
            self._claim.unlink(missing_ok=True)
        except StoreError:
            files.write(self._claim, b"0")  # A claim that has run out keeps nobody waiting.

    def _write_claim(self) -> None:
        expires = time.time() + LEASE_SECONDS
        files.write(self._claim, str(expires).encode())
        self._expires = expires


def _is_live(claim: Place) -> bool:
    """Whether a claim still holds. One that has run out is removed."""
    with suppress(FileNotFoundError, ValueError):
        if float(claim.read_bytes()) > time.time():
            return True
        with leaving_if_refused():
            claim.unlink(missing_ok=True)
    return False


@contextmanager
def leaving_if_refused() -> Iterator[None]:
    """For tidying up: a store that takes files but will not delete them must not cost a plan."""
    try:
        yield
    except StoreError as error:
        log.warning("Could not tidy up. %s", error)
