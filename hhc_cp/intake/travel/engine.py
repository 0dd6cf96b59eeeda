"""OSRM's own programs: getting them, and running them so that none outlives its caller."""

import os
import platform
import re
import shutil
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from hashlib import sha256
from importlib.util import find_spec
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import IO
from zipfile import ZipFile

from packaging.tags import platform_tags

from hhc_cp.errors import HhcError

VERSION = "26.10.0"
_PACKAGE = f"osrm-bindings=={VERSION}"
_WHEELS = {
    "manylinux_2_28_x86_64": "840d6f82812eb9f9e17c71eb9083dfa15f3be2bfec4965c32aefa48b00d3a951",
    "manylinux_2_28_aarch64": "df2d386949756b3de034662d2abb378ff1d60ee9b0d5e33c0da4080dc29164a4",
    "macosx_15_0_arm64": "70b36c422a972225e26c38789197f5b018459ebbdfacc244dd968dee859a721b",
}
"""The SHA-256 of that version's wheel, for each platform that has one."""
_PROGRAMS = ("osrm-extract", "osrm-contract", "osrm-routed")
_PROFILES = {"car": "car.lua", "bike": "bicycle.lua", "foot": "foot.lua"}
_START_SECONDS = 120

_TETHER = 'exec 3<&0; (read _ <&3 || kill -9 $$) >/dev/null 2>&1 & exec "$@" </dev/null 3<&-'
"""The shell becomes the program, and leaves a watcher on a pipe from us. However we end, even by
SIGKILL, the pipe closes, and unless we have sent a line first the watcher kills the program."""


class EngineError(Exception):
    """What became of one of the programs, as the end of a sentence."""

    def __init__(self, cause: str, gave_up: bool = False) -> None:
        super().__init__(cause)
        self.gave_up = gave_up
        """Whether it ran, and ended by its own choice."""


class Engine:
    """The programs that are, or will be, in a folder."""

    def __init__(self, within: Path, version: str = VERSION) -> None:
        self.folder = within / f"engine-{version}"
        self._programs = self.folder / "osrm" / "bin"

    @property
    def is_installed(self) -> bool:
        return all(os.access(self._programs / name, os.X_OK) for name in _PROGRAMS)

    def install(self) -> None:
        """The wheel is tagged for Python 3.12, but only its stand-alone programs are used."""
        with TemporaryDirectory(prefix=".download-", dir=self.folder.parent) as scratch:
            unpacked = Path(scratch, "unpacked")
            with ZipFile(_download(Path(scratch))) as wheel:
                wheel.extractall(unpacked)
            for program in (unpacked / "osrm" / "bin").iterdir():
                program.chmod(0o755)
            shutil.rmtree(self.folder, ignore_errors=True)
            unpacked.rename(self.folder)

    def extract(self, map_file: Path, mode: str, graph: Path) -> None:
        profile = self.folder / "osrm" / "share" / "profiles" / _PROFILES[mode]
        _finish([self._programs / "osrm-extract", "-p", profile, "-o", graph, map_file])

    def contract(self, graph: Path) -> None:
        _finish([self._programs / "osrm-contract", graph])

    @contextmanager
    def serving(self, graph: Path) -> Iterator[str]:
        """The address of a server on loopback, at a port that the system chooses."""
        options = ["--ip", "127.0.0.1", "--port", "0", "--threads", "1", "--mmap=1"]
        with _running([self._programs / "osrm-routed", graph, *options]) as (process, output):
            deadline = time.monotonic() + _START_SECONDS
            while not (found := re.search(r"Listening on: (127\.0\.0\.1:\d+)\n", _text(output))):
                if process.poll() is not None:
                    raise _failure(process.returncode, output)
                if time.monotonic() > deadline:
                    raise EngineError(f"did not start within {_START_SECONDS} s")
                time.sleep(0.01)
            yield f"http://{found[1]}"


def _download(folder: Path) -> Path:
    """This platform's wheel, once its digest is known to be the pinned one."""
    if not (tag := next((tag for tag in platform_tags() if tag in _WHEELS), None)):
        raise HhcError(
            f"The routing engine is not built for this system, {platform.platform()}. It needs "
            "Linux with glibc 2.28 on x86-64 or ARM64, or macOS 15 on Apple silicon. Run an OSRM "
            "server and name it in osrm_url under [travel], or give a travel table."
        )
    pip = [sys.executable, "-m", "pip"] if find_spec("pip") else [shutil.which("pip3") or "pip"]
    options = ["--no-deps", "--python-version", "3.12", "--platform", tag, "--only-binary=:all:"]
    try:
        _finish([*pip, "download", "--quiet", "--no-input", *options, "--dest", folder, _PACKAGE])
    except EngineError as error:
        raise HhcError(
            f"Cannot get the routing engine, {_PACKAGE}: pip {error}. Check that pip "
            "reaches its index, or set PIP_FIND_LINKS to a folder that holds the wheel."
        ) from None
    wheel = next(folder.glob("*.whl"))
    if (digest := sha256(wheel.read_bytes()).hexdigest()) != _WHEELS[tag]:
        raise HhcError(
            f"{wheel.name} is not the published file, so it was not installed: its SHA-256 is "
            f"{digest}, and should be {_WHEELS[tag]}. Check pip's index and PIP_FIND_LINKS."
        )
    return wheel


@contextmanager
def _running(command: list[str | Path]) -> Iterator[tuple[subprocess.Popen[bytes], IO[bytes]]]:
    with TemporaryFile() as output:
        process = subprocess.Popen(
            ["/bin/sh", "-c", _TETHER, "sh", *command],
            bufsize=0,
            stdin=subprocess.PIPE,
            stdout=output,
            stderr=output,
            # A request holds patients' coordinates.
            env=os.environ | {"DISABLE_ACCESS_LOGGING": "1"},
        )
        assert process.stdin
        try:
            yield process, output
        finally:
            process.kill()
            with process.stdin, suppress(BrokenPipeError):
                process.stdin.write(b"\n")
            process.wait()


def _finish(command: list[str | Path]) -> None:
    with _running(command) as (process, output):
        if status := process.wait():
            raise _failure(status, output)


def _text(output: IO[bytes]) -> str:
    """The end of what a program has written. Its own position in the file stays."""
    size = os.fstat(output.fileno()).st_size
    return os.pread(output.fileno(), 8000, max(0, size - 8000)).decode(errors="replace")


def _failure(status: int, output: IO[bytes]) -> EngineError:
    if status == -9:
        return EngineError("was killed, most likely for want of memory")
    lines = re.sub(r"\x1b\[\d*m", "", _text(output)).strip().splitlines()
    errors = [line for line in lines if "error" in line.lower()] or lines or ["no message"]
    said = re.sub(r"^(\[.*?\] ?)+| \(at \S+\)", "", errors[-1]).strip(" .")[:300]
    return EngineError(f"failed with status {status} ({said})", status not in (126, 127, -4))
