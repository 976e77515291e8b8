"""Proxies, certificates and busy servers, all on loopback."""

import base64
import select
import socket
import socketserver
import ssl
import threading
import traceback
import urllib.request
from email.utils import formatdate
from urllib.parse import urlsplit

import pytest
import trustme

from coordzone.core.errors import TerrainError
from coordzone.terrain.downloading import connection, transfer
from tests.terrain.ground import SPAIN, height_at, terrain_of

SECRET = "s3#cr/et@7"
TILE = "/skadi/N40/N40W005.hgt.gz"
REAL_PAUSES_S = transfer.PAUSES_S


class Relay(socketserver.StreamRequestHandler):
    """An HTTP or SOCKS 5 proxy that leads to the tile server, whatever is asked for."""

    rbufsize = 0

    def handle(self):
        self.server.visits += 1
        opening = self.socks() if self.server.kind == "socks5" else self.http()
        if opening is None:
            return
        with socket.create_connection(self.server.target) as far:
            far.sendall(opening)
            other = {far: self.connection, self.connection: far}
            while (ready := select.select(list(other), [], [], 5)[0]) and (
                data := ready[0].recv(65536)
            ):
                other[ready[0]].sendall(data)

    def http(self):
        if not (lines := list(iter(lambda: self.rfile.readline().strip(), b""))):
            return None
        method, address, _ = lines[0].decode("latin-1").split()
        token = base64.b64encode(f"ann:{self.server.password}".encode())
        if self.server.password and not any(line.endswith(token) for line in lines):
            self.wfile.write(b"HTTP/1.0 407 Proxy Authentication Required\r\n\r\n")
            return None
        if method == "CONNECT":
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
            return b""
        return f"GET {urlsplit(address).path} HTTP/1.0\r\n\r\n".encode()

    def socks(self):
        read, wanted = self.rfile.read, 2 if self.server.password else 0
        offered = read(read(2)[1])
        self.wfile.write(bytes([5, wanted if wanted in offered else 255]))
        if wanted not in offered:
            return None
        if wanted:
            read(read(2)[1])
            right = read(read(1)[0]).decode() == self.server.password
            self.wfile.write(bytes([1, not right]))
            if not right:
                return None
        read(10)  # an IPv4 address and a port
        self.wfile.write(bytes([5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
        return b""


@pytest.fixture
def proxy(server):
    server.add_srtm(40, -5, 700)
    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Relay) as relay:
        relay.target, relay.kind, relay.password, relay.visits = server.server_address, "", "", 0
        relay.place = f"127.0.0.1:{relay.server_address[1]}"
        threading.Thread(target=relay.serve_forever, args=(0.005,), daemon=True).start()
        yield relay
        relay.shutdown()


@pytest.fixture
def authority(server, tmp_path, monkeypatch):
    """Makes the tile server speak TLS, and gives the PEM file of the authority behind it."""
    company, context = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    company.issue_cert("127.0.0.1").configure_cert(context)
    plain = server.get_request

    def secured():
        link, address = plain()
        return context.wrap_socket(link, server_side=True), address

    server.get_request = secured
    server.add_srtm(40, -5, 700)
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", server.url.replace("http", "https"))
    for variable in connection.CERTIFICATE_VARIABLES:
        monkeypatch.delenv(variable, raising=False)
    company.cert_pem.write_to_path(tmp_path / "company.pem")
    return str(tmp_path / "company.pem")


def failure():
    """The message of a download that fails, having checked that no cause holds a password."""
    with pytest.raises(TerrainError) as error:
        height_at(terrain_of(), *SPAIN)
    assert not any(
        part in "".join(traceback.format_exception(error.value)) for part in ("s3#", "cr/et")
    )
    return str(error.value)


def test_unknown_authority_is_named_as_a_certificate_error_and_can_be_trusted(
    server, authority, monkeypatch
):
    assert "its certificate is not trusted" in failure()
    monkeypatch.setenv("SSL_CERT_FILE", f"{authority}.gone")
    assert "SSL_CERT_FILE names" in failure()
    assert server.requests == []
    monkeypatch.setenv("SSL_CERT_FILE", authority)
    assert height_at(terrain_of(), *SPAIN) == 700


def test_authority_in_the_system_s_store_is_trusted(authority, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", authority)  # moves OpenSSL's own store
    monkeypatch.setattr(connection, "CERTIFICATE_VARIABLES", {})  # which only truststore asks
    assert height_at(terrain_of(), *SPAIN) == 700


@pytest.mark.parametrize("secure", [False, True])
@pytest.mark.parametrize("kind", ["http", "socks5"])
def test_proxy_that_asks_for_a_password(proxy, monkeypatch, request, kind, secure):
    if secure:
        monkeypatch.setenv("SSL_CERT_FILE", request.getfixturevalue("authority"))
    proxy.kind, proxy.password = kind, SECRET
    monkeypatch.setenv("ALL_PROXY", f"{kind}://{proxy.place}")
    assert f"the proxy {kind}://{proxy.place} asks for a password" in failure()
    monkeypatch.setenv("ALL_PROXY", f"{kind}://ann:{SECRET}x@{proxy.place}")
    assert "rejects the user name and password" in failure()
    assert proxy.visits == 2  # more attempts could lock the account
    written = "s3%23cr%2Fet%407" if secure else SECRET
    monkeypatch.setenv("ALL_PROXY", f"{kind}://ann:{written}@{proxy.place}")
    assert height_at(terrain_of(), *SPAIN) == 700


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("socks4://ann:{secret}@{place}", "of a kind that cannot be used"),
        ("http://ann:{secret}@127.0.0.1:port", "address cannot be read"),
        ("socks5://{place}", "does not answer as a SOCKS 5 proxy"),  # it speaks HTTP
    ],
)
def test_wrong_proxy_setting_is_named(proxy, monkeypatch, address, message):
    monkeypatch.setattr(connection, "SOCKS_GREETING_S", 0.1)
    monkeypatch.setattr(Relay, "http", lambda self: self.rfile.read() and None)
    monkeypatch.setenv("ALL_PROXY", address.format(secret=SECRET, place=proxy.place))
    assert message in failure()


def test_proxy_that_is_down_is_named(proxy, monkeypatch):
    proxy.shutdown()
    proxy.server_close()
    monkeypatch.setenv("HTTP_PROXY", f"ann:{SECRET}@{proxy.place}")
    assert f"no connection through the proxy {proxy.place}" in failure()


@pytest.mark.parametrize("excluded", [True, False])
def test_exclusions_of_the_system_s_proxy_are_honoured(proxy, monkeypatch, excluded):
    """Windows and macOS answer these two functions from their own settings."""
    monkeypatch.setattr(urllib.request, "getproxies", lambda: {"http": f"http://{proxy.place}"})
    monkeypatch.setattr(urllib.request, "proxy_bypass", lambda host: excluded)
    assert height_at(terrain_of(), *SPAIN) == 700
    assert proxy.visits == (not excluded)


@pytest.mark.parametrize("entry", ["127.0.0.1", "a.example,*", "127.0.0.0/8", "{url}"])
def test_no_proxy(server, proxy, monkeypatch, entry):
    monkeypatch.setenv("HTTP_PROXY", proxy.place)
    monkeypatch.setenv("NO_PROXY", entry.format(url=server.url))
    assert (height_at(terrain_of(), *SPAIN), proxy.visits) == (700, 0)


def test_mirror_s_password_is_sent_but_never_shown(server, monkeypatch):
    sound, logins = server.replies[server.add_srtm(40, -5, 700)], []

    def guarded(handler):
        logins.append(handler.headers["Authorization"])
        handler.send(sound) if len(logins) > 1 else handler.send_error(401)

    server.replies[TILE] = guarded
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", server.url.replace("//", f"//ann:{SECRET}@"))
    assert "percent-encode" in failure()
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", server.url.replace("//", "//ann:hush@"))
    assert "hush" not in failure()
    assert height_at(terrain := terrain_of(), *SPAIN) == 700
    assert "hush" not in repr(terrain.record())
    assert logins[-1] == f"Basic {base64.b64encode(b'ann:hush').decode()}"


@pytest.fixture
def pauses_s(server, monkeypatch):
    monkeypatch.setattr(transfer, "PAUSES_S", REAL_PAUSES_S)
    monkeypatch.setattr(transfer.time, "sleep", (found := []).append)
    return found


def busy(retry_after):
    def reply(handler):
        handler.send_response_only(429)
        handler.send_header("Date", formatdate(1e9, usegmt=True))
        handler.send_header("Retry-After", retry_after)
        handler.end_headers()

    return reply


@pytest.mark.parametrize(
    ("header", "wait_s"),
    [("20", 20), (formatdate(1e9 + 30, usegmt=True), 30), ("soon", 0.5), ("-4", 0.5), ("nan", 0.5)],
)
def test_retry_after_is_honoured(server, pauses_s, header, wait_s):
    server.replies[TILE] = [busy(header), server.replies[server.add_srtm(40, -5, 700)]]
    assert height_at(terrain_of(), *SPAIN) == 700
    assert sum(pauses_s) == wait_s


def test_busy_server_gets_a_quarter_of_a_minute_but_not_an_hour(server, pauses_s):
    server.replies[TILE] = busy("3600")
    assert "Try again in 60 minutes" in failure()
    assert sum(pauses_s) == 0
    server.replies[TILE] = 503
    assert "503" in failure()
    assert sum(pauses_s) > 15


def test_object_store_that_answers_403_for_what_it_lacks(server):
    server.absent = 403
    server.replies["/N40W005.hgt.gz"] = server.replies.pop(server.add_srtm(40, -5, 700))
    assert height_at(terrain_of(), *SPAIN) == 700
    server.add_copernicus(49, -6, 80, metres=[90])
    assert height_at(terrain_of("copernicus"), 49.98, -5.2) == 80
    assert height_at(terrain_of("copernicus"), 45.5, -7.5) == 0  # sea, by the list of GLO-90


def test_403_without_a_list_of_tiles_is_never_sea(server, cache):
    server.absent = 403
    with pytest.raises(TerrainError, match="403 Forbidden"):
        height_at(terrain_of("copernicus"), 45.5, -7.5)
    assert not list(cache.rglob("*.sea"))
