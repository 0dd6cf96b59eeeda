"""Copying a day's files as they all stood at one moment."""

import time

from hhc_cp import intake
from hhc_cp.errors import InputRefusedError
from hhc_cp.publishing import files
from hhc_cp.publishing.files import Place

_ATTEMPTS = 4
_PAUSE_SECONDS = 2.0


def copy_inputs(source: Place, standing: Place | None, target: Place) -> dict[str, str]:
    """Copy to `target/day` and `target/standing`; return each copy's name and digest."""
    for attempt in range(_ATTEMPTS):
        time.sleep(attempt * _PAUSE_SECONDS)
        try:
            digests = {}
            for name, file in _named(source, standing).items():
                data = file.read_bytes()
                files.write(target / name, data)
                digests[name] = files.digest(data)
            # Had any file changed since it was copied, the copies could be of two versions.
            again = _named(source, standing).items()
            if digests == {name: files.digest(file.read_bytes()) for name, file in again}:
                return digests
        except FileNotFoundError:
            pass  # It is being replaced.
        files.remove(target)
    raise InputRefusedError(
        f"The files in {files.redact(str(source))} keep changing. Run again once they are saved."
    )


def _named(source: Place, standing: Place | None) -> dict[str, Place]:
    return {
        f"{'standing' if file.parent == standing else 'day'}/{file.name}": file
        for file in intake.input_files(source, standing)
    }
