"""The download, against a server on loopback that holds a synthetic stand-in."""

import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pooch
import pytest

import inversion as inv
import jaxpot as jp
from inversion.cli import main
from inversion.examples import diorama
from tests.inversion.report.made import made_result

CONTENT = "".join(f"{i // 4}00 {i % 4}00 -500 400 {i}\n" for i in range(16)).encode()
PUBLISHED_SHA256 = diorama.SHA256


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.server.content is not None:  # otherwise the line goes dead
            self.send_response(self.server.status)
            self.end_headers()
            self.wfile.write(self.server.content)

    def log_message(self, *_):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch, tmp_path):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.content, server.status, server.requests = CONTENT, 200, 0
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setattr(diorama, "URL", f"http://127.0.0.1:{server.server_port}/mag-data.txt")
        monkeypatch.setattr(diorama, "SHA256", hashlib.sha256(CONTENT).hexdigest())
        monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.delenv("JAXPOT_DATA", raising=False)
        yield server
        server.shutdown()


def test_it_is_downloaded_once(server):
    assert diorama.fetch().read_bytes() == diorama.fetch().read_bytes() == CONTENT
    assert server.requests == 1


@pytest.mark.parametrize(
    ("status", "content", "cause"),
    [(200, None, "could not download"), (404, b"", "could not download"), (200, b"x", "SHA-256")],
    ids=["offline", "gone", "altered"],
)
def test_a_failed_download_says_what_to_do(server, tmp_path, capsys, status, content, cause):
    server.status, server.content = status, content
    assert main(["example", "diorama", "--out", str(tmp_path / "out")]) != 0
    message = capsys.readouterr().err
    assert cause in message and "JAXPOT_DATA" in message and diorama.URL in message
    assert not (tmp_path / "out").exists() and not list(tmp_path.glob("cache/*"))


@pytest.mark.parametrize("place", ["diorama.txt", "surveys/diorama.txt", "mag-data.txt"])
def test_a_local_copy_is_checked_and_used(server, tmp_path, monkeypatch, place):
    path = tmp_path / place
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(CONTENT)
    monkeypatch.setenv("JAXPOT_DATA", str(tmp_path))
    assert diorama.fetch() == path
    path.write_bytes(CONTENT[:-9])
    with pytest.raises(ValueError, match="SHA-256"):
        diorama.fetch()
    assert server.requests == 0


def test_the_report_credits_the_data(tmp_path, monkeypatch):
    body = jp.Sphere(center=(150, 150, 0), radius=90)
    monkeypatch.setattr(inv, "fit", lambda _, survey, **__: made_result(body, survey), False)
    assert main(["example", "diorama", "--out", str(tmp_path)]) == 0
    assert "CC-BY 4.0" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert inv.load(tmp_path).surveys[0].ground.tolist() == [400] * 16


def test_the_published_survey_has_the_stated_hash(data_folder, monkeypatch):
    monkeypatch.setattr(diorama, "SHA256", PUBLISHED_SHA256)
    monkeypatch.setenv("JAXPOT_DATA", str(data_folder))
    assert diorama.survey().points.shape == (7095, 3)
