"""A tile server on loopback."""

import gzip
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from coordzone.terrain.downloading import transfer
from tests.terrain.ground import hgt_bytes, name_of, write_copernicus


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        reply = self.server.replies.get(self.path, self.server.absent)
        if isinstance(reply, list):  # one after another, and the last for ever
            reply = reply.pop(0) if len(reply) > 1 else reply[0]
        if callable(reply):
            reply(self)
        elif isinstance(reply, int):
            self.send_error(reply)
        else:
            self.send(reply)

    def do_HEAD(self):
        self.do_GET()

    def send(self, content, length=None):
        self.send_response(200)
        self.send_header("Content-Length", str(length or len(content)))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        pass


class TileServer(ThreadingHTTPServer):
    """``replies`` holds, by path, a body, a status, a function of the handler or a list of them."""

    def __init__(self, scratch):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.replies, self.requests, self.scratch = {}, [], scratch
        self.absent = 404  # the reply for any other path

    def add_srtm(self, south, west, heights):
        name = name_of(south, west)
        path = f"/skadi/{name[:3]}/{name}.hgt.gz"
        self.replies[path] = gzip.compress(hgt_bytes(south, west, heights), 1)
        return path

    def add_copernicus(self, south, west, heights, metres=(30, 90), **shape):
        tile = name_of(south, west)
        content = write_copernicus(self.scratch, south, west, heights, **shape).read_bytes()
        for size in metres:
            name = f"Copernicus_DSM_COG_{size // 3}_{tile[:3]}_00_{tile[3:]}_00_DEM"
            index = f"/copernicus-dem-{size}m/tileList.txt"
            self.replies[index] = self.replies.get(index, b"") + f"{name}\r\n".encode()
            self.replies[f"/copernicus-dem-{size}m/{name}/{name}.tif"] = content

    def tiles_asked(self):
        return [path.rpartition("/")[2] for path in self.requests if not path.endswith(".txt")]

    def stop(self):
        self.shutdown()
        self.server_close()


@pytest.fixture
def cache(tmp_path, monkeypatch):
    """The folder of downloads, empty."""
    monkeypatch.setenv("COORDZONE_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "terrain-v1"


@pytest.fixture
def server(tmp_path, cache, monkeypatch):
    served = TileServer(tmp_path / "served.tif")
    threading.Thread(target=served.serve_forever, args=(0.005,), daemon=True).start()
    for name in ("http_proxy", "https_proxy", "all_proxy", "no_proxy"):
        monkeypatch.delenv(name, raising=False)
        monkeypatch.delenv(name.upper(), raising=False)
    monkeypatch.setenv("COORDZONE_TERRAIN_URL", served.url)
    monkeypatch.setattr(transfer, "PAUSES_S", (0, 0, 0))
    yield served
    served.stop()
