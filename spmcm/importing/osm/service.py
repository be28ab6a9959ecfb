"""Query OpenStreetMap's public services, as their usage policies require.

Every request names this program. They go one at a time, at least a second apart, and are never
retried. Replies are cached on disk, so the same query is not sent twice.
"""

import hashlib
import os
import re
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar
from urllib.parse import quote, urlsplit

import requests
from requests.exceptions import InvalidSchema, InvalidURL, MissingSchema

from spmcm import i18n
from spmcm.case import limits
from spmcm.errors import CaseError, Problem
from spmcm.i18n import _
from spmcm.paths import home

T = TypeVar("T")

MOST_REPLY_BYTES = 50 * limits.MEGABYTE
SECONDS_APART = 1.0
# After "busy", the server is left alone for this long, or for as long as it asks.
SECONDS_IF_BUSY = 30
_BUSY = (429, 502, 503, 504)
_TIMED_OUT = re.compile(rb"remark\W+runtime error: Query timed out")
_MOST_CACHED = 30
_SECONDS_TO_CONNECT = 10


class ServiceError(OSError):
    """A server could not be reached or gave no answer. The message says what to do."""


@dataclass(frozen=True)
class OsmService:
    """One kind of server, whose address an environment variable can change or turn "off"."""

    setting: str
    usual_address: str
    # How long a reply may take, and how long it is then used again.
    wait_seconds: float
    keep_days: float
    one_at_a_time: threading.Lock = field(default_factory=threading.Lock)

    @property
    def address(self) -> str:
        """Where to ask: the address in the service's environment variable, or the public one."""
        return os.environ.get(self.setting, "").strip() or self.usual_address

    @property
    def is_off(self) -> bool:
        """Whether the user has forbidden this service, by setting its address to "off"."""
        return self.address.lower() == "off"

    @property
    def host(self) -> str:
        """The host's name, for messages: they must not show a key or password in the address."""
        try:
            return urlsplit(self.address).hostname or self.setting
        except ValueError:
            return self.setting


OVERPASS = OsmService("SPMCM_OVERPASS_URL", "https://overpass-api.de/api/interpreter", 150, 1)
NOMINATIM = OsmService("SPMCM_NOMINATIM_URL", "https://nominatim.openstreetmap.org/search", 20, 30)


class Reply(NamedTuple, Generic[T]):
    """What a server said, and when, in seconds since 1970."""

    value: T
    received: float
    # Why an old reply was used, if one was.
    failure: str = ""


def query_service(
    service: OsmService, parameters: Mapping[str, str], read: Callable[[bytes], T]
) -> Reply[T]:
    """Return the reply as `read` parses it, from the cache if that is fresh or the server fails.

    Only a reply that `read` accepts is cached.
    """
    if service.is_off:
        raise ServiceError(_("Fetching from OpenStreetMap is turned off on this computer."))
    cached = _cache_file(".reply", service.address, *parameters.items())
    with service.one_at_a_time:
        received = _modified_time(cached)
        if time.time() - received < service.keep_days * 86_400:
            with suppress(CaseError, OSError):
                return Reply(read(cached.read_bytes()), received)
        try:
            data = _request(service, parameters)
            value = read(data)
        except ServiceError as failure:
            with suppress(CaseError, OSError):
                return Reply(read(cached.read_bytes()), received, str(failure))
            raise
        _write_cache(cached, data)
    return Reply(value, time.time())


def unreadable_error(service: OsmService) -> ServiceError:
    """The error for a reply that is not the service's data, such as a hotel's sign-in page."""
    message = _(
        "What came back from {host} is not OpenStreetMap data. Check that this network needs no "
        "sign-in, and the address in {setting}."
    )
    return ServiceError(message.format(host=service.host, setting=service.setting))


def too_many_roads_error() -> CaseError:
    """The error for an area with too many roads."""
    cause = _("This area has too many roads to fetch at once.")
    remedy = _("Choose a smaller area or only the main roads, or bring an .osm.pbf extract.")
    return CaseError(Problem(cause, remedy, code="too large"))


def _request(service: OsmService, parameters: Mapping[str, str]) -> bytes:
    # This file's time is the earliest for the next request, so that it binds every process.
    turn = _cache_file(".turn", service.address)
    if (wait := _modified_time(turn) - time.time()) > SECONDS_APART:
        raise _busy_error(service, wait)
    time.sleep(max(wait, 0))
    pause = SECONDS_APART
    try:
        with requests.get(
            service.address,
            params=parameters,
            headers={"User-Agent": _user_agent()},
            timeout=(_SECONDS_TO_CONNECT, service.wait_seconds),
            allow_redirects=False,
            stream=True,
        ) as response:
            if response.status_code in _BUSY:
                asked = response.headers.get("Retry-After", "")
                pause = min(max(int(asked) if asked.isdecimal() else 0, SECONDS_IF_BUSY), 3600)
                raise _busy_error(service, pause)
            if response.status_code != 200:
                raise _refused_error(service, response.status_code)
            data = _read_body(response, service)
        # Overpass can also say that it is busy on a page that it calls a success.
        if b"Dispatcher_Client" in data[:4096] or _TIMED_OUT.search(data[-4096:]):
            raise requests.ReadTimeout
        return data
    except (InvalidSchema, InvalidURL, MissingSchema):
        message = _("{setting} must hold an address that starts with https://, or the word off.")
        raise ServiceError(message.format(setting=service.setting)) from None
    except requests.ReadTimeout:
        pause = SECONDS_IF_BUSY
        raise _busy_error(service, pause) from None
    except (requests.RequestException, UnicodeError) as error:
        if "CERTIFICATE_VERIFY_FAILED" in str(error):
            message = _(
                "{host} answered with a certificate that this computer does not trust. Check the "
                "computer's date, and that the network needs no sign-in. If your organisation "
                "inspects its traffic, set REQUESTS_CA_BUNDLE to the file of its certificate."
            )
            raise ServiceError(message.format(host=service.host)) from None
        message = _(
            "{host} cannot be reached, so this computer may be offline. Connect and try again, or "
            "bring a road file."
        )
        raise ServiceError(message.format(host=service.host)) from None
    finally:
        _write_cache(turn, b"", time.time() + pause)


def _read_body(response: requests.Response, service: OsmService) -> bytes:
    data, deadline = bytearray(), time.monotonic() + 2 * service.wait_seconds
    for chunk in response.iter_content(1 << 16):
        data += chunk
        if len(data) > MOST_REPLY_BYTES:
            raise too_many_roads_error()
        if time.monotonic() > deadline:
            raise requests.ReadTimeout
    return bytes(data)


def _busy_error(service: OsmService, seconds: float) -> ServiceError:
    message = _("{host} is busy. Try again in {seconds} seconds; a smaller area is served sooner.")
    return ServiceError(message.format(host=service.host, seconds=i18n.number(seconds)))


def _refused_error(service: OsmService, status: int) -> ServiceError:
    message = _(
        "{host} turned the request down (HTTP {status}). Try later, or name another server in "
        "{setting}."
    )
    return ServiceError(message.format(host=service.host, status=status, setting=service.setting))


def _user_agent() -> str:
    try:
        release = version("spmcm")
    except PackageNotFoundError:
        release = "0"
    contact = quote(os.environ.get("SPMCM_CONTACT", "").strip(), safe="@:/+")
    return f"spmcm/{release} (earthquake relief planning{'; ' if contact else ''}{contact})"


def _cache_file(suffix: str, *key: object) -> Path:
    name = hashlib.sha256(ascii(key).encode()).hexdigest()[:24]
    return home() / "openstreetmap" / f"{name}{suffix}"


def _modified_time(file: Path) -> float:
    try:
        return file.stat().st_mtime
    except OSError:
        return 0.0


def _write_cache(file: Path, data: bytes, dated: float | None = None) -> None:
    """Write a cache file and evict the oldest replies. A full disk is not an error."""
    with suppress(OSError):
        file.parent.mkdir(parents=True, exist_ok=True)
        draft = file.with_suffix(f".{os.getpid()}")
        draft.write_bytes(data)
        draft.replace(file)
        if dated:
            os.utime(file, (dated, dated))
        for old in sorted(file.parent.glob("*.reply"), key=_modified_time)[:-_MOST_CACHED]:
            old.unlink()
