"""Journey times from an OSRM server's table service.

Its URLs and error texts hold patients' coordinates, so neither reaches a log or an exception.
"""

import logging
from hashlib import sha256

import httpx
import numpy as np
from numpy.typing import NDArray
from tenacity import Retrying, retry_if_exception_type, stop_after_attempt, wait_exponential
from upath import UPath

from hhc_cp.domain import NO_ROAD
from hhc_cp.domain.units import HORIZON, MINUTE
from hhc_cp.errors import HhcError
from hhc_cp.intake.travel.geography import Points
from hhc_cp.intake.travel.osrm_cache import UNKNOWN, Answers
from hhc_cp.settings.intake import TravelSettings

Indices = NDArray[np.intp]

_TILE = 100
"""By default a server takes 100 sources by 100 destinations."""
_PAUSE = wait_exponential(multiplier=0.5, max=15)

log = logging.getLogger(__name__)
logging.getLogger("httpx").addFilter(lambda record: "/table/v1/" not in record.getMessage())


class OsrmError(HhcError):
    """The server did not give the travel times. Trying again later may help."""

    def __init__(self, cause: str) -> None:
        super().__init__(
            f"The OSRM server {cause}. Check the server and osrm_url under [travel], or set "
            "estimate_if_osrm_fails there to plan with estimates meanwhile."
        )
        self.cause = cause


class _PassingError(OsrmError):
    """A failure that is worth a retry."""


class _TooBigError(OsrmError):
    """The server takes smaller tables than this."""


def road_times(
    points: Points, settings: TravelSettings, cache_folder: UPath
) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    """The ticks between the points, and the metres from each point to its road."""
    names = [f"{lon:.6f},{lat:.6f}" for lat, lon in points]
    index = {name: idx for idx, name in enumerate(dict.fromkeys(names))}
    service = f"{settings.osrm_url}/table/v1/{settings.osrm_profile}/"
    file = cache_folder / f"{sha256(service.encode()).hexdigest()[:16]}.npz"
    answers = Answers.load(file).starting_with(list(index))
    # No proxy from the environment: the coordinates go to the named server and nowhere else.
    with httpx.Client(timeout=settings.osrm_timeout_seconds, trust_env=False) as client:
        try:
            _Survey(client, service, settings.osrm_retries, answers).complete(len(index))
        finally:
            _remember(answers, file)
    order = np.array([index[name] for name in names], np.intp)
    return answers.ticks[np.ix_(order, order)], answers.snap_m[order]


def _remember(answers: Answers, file: UPath) -> None:
    try:
        answers.save(file)
    except OSError as error:
        log.warning("The OSRM cache could not be saved in %s: %s", file.parent, error.strerror)


class _Survey:
    """Asks for the journeys that `answers` lacks."""

    def __init__(self, client: httpx.Client, service: str, retries: int, answers: Answers) -> None:
        self._client, self._service, self._answers = client, service, answers
        self._tile = _TILE
        self._retrying = Retrying(
            retry=retry_if_exception_type(_PassingError),
            stop=stop_after_attempt(retries + 1),
            wait=_PAUSE,
            reraise=True,
        )

    def complete(self, count: int) -> None:
        """From the new places, then to them, then between known ones that never shared a day."""
        everywhere = np.arange(count)
        is_new = self._answers.ticks.diagonal()[:count] == UNKNOWN
        new, known = everywhere[is_new], everywhere[~is_new]
        for sources, destinations in ((new, everywhere), (known, new), (known, known)):
            self._cover(sources, destinations)

    def _cover(self, sources: Indices, destinations: Indices) -> None:
        unknown = self._answers.ticks[np.ix_(sources, destinations)] == UNKNOWN
        if not unknown.any():
            return
        sources, destinations = sources[unknown.any(axis=1)], destinations[unknown.any(axis=0)]
        if max(len(sources), len(destinations)) <= self._tile:
            try:
                self._retrying(self._ask, sources, destinations)
                return
            except _TooBigError:
                self._tile = max(len(sources), len(destinations)) // 2
                if not self._tile:
                    raise
        tile = self._tile
        for top in range(0, len(sources), tile):
            for left in range(0, len(destinations), tile):
                self._cover(sources[top : top + tile], destinations[left : left + tile])

    def _ask(self, sources: Indices, destinations: Indices) -> None:
        asked = np.concatenate([sources, destinations])
        numbers = list(map(str, range(len(asked))))
        response = self._get(
            f"{self._service}{';'.join(self._answers.places[idx] for idx in asked)}"
            f"?sources={';'.join(numbers[: len(sources)])}"
            f"&destinations={';'.join(numbers[len(sources) :])}"
        )
        try:
            body = response.json()
            ticks = np.rint(np.array(body["durations"], float) / 60 * MINUTE)
            snaps = [float(point["distance"]) for point in body["sources"] + body["destinations"]]
            fits = ticks.shape == (len(sources), len(destinations)) and len(snaps) == len(asked)
        except (ValueError, KeyError, TypeError):
            fits = False
        if not fits or (ticks < 0).any() or (ticks >= HORIZON).any():
            raise OsrmError("gave an answer that is not the table that was asked for")
        self._answers.ticks[np.ix_(sources, destinations)] = np.nan_to_num(ticks, nan=NO_ROAD)
        self._answers.snap_m[asked] = snaps

    def _get(self, url: str) -> httpx.Response:
        try:
            response = self._client.get(url)
        except httpx.TimeoutException:
            raise _PassingError("did not answer in time") from None
        except (httpx.HTTPError, httpx.InvalidURL) as error:
            raise _PassingError(f"could not be reached ({type(error).__name__})") from None
        if response.status_code == 200:
            return response
        code = _code(response)
        cause = f"answered {response.status_code} {code}".strip()
        if code == "TooBig" or response.status_code == 414:
            raise _TooBigError(cause)
        if response.status_code == 429 or response.is_server_error:
            raise _PassingError(cause)
        raise OsrmError(cause)


def _code(response: httpx.Response) -> str:
    try:
        code = str(response.json()["code"])
    except (ValueError, KeyError, TypeError):
        return ""
    return code if code.isalpha() else ""
