"""Reading on several cores."""

import warnings

import numpy as np
import pytest
from PIL import Image, ImageDraw

import curvedist
from curvedist.api import reading
from curvedist.parallel import workers
from curvedist.reading import cleaning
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


@pytest.fixture
def plate(tmp_path, monkeypatch):
    """A table that counts as large, and a list of the pools whose workers were started and have ended."""
    rows = [f"c{k},{x},{y}" for k in range(9) for x, y in blob(40, k).tolist()]
    (tmp_path / "plate.csv").write_text("\n".join(["id,x,y", *rows]))
    monkeypatch.setattr(reading, "_WORTH_WORKERS", 0)
    monkeypatch.setattr(cleaning, "_POINTS_AT_ONCE", 100)
    monkeypatch.setattr(cleaning, "_BATCHES_A_TASK", 2)
    stops, stop = [], workers.Workers._stop
    monkeypatch.setattr(workers.Workers, "_stop", lambda pool: stops.append(pool) or stop(pool))
    return tmp_path / "plate.csv", stops


@pytest.mark.skipif(workers.worker_count(2) < 2, reason="needs two cores")
@pytest.mark.filterwarnings("ignore::curvedist.CurvedistWarning")
def test_a_mean_reads_and_matches_on_one_set_of_workers(plate):
    file, stops = plate
    alone = curvedist.mean(file, jobs=1, y_axis="down")
    stops.clear()
    shared = curvedist.mean(file, jobs=2, y_axis="down")
    assert len(stops) == 1 and shared.names == alone.names
    np.testing.assert_array_equal(shared.curves, alone.curves)
    np.testing.assert_allclose(shared.distances, alone.distances, rtol=1e-6)


@pytest.mark.skipif(workers.worker_count(2) < 2, reason="needs two cores")
def test_a_bad_outline_is_named_by_the_workers_which_then_end(plate):
    file, stops = plate
    file.write_text(file.read_text() + "\nflat,0,0\nflat,1,1\nflat,2,2\n")
    with pytest.raises(curvedist.CurvedistError, match="flat.*straight line"):
        curvedist.pca(file, jobs=2)
    assert len(stops) == 1
