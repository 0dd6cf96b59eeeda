"""A map file, prepared for each mode in a folder that also holds the engine.

    roads/engine-26.10.0/   roads/map-<token>/car.osrm.*   roads/prepared.json

`prepared.json` is replaced last, so a preparation that fails leaves the old map in use.
"""

import json
import re
import shutil
from collections.abc import Callable
from dataclasses import asdict, dataclass
from hashlib import file_digest
from pathlib import Path
from secrets import token_hex
from typing import Self

from filelock import FileLock, Timeout

from hhc_cp.domain import MODES
from hhc_cp.domain.modes import in_words
from hhc_cp.errors import HhcError, UsageError
from hhc_cp.intake.travel.engine import VERSION, Engine, EngineError

OnProgress = Callable[[str, int, int], None]

_RECORD = "prepared.json"
_FORMATS = {".osm.pbf": rb"(?s).{6}OSMHeader", ".osm": rb"(?s).*<osm\b", ".osm.bz2": rb"BZh"}
_GET_A_MAP = "Download an OpenStreetMap extract of your area, whose name ends in .osm.pbf."


@dataclass(frozen=True)
class PreparedMap:
    name: str
    """Of the file that it was made from."""
    digest: str
    engine: str
    graphs: str

    @classmethod
    def within(cls, folder: Path) -> Self | None:
        try:
            return cls(**json.loads((folder / _RECORD).read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def graph(self, folder: Path, mode: str) -> Path:
        return folder / self.graphs / f"{mode}.osrm"

    def cache_name(self, mode: str) -> str:
        return f"map-{self.digest[:16]}-{self.engine}-{mode}.npz"


def prepare(map_file: Path, folder: Path, progress: OnProgress) -> PreparedMap:
    suffix, digest = _examine(map_file)
    prepared = PreparedMap(map_file.name, digest, VERSION, f"map-{token_hex(8)}")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with FileLock(folder / ".lock", timeout=0):
            try:
                _build(map_file, suffix, folder, prepared, progress)
                draft = folder / f".{_RECORD}"
                draft.write_text(json.dumps(asdict(prepared), indent=2), encoding="utf-8")
                draft.replace(folder / _RECORD)
            finally:
                _tidy(folder)
    except Timeout:
        raise UsageError(f"Another hhc roads is at work in {folder}. Wait for it.") from None
    except OSError as error:
        raise UsageError(
            f"Cannot write to {folder}: {error.strerror}. Name another folder in roads under "
            "[travel]."
        ) from None
    return prepared


def _examine(map_file: Path) -> tuple[str, str]:
    """The suffix that suits its content, by which the engine knows the format, and its digest."""
    try:
        with map_file.open("rb") as stream:
            start = stream.read(2000)
            suffix = next((s for s, mark in _FORMATS.items() if re.match(mark, start)), None)
            if suffix is None:
                raise UsageError(f"{map_file} is not an OpenStreetMap file. {_GET_A_MAP}")
            stream.seek(0)
            return suffix, file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise UsageError(f"Cannot read {map_file}: {error.strerror}. {_GET_A_MAP}") from None


def _build(
    map_file: Path, suffix: str, folder: Path, prepared: PreparedMap, progress: OnProgress
) -> None:
    engine, graphs = Engine(folder), folder / prepared.graphs
    if not engine.is_installed:
        progress(f"Getting the routing engine, OSRM {VERSION}", 0, 1)
        engine.install()
    graphs.mkdir()
    link = graphs / f"source{suffix}"
    link.symlink_to(map_file.resolve())
    for number, mode in enumerate(MODES, 1):
        graph, stage = prepared.graph(folder, mode), f"{number} of {len(MODES)}, {in_words(mode)}"
        try:
            progress(f"{stage}: reading the map", 0, 1)
            engine.extract(link, mode, graph)
            progress(f"{stage}: indexing its roads", 0, 1)
            engine.contract(graph)
        except EngineError as error:
            problem = (
                f"{map_file} was not prepared for travel {in_words(mode)}: the engine {error}."
            )
            if error.gave_up:
                raise UsageError(
                    f"{problem} The file may be cut short or have no roads, or the disk may be "
                    "full. Download it again."
                ) from None
            raise HhcError(
                f"{problem} Use a map of a smaller area, or delete {engine.folder} to get the "
                "engine afresh."
            ) from None
    link.unlink()
    for index in graphs.glob("*.fileIndex"):  # The engine makes this one for its owner alone.
        shutil.copymode(index.with_suffix(".ramIndex"), index)


def _tidy(folder: Path) -> None:
    """Delete the graphs that are not in use. The folder may hold a user's own files too."""
    current = PreparedMap.within(folder)
    for each in folder.iterdir():
        ours = re.fullmatch(r"map-[0-9a-f]{16}|\.download-\w+", each.name)
        if ours and not (current and each.name == current.graphs):
            shutil.rmtree(each, ignore_errors=True)
