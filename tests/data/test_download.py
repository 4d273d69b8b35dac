import hashlib
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from ridgeviz import InputError
from ridgeviz.data.builtin.download import RemoteFile, fetch

CONTENT = b"faces" * 1000


@pytest.fixture
def mirrors(tmp_path, monkeypatch):
    """Describe a file whose mirrors are the given paths of a loopback server, which logs what it is asked for."""
    monkeypatch.setenv("RIDGEVIZ_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("RIDGEVIZ_DATA", str(tmp_path))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    asked, finished = [], threading.Event()

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path[1:])
            if self.path == "/silent":
                finished.wait()
                return
            self.send_response(404 if self.path == "/gone" else 200)
            self.end_headers()
            self.wfile.write(CONTENT if self.path == "/good" else b"<html>")

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()

        def remote(*paths):
            addresses = tuple(f"http://127.0.0.1:{server.server_port}/{path}" for path in paths)
            return RemoteFile("faces.mat", len(CONTENT), hashlib.sha256(CONTENT).hexdigest(), addresses, timeout=1)

        yield remote, asked
        finished.set()
        server.shutdown()


def test_mirrors_are_tried_in_turn_and_only_once(mirrors):
    remote, asked = mirrors
    file = remote("gone", "silent", "wrong", "good", "unused")
    assert fetch(file) == fetch(file) == CONTENT
    assert asked == ["gone", "silent", "wrong", "good"]


@pytest.mark.parametrize(("local", "requests"), [(CONTENT, []), (CONTENT[:-1], ["good"])], ids=["sound", "damaged"])
def test_a_local_copy_is_used_if_sound(mirrors, tmp_path, local, requests):
    remote, asked = mirrors
    (tmp_path / "faces.mat").write_bytes(local)
    assert fetch(remote("good")) == CONTENT
    assert asked == requests


def test_failure_says_which_file_to_put_where(mirrors, tmp_path):
    with pytest.raises(InputError, match=r"faces\.mat .* put it in .*cache"):
        fetch(mirrors[0]("gone", "wrong"))
    assert not list((tmp_path / "cache").iterdir())
