"""Adopting and downloading, on a toy dataset and a loopback server."""

import hashlib
import io
import tarfile
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from har import HarError
from har.datasets import download as downloading
from har.datasets import entries, store
from har.datasets.adopt import adopt
from har.datasets.download import download

FILES = {"a/one.txt": b"1" * 5000, "b/two words.txt": b"22"}


def zipped(files):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


@pytest.fixture
def server():
    """Serves `answers[path]`: a list of bodies, of which the last repeats. A tuple is cut short."""
    answers = {}

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            if not (queue := answers.get(self.path)):
                return self.send_error(404)
            body = queue.pop(0) if len(queue) > 1 else queue[0]
            body, n_sent = body if isinstance(body, tuple) else (body, len(body))
            self.send_response(200)
            self.send_header("Content-Length", str(len(body)))
            self.end_headers()
            return self.wfile.write(body[:n_sent])

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as running:
        threading.Thread(target=running.serve_forever, args=[0.01], daemon=True).start()
        running.answers, running.url = answers, f"http://127.0.0.1:{running.server_port}"
        yield running
        running.shutdown()


@pytest.fixture
def toy(tmp_path, monkeypatch, server):
    lines = [f"{hashlib.sha256(content).hexdigest()}  {name}\n" for name, content in FILES.items()]
    (tmp_path / "toy.sha256").write_text("".join(lines))
    monkeypatch.setattr(entries, "REGISTRY", tmp_path)
    monkeypatch.setattr(downloading, "GITHUB_RAW", server.url)
    monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
    monkeypatch.setenv("NO_PROXY", "127.0.0.1")
    return entries.Entry(
        *("toy", "", "", "", "", "replication"),
        official_url=f"{server.url}/toy.zip",
        github={"repository": "o/r", "commit": "c", "path": "p"},
    )


@pytest.fixture
def target(tmp_path):
    return tmp_path / "store" / "toy"


def test_only_listed_files_leave_an_archive(toy, tmp_path, target):
    hostile = {"../escaped.txt": b"x", "top/extra.txt": b"x"}
    (tmp_path / "in.zip").write_bytes(zipped({f"top/{k}": v for k, v in FILES.items()} | hostile))
    adopt(toy, tmp_path / "in.zip", target)
    assert contents(target.parent) == {f"toy/{name}": body for name, body in FILES.items()}
    assert not list(tmp_path.rglob("escaped.txt"))


def test_a_folder_and_a_tar_archive_are_adopted_too(toy, tmp_path, target):
    zipfile.ZipFile(io.BytesIO(zipped(FILES))).extractall(tmp_path / "copy" / "deep")
    with tarfile.open(tmp_path / "in.tgz", "w:gz") as archive:
        archive.add(tmp_path / "copy", "x")
    for source in (tmp_path / "copy", tmp_path / "in.tgz", target):
        adopt(toy, source, target)
        assert contents(target) == FILES


@pytest.mark.parametrize(
    ("archive", "message"),
    [
        (zipped(FILES | {"a/one.txt": b"changed"}), "a/one.txt in .* differs"),
        (zipped(FILES | {"a/one.txt": bytes(30_000_000)}), "differs"),
        (zipped({"a/one.txt": FILES["a/one.txt"]}), "lacks 1 of the files .* b/two words.txt"),
        (zipped(FILES)[:100], "cut short"),
        (b"", "lacks 2"),
    ],
    ids=["changed", "inflating", "incomplete", "cut", "empty"],
)
def test_a_bad_copy_leaves_the_good_one_in_place(toy, tmp_path, target, archive, message):
    (tmp_path / "good.zip").write_bytes(zipped(FILES))
    (tmp_path / "bad.zip").write_bytes(archive)
    adopt(toy, tmp_path / "good.zip", target)
    with pytest.raises(HarError, match=message):
        adopt(toy, tmp_path / "bad.zip", target)
    assert contents(target) == FILES
    assert list(target.parent.iterdir()) == [target]


def test_a_later_change_is_noticed(toy, tmp_path, target):
    (tmp_path / "in.zip").write_bytes(zipped(FILES))
    adopt(toy, tmp_path / "in.zip", target)
    (target / "a/one.txt").write_text("edited")
    with pytest.raises(HarError, match=r"one\.txt differs.*har data fetch toy"):
        store.verify(toy, target)


def test_a_cut_download_is_tried_again(toy, server, target):
    server.answers["/toy.zip"] = [(zipped(FILES), 50), zipped(FILES)]
    download(toy, target)
    assert contents(target) == FILES


def test_the_pinned_commit_follows_a_bad_official_archive(toy, server, target):
    server.answers["/toy.zip"] = [b"<html>moved</html>"]
    server.answers["/o/r/c/p/a/one.txt"] = [b"corrupt once", FILES["a/one.txt"]]
    server.answers["/o/r/c/p/b/two%20words.txt"] = [b"22"]
    download(toy, target)
    assert contents(target) == FILES


def test_when_all_sources_fail_one_message_names_each_and_nothing_is_kept(toy, server, target):
    server.answers["/toy.zip"] = [(zipped(FILES), 50)]
    server.answers["/o/r/c/p/a/one.txt"] = [FILES["a/one.txt"]]
    server.answers["/o/r/c/p/b/two%20words.txt"] = [b"corrupt"]
    with pytest.raises(HarError, match=r"(?s)toy.zip: the download was cut.*differs.*har data add"):
        download(toy, target)
    assert not list(target.parent.iterdir())


def test_no_network_is_said_plainly(toy, server, target):
    server.shutdown()
    server.server_close()
    with pytest.raises(HarError, match="no connection"):
        download(toy, target)
    assert not list(target.parent.iterdir())
