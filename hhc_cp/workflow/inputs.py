"""Copying a day's files as they all stood at one moment."""

import time
from collections.abc import Iterator

from hhc_cp import intake
from hhc_cp.domain import Finding
from hhc_cp.errors import InputRefusedError
from hhc_cp.intake import limits, sources
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place

_ATTEMPTS = 4
_PAUSE_SECONDS = 2.0


def copy_inputs(source: Place, standing: Place | None, target: Place) -> dict[str, str]:
    """Copy to `target/day` and `target/standing`; return each copy's name and digest."""
    for attempt in range(_ATTEMPTS):
        time.sleep(attempt * _PAUSE_SECONDS)
        files.write(target / "day" / ".keep", b"")  # A day without files is still a folder.
        try:
            digests = {}
            for name, data in _contents(source, standing):
                files.write(target / name, data)
                digests[name] = files.digest(data)
            # Had any file changed since it was copied, the copies could be of two versions.
            if digests == {name: files.digest(data) for name, data in _contents(source, standing)}:
                return digests
        except FileNotFoundError:
            pass  # It is being replaced.
        files.remove(target)
    raise InputRefusedError(
        f"The files in {files.redact(str(source))} keep changing. Run again once they are saved."
    )


def _contents(source: Place, standing: Place | None) -> Iterator[tuple[str, bytes]]:
    for file in intake.input_files(source, standing):
        name = f"{'standing' if file.parent == standing else 'day'}/{file.name}"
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
        if not _is_stray(file, source, standing):
            finding = Finding(file.stem, None, None, "fatal", f"{file.name} {fault}")
            raise InputRefusedError(f"The input was refused: a file {fault}", (finding,))
        yield name, b""


def _is_stray(file: Place, source: Place, standing: Place | None) -> bool:
    """Whether a file would only be warned of, for which its name is enough."""
    return any(file == path for _, path, _ in sources.locate(source, standing).passed_over)
