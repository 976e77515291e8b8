"""Reaching a server from a managed computer: through its proxy, and with its certificates."""

import ipaddress
import os
import re
import socket
import ssl
import threading
import urllib.request
from contextlib import suppress
from typing import Any
from urllib.parse import unquote

import certifi
import httpx
import truststore

from coordzone._version import __version__

SOCKS_GREETING_S = 10.0
CERTIFICATE_VARIABLES = {"SSL_CERT_FILE": "cafile", "SSL_CERT_DIR": "capath"}
_PROXY_FORM = "HTTPS_PROXY=http://USER:PASSWORD@HOST:PORT"


class SettingError(Exception):
    """A failure that only a change of settings can mend. It gives the cause and the remedy."""


def new_client(timeout: httpx.Timeout) -> httpx.Client:
    """A client that honours the system's proxy, its exclusions and its certificate store."""
    return httpx.Client(
        transport=_Routes(),
        timeout=timeout,
        follow_redirects=True,
        headers={"User-Agent": f"coordzone/{__version__}", "Accept-Encoding": "identity"},
    )


def without_secrets(address: str) -> str:
    """An address that may be shown: no user, password or query, however badly it is written."""
    scheme, rest = re.split(r"(?<=://)", address, maxsplit=1) if "://" in address else ("", address)
    return scheme + rest.rpartition("@")[2].partition("?")[0]


def proxy_for(url: httpx.URL) -> str | None:
    """The proxy that the environment or the system sets for an address, unless it excludes it."""
    proxies = urllib.request.getproxies()
    proxy = proxies.get(url.scheme) or proxies.get("all")
    if not proxy:
        return None
    # proxy_bypass knows the exclusions of Windows and macOS, which httpx does not ask for.
    names = dict.fromkeys((url.host, url.netloc.decode("ascii")))
    with suppress(OSError, ValueError):  # it may look the name up
        if any(map(urllib.request.proxy_bypass, names)):
            return None
    for entry in re.split(r"[\s,]+", proxies.get("no", "")):
        if entry.removeprefix(f"{url.scheme}://") in ("*", *names):
            return None
        with suppress(ValueError):
            if ipaddress.ip_address(url.host) in ipaddress.ip_network(entry, strict=False):
                return None
    return proxy


def trusting_context() -> ssl.SSLContext:
    """Trust the operating system's authorities, Mozilla's, and those that the user names."""
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    for variable, kind in CERTIFICATE_VARIABLES.items():
        if path := os.environ.get(variable):
            try:
                context.load_verify_locations(**{kind: path})
            except OSError as error:
                raise SettingError(
                    f"{variable} names {path}, which is no readable file of certificates in PEM "
                    "form. Correct or unset it"
                ) from error
    return context


class _Routes(httpx.BaseTransport):
    """Chooses the way for each request, redirections included, and explains its failures."""

    def __init__(self) -> None:
        self._ways: dict[tuple[str, bytes], tuple[str | None, httpx.HTTPTransport]] = {}

    def handle_request(self, request: httpx.Request) -> httpx.Response:
        url = request.url
        if (origin := (url.scheme, url.netloc)) not in self._ways:
            proxy = proxy_for(url)
            self._ways[origin] = proxy, _transport(url, proxy)
        proxy, transport = self._ways[origin]
        try:
            with _SocksWatch(request):
                reply = transport.handle_request(request)
        except httpx.TransportError as error:
            _explain(error, proxy)
            raise
        except Exception as error:
            if not type(error).__module__.startswith("socksio"):  # httpx lets these through
                raise
            raise SettingError(
                f"the proxy {without_secrets(proxy or '')} does not answer as a SOCKS 5 proxy. "
                "Check its port, or begin its address with http://"
            ) from error
        if reply.status_code == httpx.codes.PROXY_AUTHENTICATION_REQUIRED:
            reply.close()
            raise _password_error(proxy or "")
        return reply

    def close(self) -> None:
        for _, transport in self._ways.values():
            transport.close()


class _SocksWatch:
    """Ends a SOCKS greeting that gets no answer, for which httpx would wait forever."""

    def __init__(self, request: httpx.Request) -> None:
        request.extensions["trace"] = self._follow
        self._timer: threading.Timer | None = None

    def __enter__(self) -> None:
        pass

    def __exit__(self, *_: object) -> None:
        if self._timer:
            self._timer.cancel()

    def _follow(self, event: str, details: dict[str, Any]) -> None:
        if event == "socks.setup_socks5_connection.started":
            link = details["stream"].get_extra_info("socket")
            self._timer = threading.Timer(SOCKS_GREETING_S, self._cut, [link])
            self._timer.start()
        elif event == "socks.setup_socks5_connection.complete":
            self.__exit__()

    @staticmethod
    def _cut(link: socket.socket) -> None:
        with suppress(OSError):
            link.shutdown(socket.SHUT_RDWR)


def _transport(url: httpx.URL, proxy: str | None) -> httpx.HTTPTransport:
    # Loading certificates takes time. A new context trusts none, and plain HTTP never uses it.
    secure = url.scheme == "https"
    context = trusting_context() if secure else ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    if not proxy:
        return httpx.HTTPTransport(context)
    # The password is set apart first, so that it may hold any character and reaches no message.
    written = re.fullmatch(r"(?:(\w+)://)?(?:([^:]*):?(.*)@)?(.*)", proxy.strip(), re.DOTALL)
    scheme, user, password, place = written.groups() if written else ("",) * 4
    scheme = {"": "http", "socks": "socks5"}.get(scheme := (scheme or "").lower(), scheme)
    if scheme not in ("http", "https", "socks5", "socks5h"):
        raise SettingError(
            f"the proxy {without_secrets(proxy)} is of a kind that cannot be used. "
            "Set HTTPS_PROXY to an http://, https:// or socks5:// proxy"
        )
    try:
        way = httpx.Proxy(
            f"{scheme}://{place}",
            auth=(unquote(user), unquote(password)) if user else None,
            ssl_context=trusting_context() if scheme == "https" else None,
        )
        return httpx.HTTPTransport(context, proxy=way)
    except (ValueError, httpx.InvalidURL):
        raise SettingError(f"the proxy's address cannot be read. Write {_PROXY_FORM}") from None
    except ImportError as error:
        raise SettingError("a SOCKS proxy needs socksio. Run: pip install socksio") from error


def _explain(error: httpx.TransportError, proxy: str | None) -> None:
    """Raise a clearer error if the certificate or the proxy is to blame."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if cause:
        detail = str(getattr(cause, "verify_message", None) or cause).rstrip(".")
        raise SettingError(
            f"its certificate is not trusted ({detail}). If your network inspects traffic, have "
            "its authority added to the system's certificate store, or name that authority's PEM "
            "file in SSL_CERT_FILE"
        ) from error
    if not proxy:
        return
    shown = without_secrets(proxy)
    if isinstance(error, httpx.ProxyError):
        if re.search(r"^407|password|authentication", str(error), re.IGNORECASE):
            raise _password_error(proxy) from error
        if re.search(r"^4\d\d|not allowed", str(error)):
            raise SettingError(
                f"the proxy {shown} refuses it ({error}). Ask for the host to be allowed, or add "
                "it to NO_PROXY if it is on your own network"
            ) from error
        raise httpx.ProxyError(f"the proxy {shown} cannot reach it ({error})") from error
    if isinstance(error, httpx.ConnectError | httpx.ConnectTimeout):
        raise httpx.ConnectError(f"no connection through the proxy {shown} ({error})") from error


def _password_error(proxy: str) -> SettingError:
    name = f"the proxy {without_secrets(proxy)}".rstrip()
    if "@" in proxy:
        return SettingError(
            f"{name} rejects the user name and password (authentication failed). Check them; "
            "a proxy that takes only a Windows login needs a local relay, such as Px"
        )
    form = _PROXY_FORM.replace("http:", "socks5:") if proxy.startswith("socks") else _PROXY_FORM
    return SettingError(f"{name} asks for a password (authentication required). Set {form}")
