"""A stand-in for the four services, on this machine."""

import json
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from fleet_assets.readers.online import Downloads
from fleet_assets.readers.online.energy_charts import ENERGY_CHARTS
from fleet_assets.readers.online.weather import OPEN_METEO, PVGIS, SOLCAST


class Handler(BaseHTTPRequestHandler):
    """Answers with the next of `server.script`; the last is repeated."""

    def do_GET(self):
        server, url = self.server, urlsplit(self.path)
        query = dict(parse_qsl(url.query))
        server.requests.append((url.path, query, self.headers))
        answer = server.script.pop(0) if len(server.script) > 1 else server.script[0]
        if answer == "silence":
            server.closing.wait()
            return
        answer = answer(url.path, query) if callable(answer) else answer
        status, content, *headers = answer if isinstance(answer, tuple) else (200, answer)
        body = content if isinstance(content, bytes) else json.dumps(content).encode()
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | dict(headers)).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.requests, server.closing = [], threading.Event()
        server.url = f"http://127.0.0.1:{server.server_port}"
        for service in (ENERGY_CHARTS, OPEN_METEO, PVGIS, SOLCAST):
            monkeypatch.setenv(service.url_variable, server.url)
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.closing.set()
        server.shutdown()
        thread.join()


@pytest.fixture
def downloads(server, tmp_path):
    return Downloads(tmp_path / "cache", retries=2, retry_wait_s=0)
