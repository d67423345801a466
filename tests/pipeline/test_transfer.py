import errno
import hashlib
import random

import pytest

from latent_entry.errors import InputError
from latent_entry.pipeline.downloads import attempt
from latent_entry.pipeline.downloads.remote import pinned_file, plain_file
from latent_entry.pipeline.downloads.transfer import Patience, download
from loopback import serving

BODY = random.Random(0).randbytes(997) + b"end"
WHOLE = (200, {}, BODY)
NOON = "Tue, 01 Jan 2013 12:00:00 GMT"
LATER = "Tue, 01 Jan 2013 12:01:30 GMT"


class Client:
    def __init__(self, path):
        self.path = path
        self.pauses = []

    def fetch(self, answer, retries=0, text=False):
        """`answer` is a function, or a list of replies. Text has no checksum."""
        replies = answer if callable(answer) else lambda request: answer.pop(0)
        with serving(replies) as server:
            self.requests = server.requests
            remote = pinned_file(server.address, hashlib.sha256(BODY).hexdigest())
            if text:
                remote = plain_file(server.address, lambda path: None, lambda path: path.read_bytes().endswith(b"end"))
            download(remote, self.path, Patience(30, retries, 5))
        return self.path.read_bytes()


@pytest.fixture
def client(tmp_path, monkeypatch):
    client = Client(tmp_path / "file.bin")
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr("time.sleep", client.pauses.append)
    monkeypatch.setattr(attempt, "PIECE", 10)
    return client


def start_of(request):
    return int(request.get("Range", "bytes=0-").removeprefix("bytes=").rstrip("-"))


def part(start, stop, total=1000, **headers):
    stop = min(stop, len(BODY))
    return 206, {"Content-Range": f"bytes {start}-{stop - 1}/{total}", **headers}, BODY[start:stop]


def broken(stop, **headers):
    return 200, {"Content-Length": len(BODY), **headers}, BODY[:stop]


@pytest.mark.parametrize(
    ("headers", "pause"),
    [({"Retry-After": "42"}, 42), ({"Retry-After": LATER, "Date": NOON}, 90), ({"Retry-After": "soon"}, 5)],
)
def test_retry_after_is_honoured(client, headers, pause):
    assert client.fetch([(429, headers, b""), WHOLE], retries=1) == BODY
    assert client.pauses == [pause]


def test_a_wait_of_a_day_stops_the_download_and_is_not_cut_short(client):
    with pytest.raises(InputError, match=r"503.*24\.0 hours"):
        client.fetch([(503, {"Retry-After": "86400"}, b"")], retries=3)
    assert client.pauses == []


@pytest.mark.parametrize("text", [False, True])
def test_an_attempt_that_made_progress_uses_no_retry(client, text):
    def hang_up(request):
        start = start_of(request)
        status, headers, body = part(start, 1000, ETag='"1"') if start else broken(1000, ETag='"1"')
        return status, headers | {"Content-Length": len(body)}, body[:300]

    assert client.fetch(hang_up, text=text) == BODY
    assert [start_of(request) for request in client.requests] == [0, 300, 600, 900]
    assert client.pauses == [5, 5, 5]


def test_a_server_that_starts_again_each_time_uses_up_the_retries(client):
    with pytest.raises(InputError):
        client.fetch([broken(stop) for stop in (300, 100, 300, 200, 300, 100)], retries=2)
    assert len(client.requests) == 4 and not client.path.exists()


@pytest.mark.parametrize("total", [1000, "*"])
def test_a_short_206_is_progress(client, total):
    def in_parts(request):
        start = start_of(request)
        return part(start, start + 400, total) if start < len(BODY) else (416, {}, b"")

    assert client.fetch(in_parts) == BODY
    assert client.pauses == []


@pytest.mark.parametrize(
    ("headers", "sent"),
    [
        ({"ETag": '"1"'}, '"1"'),
        ({"ETag": 'W/"1"', "Last-Modified": NOON, "Date": LATER}, None),
        ({"Last-Modified": NOON, "Date": LATER}, NOON),
        ({"Last-Modified": NOON, "Date": NOON}, None),
    ],
)
def test_if_range_carries_only_a_strong_validator(client, headers, sent):
    assert client.fetch([broken(300, **headers), part(300, 600), part(600, 1000)]) == BODY
    assert [request.get("If-Range") for request in client.requests] == [None, sent, sent]


def test_text_without_a_version_is_not_pieced_together(client):
    assert client.fetch([broken(300, ETag='W/"1"'), WHOLE], retries=1, text=True) == BODY
    assert "Range" not in client.requests[1]


@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_whatever_the_server_does_a_saved_file_is_whole(client, seed, text):
    rng = random.Random(seed)

    def erratic(request):
        start = start_of(request)
        stop = rng.randrange(start + 1, len(BODY) + 2)
        replies = [
            (200, {"Content-Length": None}, BODY[:stop]),
            (200, {"Content-Length": None, "Transfer-Encoding": "chunked"}, b"3e8\r\n" + BODY[:stop]),
            broken(stop, ETag='"1"'),
            part(start, stop, ETag='"1"'),
            part(start // 2, stop),
            part(start + 1, 1000),
            (206, {"Content-Range": f"bytes {start}-999/1000", "ETag": '"2"'}, bytes(1000 - start) if start else b""),
            (416, {}, b"") if start else (503, {}, b""),
        ]
        if "If-Range" not in request or request["If-Range"] == '"2"':
            del replies[6]
        return rng.choice(replies) if len(client.requests) < 12 else WHOLE

    assert client.fetch(erratic, retries=12, text=text) == BODY


def test_a_file_system_without_locks_still_downloads_and_resumes(client, monkeypatch):
    def no_locks(*arguments):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    with pytest.raises(InputError):
        client.fetch([broken(300, ETag='"1"'), (500, {}, b"")])
    assert client.fetch([part(300, 1000)]) == BODY
    assert client.requests[0]["If-Range"] == '"1"'
    assert not list(client.path.parent.rglob("*.part"))
