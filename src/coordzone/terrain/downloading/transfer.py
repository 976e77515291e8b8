"""Fetching one file into the cache: checked, whole or not at all, and once among several runs."""

import time
from collections.abc import Callable, Sequence
from pathlib import Path

import filelock
import httpx

from coordzone._version import __version__
from coordzone.core.errors import TerrainError
from coordzone.core.progress import Progress
from coordzone.core.storage import replacing

LARGEST_BYTES = 200_000_000
CONNECT_S, READ_S, WHOLE_FILE_S = 3.0, 10.0, 1800.0
PAUSES_S = (0.0, 0.3, 1.0)  # before each attempt
_WAYS_OUT = (
    "Check the connection, or give your own files with --terrain PATH, a mirror with "
    "COORDZONE_TERRAIN_URL, or --terrain coarse for screening."
)


class _PassingError(Exception):
    """A failure that another attempt may not meet."""


def new_client() -> httpx.Client:
    """A client that honours the system's proxy settings."""
    try:
        return httpx.Client(
            timeout=httpx.Timeout(READ_S, connect=CONNECT_S),
            follow_redirects=True,
            headers={"User-Agent": f"coordzone/{__version__}", "Accept-Encoding": "identity"},
        )
    except (ImportError, OSError, ValueError, httpx.InvalidURL) as error:
        raise TerrainError(f"Cannot use the proxy settings: {error}. {_WAYS_OUT}") from error


def download(
    client: httpx.Client,
    addresses: Sequence[str],
    target: Path,
    is_sound: Callable[[Path], bool],
    what: str,
    progress: Progress,
) -> bool:
    """Store the first of the addresses that exists. False if the server has none (404)."""
    stage = f"Downloading {what}"
    progress(stage, 0, 0)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        with filelock.FileLock(target.with_name(f".{target.name}.lock")):
            return target.is_file() or any(
                _attempts(
                    client, address, target, is_sound, what, lambda n, of: progress(stage, n, of)
                )
                for address in addresses
            )
    except TerrainError:
        raise
    except (httpx.InvalidURL, httpx.UnsupportedProtocol, UnicodeError) as error:
        raise TerrainError(
            "COORDZONE_TERRAIN_URL is no web address. Begin it with https:// or http://."
        ) from error
    except OSError as error:
        raise TerrainError(
            f"Cannot write to {target.parent}: {error.strerror or error}. "
            "Make room, or point COORDZONE_CACHE at another folder."
        ) from error


def _attempts(
    client: httpx.Client,
    address: str,
    target: Path,
    is_sound: Callable[[Path], bool],
    what: str,
    report: Callable[[int, int], None],
) -> bool:
    reason = ""
    for attempt, pause_s in enumerate(PAUSES_S):
        time.sleep(pause_s)
        try:
            with client.stream("GET", address) as reply:
                if reply.status_code == httpx.codes.NOT_FOUND:
                    return False
                if reply.status_code != httpx.codes.OK:
                    reason = f"it answered {reply.status_code} {reply.reason_phrase}"
                    if reply.is_server_error or reply.status_code in (408, 429):
                        continue
                    break
                with replacing(target) as partial:
                    _save(reply, partial, report)
                    if not is_sound(partial):
                        raise _PassingError("what it sent is damaged or is something else")
                return True
        except httpx.UnsupportedProtocol:
            raise
        except httpx.TimeoutException:
            reason = "it does not answer"
            if attempt:
                break
        except (httpx.HTTPError, _PassingError) as error:
            reason = str(error).rstrip(".") or "the connection broke"
    raise TerrainError(
        f"Cannot download {what} from {httpx.URL(address).host}: {reason}. {_WAYS_OUT}"
    )


def _save(reply: httpx.Response, path: Path, report: Callable[[int, int], None]) -> None:
    total = int(reply.headers.get("Content-Length", 0))
    deadline = time.monotonic() + WHOLE_FILE_S
    with path.open("wb") as file:
        for piece in reply.iter_raw():  # raw, because some servers label a .gz as encoded
            file.write(piece)
            if max(file.tell(), total) > LARGEST_BYTES:
                raise _PassingError("what it sends is far larger than a tile")
            if time.monotonic() > deadline:
                raise httpx.ReadTimeout("too slow")
            report(file.tell(), total)
