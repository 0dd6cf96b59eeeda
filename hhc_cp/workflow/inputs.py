"""A day's input files: where they are, and copying them as they all stood at one moment."""

import time
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Self

from hhc_cp import intake
from hhc_cp.domain import Finding
from hhc_cp.errors import InputRefusedError
from hhc_cp.intake import limits, sources
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place
from hhc_cp.settings import Settings

_ATTEMPTS = 4
_PAUSE_SECONDS = 2.0


@dataclass(frozen=True)
class DayFiles:
    source: Place
    standing: Place | None
    """The folder with the tables that `source` may lack."""
    settings: Settings

    @classmethod
    def of(cls, settings: Settings, service_date: date, source: str | Place | None = None) -> Self:
        """The files in `source`, or else the inbox's for that date."""
        inbox = files.locate(settings.paths.inbox)
        place = inbox / str(service_date) if source is None else files.locate(source)
        return cls(place, place.parent if files.date_named(place.name) else None, settings)

    def missing(self) -> list[str]:
        """The tables that have yet to arrive."""
        return intake.missing_tables(self.source, self.standing, self.settings)

    def signature(self) -> str:
        """Changes when a file is saved, and is far cheaper than `digests`."""
        stats = [(name, file.stat()) for name, file in self._named()]
        return files.digest(str([(name, s.st_size, s.st_mtime) for name, s in stats]).encode())

    def digests(self) -> dict[str, str]:
        """By name, as the manifest lists them."""
        return {name.removeprefix("day/"): files.digest(data) for name, data in self._contents()}

    def copy_to(self, target: Place) -> dict[str, str]:
        """Copy to `target/day` and `target/standing`, and return the copies' digests."""
        for attempt in range(_ATTEMPTS):
            time.sleep(attempt * _PAUSE_SECONDS)
            files.write(target / "day" / ".keep", b"")  # A day without files is still a folder.
            try:
                for file in intake.other_files(self.source, self.standing, self.settings):
                    files.write(target / "day" / file.name, b"")  # Only its name is reported.
                digests = {}
                for name, data in self._contents():
                    files.write(target / name, data)
                    digests[name.removeprefix("day/")] = files.digest(data)
                # Had any file changed since it was copied, the copies could be of two versions.
                if digests == self.digests():
                    return digests
            except FileNotFoundError:
                pass  # It is being replaced.
            files.remove(target)
        where = files.redact(str(self.source))
        raise InputRefusedError(
            f"The files in {where} keep changing. Run again once they are saved."
        )

    def _named(self) -> Iterator[tuple[str, Place]]:
        for file in intake.input_files(self.source, self.standing, self.settings):
            yield f"{'standing' if file.parent == self.standing else 'day'}/{file.name}", file

    def _contents(self) -> Iterator[tuple[str, bytes]]:
        for name, file in self._named():
            try:
                if file.stat().st_size <= limits.TRAVEL_BYTES:
                    yield name, file.read_bytes()
                    continue
                fault = (
                    f"is over the limit of {limits.TRAVEL_BYTES // limits.MEGABYTE:,} MB. "
                    "Export only the day that is to be planned."
                )
            except PermissionError:
                fault = "cannot be opened. Check its rights."
            if not self._is_stray(file):
                finding = Finding(file.stem, None, None, "fatal", f"{file.name} {fault}")
                raise InputRefusedError(f"The input was refused: a file {fault}", (finding,))
            yield name, b""

    def _is_stray(self, file: Place) -> bool:
        """Whether a file would only be warned of, for which its name is enough."""
        passed_over = sources.locate(self.source, self.standing, self.settings).passed_over
        return any(file == path for _, path, _ in passed_over)
