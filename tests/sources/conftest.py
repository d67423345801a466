import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pytest

from sources import samples

WEB_PAGE = b"<!DOCTYPE html><html><body>Something went wrong</body></html>"
KEY_PAGE = b"<html><head><title>Invalid Key</title></head><body>Request another.</body></html>"


class Agencies(ThreadingHTTPServer):
    """BTS and the Census API on the loopback interface. Each of `faults` spoils one answer, in order."""

    key = "s3cret-census-key"
    daemon_threads = True

    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.requests, self.faults, self.forms = [], [], 0
        self.closing = threading.Event()
        root = f"http://127.0.0.1:{self.server_port}"
        self.addresses = {
            "db1b": root + "/db1b/{table}/{year}/{quarter}",
            "db1c": root + "/db1c/{month}/{issued}",
            "t100": root + "/t100?table=segment",
            "acs": root + "/acs/{year}?get=NAME",
            "estimates": root + "/estimates/2010-2013/cbsa-est2013-alldata.csv",
        }

    def content(self, path):
        kind, *parts = path.strip("/").split("/")
        if kind == "db1b":
            tickets = [samples.ticket(MktFare=100.0 + fare) for fare in range(51)]
            market, ticket = samples.db1b_texts(tickets, int(parts[1]), int(parts[2]))
            return samples.zipped(market if parts[0] == "Market" else ticket)
        if kind == "db1c":
            return samples.db1c_archive(samples.db1c_rows([samples.trip()] * 40, int(parts[0][:4]), int(parts[0][4:])))
        if kind == "acs":
            return samples.acs_text(dict.fromkeys(samples.METROS, 5_000_000)).encode()
        rows = [f'{code},"{name}",Metropolitan Statistical Area,4000000\n' for code, name in samples.METROS.items()]
        return "".join(["CBSA,NAME,LSAD,POPESTIMATE2012\n", *rows]).encode()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        server.requests.append(("GET", address.path, self.headers.get("Range")))
        if address.path == "/t100":
            server.forms += 1
            fields = ("__VIEWSTATE", "__VIEWSTATEGENERATOR", "__EVENTVALIDATION")
            page = "".join(f'<input type="hidden" value="a+{server.forms}&amp;" name="{name}">' for name in fields)
            self.send(200, page.encode(), {"Set-Cookie": f"visit={server.forms}"})
        elif address.path.startswith("/acs") and dict(parse_qsl(address.query)).get("key") != server.key:
            self.send(200, KEY_PAGE)
        else:
            self.deliver(server.content(address.path))

    def do_POST(self):
        server = self.server
        server.requests.append(("POST", "/t100", None))
        form = dict(parse_qsl(self.rfile.read(int(self.headers["Content-Length"])).decode()))
        expected = dict.fromkeys(("__VIEWSTATE", "__VIEWSTATEGENERATOR", "__EVENTVALIDATION"), f"a+{server.forms}&")
        expected |= dict.fromkeys(("chkDownloadZip", *samples.T100_COLUMNS), "on")
        expected |= {"cboGeography": "All", "cboPeriod": "All", "btnDownload": "Download"}
        if expected.items() <= form.items() and self.headers["Cookie"] == f"visit={server.forms}":
            self.deliver(samples.zipped(samples.t100_text(int(form["cboYear"])), companion="Documentation.csv"))
        else:
            self.send(200, WEB_PAGE)

    def deliver(self, body):
        fault = self.server.faults.pop(0) if self.server.faults else None
        wanted = self.headers.get("Range")
        if isinstance(fault, int):
            self.send(fault, b"")
        elif isinstance(fault, bytes):  # A body of unstated length.
            self.send_response(200)
            self.end_headers()
            self.wfile.write(fault)
        elif fault == "web page":
            self.send(200, WEB_PAGE)
        elif fault == "short zip":
            self.send(200, body[:-40])
        elif fault == "flipped byte":
            self.send(200, body[:200] + bytes([body[200] ^ 1]) + body[201:])
        elif fault == "hang up":
            self.send(200, body[:300], {"Content-Length": len(body), "ETag": '"1"'})
        elif fault == "silence":
            self.server.closing.wait()
        elif wanted and fault != "no ranges" and self.headers.get("If-Range") == '"1"':
            start = int(wanted.removeprefix("bytes=").rstrip("-"))
            self.send(206, body[start:], {"Content-Range": f"bytes {start}-{len(body) - 1}/{len(body)}"})
        else:
            self.send(200, body)

    def send(self, status, body, headers=None):
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | (headers or {})).items():
            self.send_header(name, value)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def agencies(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Agencies() as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield server
        server.closing.set()
        server.shutdown()


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    """Hashes are remembered under the working folder."""
    monkeypatch.chdir(tmp_path)
