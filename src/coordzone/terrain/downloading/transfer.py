"""Fetching one file into the cache: checked, whole or not at all, and once among several runs."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from email.utils import mktime_tz, parsedate_tz
from pathlib import Path

import filelock
import httpx

from coordzone.core.errors import TerrainError
from coordzone.core.progress import Progress
from coordzone.core.storage import check_writable, replacing
from coordzone.terrain.downloading import connection

LARGEST_BYTES = 200_000_000
CONNECT_S, READ_S, WHOLE_FILE_S = 3.0, 10.0, 1800.0
PAUSES_S = (0.0, 0.5, 1.0, 2.0, 4.0, 8.0)  # before each attempt
LONGEST_WAIT_S = 180.0  # for one file, however long the server asks for
_WAYS_OUT = (
    "You can also give your own files with --terrain PATH, a mirror with COORDZONE_TERRAIN_URL, "
    "or --terrain coarse for screening."
)


class DownloadError(TerrainError):
    """A file cannot be had. ``reason`` gives the cause and the remedy."""

    def __init__(self, message: str, reason: str = "") -> None:
        super().__init__(message)
        self.reason = reason


class ForbiddenError(DownloadError):
    """The server answered 403: it refuses us, or it is an object store that lacks the file."""


class CacheError(TerrainError):
    """The folder for a download cannot be written."""


class _AttemptError(Exception):
    """One attempt failed. Such a failure is worth so many ``attempts`` in all."""

    def __init__(self, cause: str, attempts: int, remedy: str, wait_s: float = 0.0) -> None:
        super().__init__(cause)
        self.attempts, self.remedy, self.wait_s = attempts, remedy, wait_s


def new_client() -> httpx.Client:
    """A client with the system's settings, and with time limits."""
    return connection.new_client(httpx.Timeout(READ_S, connect=CONNECT_S))


def download(
    client: httpx.Client,
    addresses: Sequence[str],
    target: Path,
    is_sound: Callable[[Path], bool],
    what: str,
    progress: Progress,
    *,
    anew: bool = False,
    patient: bool = True,
) -> bool:
    """Store the first of the addresses that exists, trying again if ``patient``.

    A target that is there already, perhaps from another run, is kept unless ``anew``.

    Returns:
        False if the server says of each that it does not exist (404).

    Raises:
        ForbiddenError: No address gave the file, and some answered 403.
        DownloadError: The network or the server failed.
        CacheError: The target's folder cannot be written.
    """
    progress(f"Downloading {what}", 0, 0)
    forbidden = None
    try:
        # On Windows, filelock takes a folder that denies writing for a lock that is held.
        check_writable(target.parent)
        target.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(target.with_name(f".{target.name}.lock")):
            if target.is_file() and not anew:
                return True
            for address in addresses:
                try:
                    if _attempts(client, address, target, is_sound, what, progress, patient):
                        return True
                except ForbiddenError as error:
                    forbidden = error
    except TerrainError:
        raise
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError):
        reason = (  # the cause may quote a password
            "COORDZONE_TERRAIN_URL is no web address. Begin it with https:// or http://, and "
            "percent-encode any sign in a password."
        )
        raise DownloadError(reason, reason) from None
    except OSError as error:
        raise CacheError(
            f"Cannot write to {target.parent}: {error.strerror or error}. "
            "Make room, or point COORDZONE_CACHE at another folder."
        ) from error
    if forbidden:
        raise forbidden
    return False


def _attempts(
    client: httpx.Client,
    address: str,
    target: Path,
    is_sound: Callable[[Path], bool],
    what: str,
    progress: Progress,
    patient: bool,
) -> bool:
    def failure(reason: str, kind: type[DownloadError] = DownloadError) -> DownloadError:
        host = connection.without_secrets(address).partition("://")[2].partition("/")[0]
        return kind(f"Cannot download {what} from {host}: {reason}. {_WAYS_OUT}", f"{reason}.")

    asked_s = waited_s = 0.0
    for attempt, pause_s in enumerate(PAUSES_S, 1):
        if asked_s > pause_s:
            progress(f"Waiting {asked_s:.0f} s, as the server asks", 0, 0)
        time.sleep(max(pause_s, asked_s))
        try:
            status = _attempt(client, address, target, is_sound, f"Downloading {what}", progress)
            break
        except connection.SettingError as error:
            raise failure(str(error)) from error
        except _AttemptError as error:
            asked_s = error.wait_s
            if (waited_s := waited_s + asked_s) > LONGEST_WAIT_S:
                raise failure(f"{error}. Try again in {asked_s / 60:.0f} minutes") from error
            if not patient or attempt >= min(error.attempts, len(PAUSES_S)):
                raise failure(f"{error}. {error.remedy}") from error
    if status == httpx.codes.FORBIDDEN:
        raise failure(
            "it answered 403 Forbidden, so it lacks the file, or it or a proxy refuses access. "
            "Check the address, and ask whether your network allows it",
            ForbiddenError,
        )
    return status == httpx.codes.OK


def _attempt(
    client: httpx.Client,
    address: str,
    target: Path,
    is_sound: Callable[[Path], bool],
    stage: str,
    progress: Progress,
) -> int:
    """Ask once. The status is 200 if the file was stored, and otherwise 403 or 404."""
    check = "Check the connection and the proxy"
    try:
        with client.stream("GET", address) as reply:
            if reply.status_code == httpx.codes.OK:
                with replacing(target) as partial:
                    _save(reply, partial, stage, progress)
                    if not is_sound(partial):
                        raise _AttemptError(
                            "what it sent is damaged or is something else",
                            3,
                            "Check whether your network wants a login in a browser",
                        )
            elif reply.status_code not in (httpx.codes.FORBIDDEN, httpx.codes.NOT_FOUND):
                answer = f"it answered {reply.status_code} {reply.reason_phrase}"
                if reply.is_server_error or reply.status_code in (408, 429):
                    raise _AttemptError(answer, len(PAUSES_S), "Try later", _retry_after_s(reply))
                raise _AttemptError(answer, 1, "Check the address, and any password in it")
            return reply.status_code
    except httpx.UnsupportedProtocol:
        raise
    except httpx.TimeoutException as error:
        raise _AttemptError("it does not answer", 2, check) from error
    except httpx.HTTPError as error:
        attempts = 4 if isinstance(error, httpx.ConnectError) else len(PAUSES_S)  # being offline
        cause = str(error).rstrip(".") or "the connection broke"
        raise _AttemptError(cause, attempts, check) from error


def _retry_after_s(reply: httpx.Response) -> float:
    """The wait that the server asks for, in seconds or until a date (RFC 9110, 10.2.3)."""
    text = reply.headers.get("Retry-After", "").strip()
    with suppress(ValueError, OverflowError):
        if until := parsedate_tz(text):
            now = parsedate_tz(reply.headers.get("Date", ""))  # our clock may differ from its own
            return max(0.0, mktime_tz(until) - (mktime_tz(now) if now else time.time()))
        return max(0.0, float(text))
    return 0.0


def _save(reply: httpx.Response, path: Path, stage: str, progress: Progress) -> None:
    total = int(reply.headers.get("Content-Length", 0))
    deadline = time.monotonic() + WHOLE_FILE_S
    with path.open("wb") as file:
        for piece in reply.iter_raw():  # raw, because some servers label a .gz as encoded
            file.write(piece)
            if max(file.tell(), total) > LARGEST_BYTES:
                raise _AttemptError("what it sends is far larger than a tile", 2, "Try later")
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("too slow")
            progress(stage, file.tell(), total)
