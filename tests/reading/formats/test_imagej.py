import numpy as np
import pytest
import roifile

from tests.reading.shapes import area, told


def composite(path):
    roi = roifile.ImagejRoi(roitype=roifile.ROI_TYPE.RECT, right=200, bottom=200, shape_roi_size=len(path))
    roi.multi_coordinates = np.array(path, ">f4")
    return roi.tobytes()


def test_the_curved_segments_of_a_composite_roi(save):
    parabola = [0, 0, 0, 2, 30, 80, 60, 0, 4]  # two thirds of 60 × 40
    cubic = [0, 100, 0, 3, 100, 50, 160, 50, 160, 0, 4]  # three fifths of 60 × 50
    hole = [0, 25, 5, 1, 35, 5, 1, 30, 15, 4]
    outlines, said = told(save(composite(parabola + cubic + hole), "a.roi"))
    assert [area(outline.points) for outline in outlines] == pytest.approx([1600, 1800], rel=0.002)
    assert "holes dropped: 1" in said


@pytest.mark.parametrize("path", [[1, 5, 5, 4], [0, 5, 5, 7, 1, 1], [0, 5, 5, 3, 1, 1]])
def test_a_damaged_composite_roi_is_refused(save, refusal, path):
    assert "ROI" in (said := refusal(save(composite(path), "a.roi"))) or "damaged" in said


def test_a_wand_roi_of_a_few_pixels_is_named(save):
    roi = roifile.ImagejRoi.frompoints([[0, 0], [3, 0], [3, 2], [2, 2], [2, 3], [0, 3]])
    roi.roitype = roifile.ROI_TYPE.TRACED
    assert "too small" in told(save(roi.tobytes(), "a.roi"))[1]
