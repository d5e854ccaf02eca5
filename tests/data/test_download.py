import gzip
import hashlib
import threading
import time
import zlib
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import harflow
from harflow import InputError, limits
from harflow.data.files.download import cache_path, fetch

OLD, NEW = b"year,x\n2001,1\n2002,2\n", b"year,x\n2001,1\n2002,3\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.hits += 1
        status, body, length = self.server.answer
        if self.server.busy:
            status, wait = self.server.busy.pop(0)
        self.send_response(status)
        if status in (429, 503) and wait:
            self.send_header("Retry-After", wait)
        if length is not None:
            self.send_header("Content-Length", str(length))
        if self.server.encoding:
            self.send_header("Content-Encoding", self.server.encoding)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture
def server(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.hits, server.answer = 0, (200, OLD, len(OLD))
        server.encoding, server.busy = None, []
        server.url = f"http://127.0.0.1:{server.server_port}/series.csv?id=1"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def test_a_download_is_kept_until_it_is_refreshed(server):
    assert harflow.read(server.url).x.tolist() == [1, 2]
    server.answer = (200, NEW, len(NEW))
    assert harflow.read(server.url).x.tolist() == [1, 2]
    assert server.hits == 1
    fetch(server.url, refresh=True)
    assert harflow.read(server.url).x.tolist() == [1, 3]
    assert sorted(path.read_bytes() for path in Path("data/downloads").iterdir()) == [OLD, NEW]
    assert harflow.read(server.url, sha256=hashlib.sha256(OLD).hexdigest()).x.tolist() == [1, 2]
    assert server.hits == 2


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((404, b"no", 2), "404"),
        ((500, NEW, len(NEW)), "500"),
        ((200, NEW[:12], len(NEW)), "cut off"),
        ((200, b"\n<html>Sign in</html>", 21), "web page"),
        ((200, b"", 0), "nothing"),
        ((200, OLD[:14], None), "cut off"),
        ((200, NEW + b"2003,", None), "cut off"),
        ((200, b"", limits.FILE_BYTES + 1), "limit"),
    ],
)
def test_a_failed_download_leaves_the_earlier_copy_alone(server, answer, message):
    path = fetch(server.url)
    server.answer = answer
    with pytest.raises(InputError, match=f"{message}.*unchanged"):
        fetch(server.url, refresh=True)
    assert list(path.parent.iterdir()) == [path]
    assert path.read_bytes() == OLD


def test_a_checksum_is_enforced_and_a_new_one_fetches_anew(server):
    digest = hashlib.sha256(NEW).hexdigest()
    with pytest.raises(InputError, match="checksum"):
        fetch(server.url, digest)
    assert not cache_path(server.url).exists()
    fetch(server.url)
    server.answer = (200, NEW, len(NEW))
    assert fetch(server.url, digest.upper()).read_bytes() == NEW


def test_each_address_has_its_own_file_in_the_cache(server):
    urls = [server.url, server.url + "2", server.url.replace("series", "..%2F..%2Fseries")]
    paths = {cache_path(url) for url in urls}
    assert len(paths) == 3
    assert {path.parent for path in paths} == {Path("data/downloads")}


def test_only_web_addresses_are_fetched(tmp_path):
    with pytest.raises(InputError, match="`path`"):
        fetch((tmp_path / "a.csv").as_uri())


@pytest.mark.parametrize("of_packed", [True, False])
def test_a_checksum_may_be_of_either_form_of_a_file_sent_as_gzip(server, of_packed):
    packed = gzip.compress(NEW)
    server.answer, server.encoding = (200, packed, len(packed)), "gzip"
    with pytest.raises(InputError, match="checksum"):
        fetch(server.url, hashlib.sha256(OLD).hexdigest())
    digest = hashlib.sha256(packed if of_packed else NEW).hexdigest()
    assert harflow.read(server.url, sha256=digest).x.tolist() == [1, 3]


@pytest.mark.parametrize(
    "body",
    [
        b'<meta http-equiv="refresh" content="0;url=/login">\n\n<p>Moved\n',
        b"<br />\n<b>Fatal error</b>: out of memory in <b>get.php</b>\n",
        b"year,x\n2001,1\n<br />\n<b>Fatal error</b>: out of time\n",
        b"<Error>\n<Code>AccessDenied</Code>\n</Error>",
        b'<?xml version="1.0"?>\n<error code="400"/>',
        b'{\n "Note": "The call frequency is 5 a minute."\n}',
        b"Exceeded the daily hits limit",
        b"Error: invalid key.\nRegister for one, then try again.\n",
        b"429 Too Many Requests\nRetry in 30 seconds\n",
        "<html>\nSign in\n</html>".encode("utf-16"),
    ],
)
def test_a_page_or_a_service_s_message_is_never_kept_as_data(server, body):
    server.answer = (200, body, len(body))
    with pytest.raises(InputError, match="in place of a data file"):
        fetch(server.url)
    assert not list(Path("data/downloads").iterdir())


@pytest.mark.parametrize(
    "body",
    [
        b"<TITLE>,<DATE>,<CLOSE>\nA,2001,1\nA,2002,2\n",
        b"error,x\n1,2\n3,4\n",
        b"error\n1\n3\n",
        b"state,region\rOhio,Midwest\rIowa,Midwest\r",
    ],
)
def test_a_small_table_is_not_taken_for_a_message(server, body):
    server.answer = (200, body, None)
    assert len(harflow.read(server.url)) == 2


@pytest.mark.parametrize(
    "encoding, packed",
    [
        ("gzip", gzip.compress(NEW, mtime=0)),
        ("deflate", zlib.compress(NEW)),
        ("deflate", zlib.compress(NEW, wbits=-15)),
    ],
)
def test_an_encoded_transfer_of_no_stated_length_is_whole_or_refused(server, encoding, packed):
    server.encoding = encoding
    for cut in range(1, len(packed), 5):
        server.answer = (200, packed[:cut], None)
        with pytest.raises(InputError, match="cut off"):
            fetch(server.url)
    server.answer = (200, packed, None)
    assert fetch(server.url).read_bytes() == NEW


def test_a_busy_server_is_tried_again_after_the_wait_that_it_asks_for(server, monkeypatch):
    waits = []
    monkeypatch.setattr(time, "sleep", waits.append)
    server.busy = [(429, "7"), (503, None), (503, formatdate(0, usegmt=True))]
    assert fetch(server.url).read_bytes() == OLD and waits == [7, 2, 0]
    server.busy = [(503, "soon")] * 9
    with pytest.raises(InputError, match=r"503 .*4 times"):
        fetch(server.url, refresh=True)
    server.busy = [(429, "3600")]
    with pytest.raises(InputError, match="wait of 3,600 seconds"):
        fetch(server.url, refresh=True)
    assert waits == [7, 2, 0, 1, 2, 4] and server.hits == 4 + 4 + 1
