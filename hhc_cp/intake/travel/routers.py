"""Who is asked about a mode's roads: the engine on a prepared map, or an agency's own server."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from dataclasses import dataclass
from hashlib import sha256
from pathlib import Path

from upath import UPath

from hhc_cp.errors import HhcError
from hhc_cp.intake.reading.cells import mode_named
from hhc_cp.intake.travel.engine import Engine, EngineError
from hhc_cp.intake.travel.maps import PreparedMap
from hhc_cp.settings import Settings
from hhc_cp.settings.access.stores import open_url
from hhc_cp.settings.intake import TravelSettings

_PROFILES = {"car": "driving", "bike": "cycling", "foot": "walking"}
_MEANWHILE = "or set estimate_if_osrm_fails under [travel] to plan with estimates meanwhile."
_PREPARE = "Prepare the map again with hhc roads"


class OsrmError(HhcError):
    """The travel times were not given. Trying again later may help."""

    problem = ""
    """The message without its cure."""


@dataclass(frozen=True)
class Router:
    who: str
    map: str
    cure: str
    profile: str
    cache_name: str
    connect: Callable[[], AbstractContextManager[str]]
    """Gives its address, for as long as that is needed."""

    def failure(self, cause: object) -> OsrmError:
        return _failure(f"{self.who} {cause}.", self.cure)


def router_for(mode: str, settings: TravelSettings) -> Router | None:
    if settings.roads:
        return _of_map(mode, Path(settings.roads))
    key, url, profile = f"osrm_urls.{mode}", settings.osrm_urls.get(mode), _PROFILES[mode]
    if not url and mode in ("car", mode_named(settings.osrm_profile)):
        key, url, profile = "osrm_url", settings.osrm_url, settings.osrm_profile
    if not url:
        return None
    name = sha256(f"{url}/table/v1/{profile}/".encode()).hexdigest()[:16]
    return Router(
        who="The OSRM server",
        map="the OSRM server's map",
        cure=f"Check the server and {key}",
        profile=profile,
        cache_name=f"{name}.npz",
        connect=lambda: nullcontext(url),
    )


def cache_folder(settings: Settings) -> UPath:
    folder = settings.travel.osrm_cache or f"{settings.paths.work.removesuffix('/')}/osrm-cache"
    return open_url(folder) if "://" in folder else UPath(folder)


def _of_map(mode: str, folder: Path) -> Router:
    if not (prepared := PreparedMap.within(folder)):
        raise _failure(f"{folder}, which is roads under [travel], has no prepared map.", _PREPARE)

    @contextmanager
    def connect() -> Iterator[str]:
        try:
            with Engine(folder, prepared.engine).serving(prepared.graph(folder, mode)) as url:
                yield url
        except EngineError as error:
            raise router.failure(error) from None

    router = Router(
        who="The routing engine",
        map=f"the map {prepared.name}",
        cure=_PREPARE,
        profile=_PROFILES[mode],
        cache_name=prepared.cache_name(mode),
        connect=connect,
    )
    return router


def _failure(problem: str, cure: str) -> OsrmError:
    error = OsrmError(f"{problem} {cure}, {_MEANWHILE}")
    error.problem = problem
    return error
