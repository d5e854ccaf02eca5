import gzip
import hashlib
import threading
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
        self.send_response(status)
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
        server.encoding = None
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


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        ((404, b"no", 2), "404"),
        ((500, NEW, len(NEW)), "500"),
        ((200, NEW[:12], len(NEW)), "cut off"),
        ((200, b"\n<html>Sign in</html>", 21), "web page"),
        ((200, b"", 0), "nothing"),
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
