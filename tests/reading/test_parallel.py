"""Reading a folder on several cores."""

import warnings

import numpy as np
import pytest
from PIL import Image, ImageDraw

import curvedist
from curvedist.parallel import workers
from tests.seeded_curves import blob


@pytest.mark.skipif(workers.worker_count(2) < 2, reason="needs two cores")
def test_workers_read_the_same_outlines_and_say_the_same(tmp_path, monkeypatch):
    for number in range(6):
        image = Image.new("L", (99, 99))
        ImageDraw.Draw(image).polygon((50 + 20 * blob(40, number)).ravel().tolist(), fill=255)
        image.save(tmp_path / f"mask{number}.png")
        np.savetxt(tmp_path / f"text{number}.txt", blob(40, number))
    (tmp_path / "unreadable.png").write_bytes(b"\x89PNG\r\n\x1a\n and no more")
    (tmp_path / "written.xyzzy").write_text("notes on the specimens")
    monkeypatch.setattr(workers, "_PATIENCE", 0.0)
    starts, start, found = [], workers.Workers.start, []
    monkeypatch.setattr(workers.Workers, "start", lambda pool: starts.append(pool) or start(pool))
    for jobs in (1, 2):
        with warnings.catch_warnings(record=True, action="always") as said:
            outlines = curvedist.read(tmp_path, skip_bad=True, jobs=jobs)
        found.append(([(o.name, o.points.tolist()) for o in outlines], [str(w.message) for w in said]))
    assert starts and found[0] == found[1]
    assert len(found[0][0]) == 12 and "unreadable.png" in "".join(found[0][1])
