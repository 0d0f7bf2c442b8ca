import joblib
import psutil
import pytest

from curvedist.photographs import all_images
from curvedist.photographs.one_image import TracedImage


@pytest.mark.skipif(joblib.cpu_count() < 2, reason="workers need two cores")
def test_the_image_of_a_killed_worker_is_tried_again(monkeypatch, tmp_path):
    def trace(name):
        mark = tmp_path / name
        if name == "fatal" or (name == "unlucky" and not mark.exists()):
            mark.touch()
            psutil.Process().kill()
        return TracedImage(failure=f"saw {name}")

    monkeypatch.setattr(all_images, "trace_file", trace)
    names = ["a", "unlucky", "b", "fatal", "c"]
    traced, fresh = all_images.trace_all({name: name for name in names}, None, 2, False, False)
    assert fresh == 5
    assert "workers died" in traced.pop("fatal").failure
    assert {name: image.failure for name, image in traced.items()} == {name: f"saw {name}" for name in traced}
