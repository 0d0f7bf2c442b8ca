import io
import itertools

import numpy as np
from PIL import Image

from curvedist.curves import polygons
from curvedist.datasets.leaves import synthetic_leaves
from curvedist.datasets.rendering import coverage
from curvedist.tracing.measures import centre_of_area
from tests.tracing.pictures import blob, found, kinds, only_miss


def test_the_renderer_covers_the_outline_where_it_lies():
    cover = coverage([blob()], 240, 180)
    centre = (np.indices(cover.shape) * cover).sum(axis=(1, 2))[::-1] / cover.sum()
    assert abs(cover.sum() / polygons.area(blob()) - 1) < 0.01
    np.testing.assert_allclose(centre, centre_of_area(blob()), atol=0.1)


def test_the_sample_leaves_are_traced_without_a_warning():
    for leaf in itertools.islice(synthetic_leaves(), 2):
        findings = found(np.asarray(Image.open(io.BytesIO(leaf.jpeg))))
        assert only_miss(findings, leaf.points) < 2.5 and kinds(findings) == ["cards", "rulers"]
        assert not findings.specimens[0].warnings
