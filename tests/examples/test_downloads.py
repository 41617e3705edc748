"""The downloader, against a server on loopback. The real addresses are out of the table."""

import hashlib
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path
from types import SimpleNamespace

import pytest

from netwf_core import load_example
from netwf_core.cli import main
from netwf_core.errors import DownloadError
from netwf_core.examples import published

NAME = "enron/emails_processed.csv"
PUBLISHED = published.SOURCES[NAME]
CONTENT = b"From,To,Date\nann,bob,2001-10-01\nann,bob,2001-10-09\nbob,bob,2001-10-02\n"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        failures = self.server.failures
        status, body = failures.pop() if failures else (self.server.status, self.server.body)
        self.send_response(status)
        self.send_header("Content-Length", str(len(self.server.whole)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    server = HTTPServer(("127.0.0.1", 0), Handler)
    server.status, server.body, server.requests = 200, CONTENT, 0
    server.failures, server.whole = [], CONTENT
    monkeypatch.setattr("pooch.core.time", SimpleNamespace(sleep=lambda seconds: None))
    url = f"http://127.0.0.1:{server.server_port}/mail.csv"
    source = published.Source(url, hashlib.sha256(CONTENT).hexdigest())
    monkeypatch.setattr(published, "SOURCES", {NAME: source})
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("NETWF_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("NETWF_DATA", raising=False)
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    yield server
    stop(server)


def stop(server):
    server.shutdown()
    server.server_close()


def place(folder, content):
    (folder / NAME).parent.mkdir(parents=True)
    (folder / NAME).write_bytes(content)
    return folder / NAME


def test_a_file_is_downloaded_once_into_the_cache(server, tmp_path):
    assert published.fetch(NAME) == published.fetch(NAME) == tmp_path / "cache" / NAME
    assert (tmp_path / "cache" / NAME).read_bytes() == CONTENT
    assert server.requests == 1


def test_an_example_downloads_on_first_use():
    assert load_example("enron").network.weights.tolist() == [[0, 2], [0, 0]]


@pytest.mark.parametrize(
    ("status", "body", "message"),
    [
        (200, CONTENT.upper(), "wrong checksum"),
        (200, CONTENT[:10], "could not be downloaded in 3 tries"),
        (503, CONTENT, "could not be downloaded: the server answered 503"),
        (
            404,
            CONTENT,
            "no longer at its address: the server answered 404 Not Found(?!.*connection)",
        ),
    ],
)
def test_a_failed_download_leaves_nothing_behind(server, tmp_path, status, body, message):
    server.status, server.body = status, body
    with pytest.raises(DownloadError, match=message):
        published.fetch(NAME)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


@pytest.mark.parametrize("failure", [(503, CONTENT), (200, CONTENT[:10]), (200, CONTENT.upper())])
def test_a_download_is_tried_again(server, failure):
    server.failures = [failure] * 2
    assert (published.fetch(NAME).read_bytes(), server.requests) == (CONTENT, 3)


def test_the_command_downloads_the_real_mail_once(server, needs, tmp_path, monkeypatch):
    server.body = server.whole = needs(NAME).read_bytes()
    url = published.SOURCES[NAME].url
    published.SOURCES[NAME] = replace(PUBLISHED, url=url)
    monkeypatch.chdir(tmp_path)
    for out in ("first.csv", "offline.csv"):
        assert main(["denoise", "--example", "enron", "--no-judge", "-o", out]) == 0
        server.status = 404
    assert server.requests == 1
    assert Path("first.csv").read_bytes() == Path("offline.csv").read_bytes()


def test_with_no_server_the_error_says_where_to_put_the_files(server, tmp_path):
    stop(server)
    with pytest.raises(DownloadError) as error:
        published.fetch(NAME)
    for part in (str(tmp_path / "cache" / "enron"), "NETWF_DATA", published.SOURCES[NAME].url):
        assert part in str(error.value)
    assert place(tmp_path / "by hand", CONTENT).rename(tmp_path / "cache" / NAME) == (
        published.fetch(NAME)
    )


def test_a_damaged_copy_in_the_cache_is_named_and_then_replaced(server, tmp_path):
    path = place(tmp_path / "cache", b"damaged")
    server.status = 404
    with pytest.raises(DownloadError, match="wrong checksum in the cache"):
        published.fetch(NAME)
    server.status = 200
    assert published.fetch(NAME) == path
    assert path.read_bytes() == CONTENT


def test_a_cache_that_cannot_be_written_is_not_blamed_on_the_network(tmp_path):
    (tmp_path / "cache").write_text("a file where the folder should be")
    with pytest.raises(DownloadError, match="Set NETWF_CACHE"):
        published.fetch(NAME)


def test_the_data_folder_comes_first(server, tmp_path, monkeypatch):
    monkeypatch.setenv("NETWF_DATA", str(tmp_path / "data"))
    assert published.fetch(NAME) == tmp_path / "cache" / NAME
    path = place(tmp_path / "data", CONTENT)
    assert published.fetch(NAME) == path
    path.write_bytes(b"mine")
    with pytest.raises(DownloadError, match="checksum differs"):
        published.fetch(NAME)
    assert (path.read_bytes(), server.requests) == (b"mine", 1)
