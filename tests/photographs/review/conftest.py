import contextlib
import threading

import pytest
from PIL import Image

import curvedist
from curvedist.photographs.review.server import Server
from curvedist.photographs.review.session import Session
from curvedist.photographs.run import read_run
from tests.tracing.pictures import blob, photo, seed
from tests.tracing.test_editing import BOTH


@pytest.fixture
def out(tmp_path, monkeypatch):
    """A traced folder: a specimen with debris on it, and a doubtful picture of two, named like markup."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "photos").mkdir()
    Image.fromarray(photo(BOTH)).save("photos/debris.png")
    Image.fromarray(photo(blob(75, 80, 50, 38), seed(190, 120, 30, 24))).save("photos/two&amp;.png")
    curvedist.trace("photos", "out", jobs=1)
    return tmp_path / "out"


@pytest.fixture
def reviewing():
    """Opens a session on a folder, without the model."""
    return lambda folder: contextlib.closing(Session(folder, *read_run(folder), None))


@pytest.fixture
def server(out, reviewing):
    with reviewing(out) as session, Server(session, 0) as server:
        thread = threading.Thread(target=server.serve_forever, args=(0.02,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()
