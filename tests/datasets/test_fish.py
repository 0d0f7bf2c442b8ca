import numpy as np

from curvedist.datasets.fish import synthetic_fish
from curvedist.reading.cleaning import clean


def test_fish_are_simple_seeded_and_labelled():
    outlines, labels = synthetic_fish()
    assert len(outlines) == 56 and len(set(labels.values())) == 7
    assert all(clean(outline.points, True)[1] == [] for outline in outlines)
    np.testing.assert_array_equal(synthetic_fish(2, 3)[0][3].points, outlines[8].points)
    assert not np.allclose(synthetic_fish(1, 1, seed=1)[0][0].points, outlines[0].points)


def test_families_differ_more_than_their_members():
    outlines, labels = synthetic_fish()
    spectra = abs(np.fft.fft([outline.points @ [1, 1j] for outline in outlines]))[:, 1:]
    spectra /= np.linalg.norm(spectra, axis=1, keepdims=True)
    distances = np.linalg.norm(spectra[:, None] - spectra, axis=2) + 9 * np.eye(56)
    families = np.array(list(labels.values()))
    assert (families[distances.argmin(axis=1)] == families).mean() > 0.95
