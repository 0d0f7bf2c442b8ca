import itertools
import re

import matplotlib
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.text import Text
from skimage.color import deltaE_ciede2000, rgb2lab

from curvedist.errors import SettingsError
from curvedist.views import figures

# Machado, Oliveira and Fernandes (2009), at full severity, on linear RGB.
SIGHT = {
    "usual": np.eye(3),
    "protan": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deutan": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritan": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def seen(colours, sight="usual"):
    linear = np.array([to_rgb(colour) for colour in colours]) ** 2.2
    return rgb2lab(np.clip(linear @ np.transpose(SIGHT[sight]), 0, 1) ** (1 / 2.2))


@pytest.mark.parametrize("sight", SIGHT)
def test_the_colours_of_groups_can_be_told_apart(sight):
    pairs = itertools.combinations(seen(figures.PALETTE, sight), 2)
    assert min(deltaE_ciede2000(a, b) for a, b in pairs) > 10


def test_in_grey_the_first_four_groups_differ_and_the_scales_keep_their_order():
    assert np.diff(np.sort(seen(figures.PALETTE[:4])[:, 0])).min() > 10
    steps = np.linspace(0, 1, 20)
    assert (np.diff(seen(figures.NUMBER_COLOURS(steps))[:, 0]) > 0).all()
    assert (np.diff(seen(figures.SHADES(steps))[:, 0]) < 0).all()


def test_seventy_groups_have_seventy_symbols():
    assert len({(m["marker"], m["color"]) for m in map(figures.marker_of, range(70))}) == 70


def test_a_figure_has_its_size_and_type_whatever_the_user_has_set(tmp_path):
    with matplotlib.rc_context({"font.size": 30, "xtick.labelsize": 30, "savefig.bbox": "tight"}):
        with figures.styled():
            axes = figures.Canvas(width=89).panel(100, 60)
            axes.set_xlabel("PC1")
        figure = figures.save_figure(axes.figure, tmp_path / "a.pdf")
    pdf = (tmp_path / "a.pdf").read_bytes()
    box = re.search(rb"MediaBox \[ 0 0 (\S+) (\S+)", pdf).groups()
    assert [float(side) * 25.4 / 72 for side in box] == pytest.approx([89, 60])
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf
    assert {text.get_size() for text in figure.findobj(Text) if text.get_text()} == {6, 7}


@pytest.mark.parametrize("width", [3.5, "wide", float("nan")])
def test_a_width_that_is_not_in_millimetres_is_refused(width):
    with pytest.raises(SettingsError, match="millimetres"):
        figures.Canvas(width)
