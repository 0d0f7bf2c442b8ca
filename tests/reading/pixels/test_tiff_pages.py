import io

import numpy as np
import pytest
import tifffile
from PIL import Image

from curvedist.reading.formats.images import photograph
from tests.reading.shapes import area, told

LABELS = np.zeros((40, 60), np.uint8)
LABELS[5:15, 5:25], LABELS[15:30, 5:25], LABELS[20:28, 40:48] = 2, 1, 3
AREAS = [299.5, 199.5, 63.5]
MASK = LABELS == 1


@pytest.fixture
def tiff(tmp_path):
    def written(pixels, **keywords):
        tifffile.imwrite(tmp_path / "a.tif", pixels, **keywords)
        return told(tmp_path / "a.tif")

    return written


def found(outlines):
    return {outline.name.removeprefix("a#"): area(outline.points) for outline in outlines}


def stack_of(count):
    return {f"{page}.{label}": AREAS[label - 1] for page in range(1, count + 1) for label in (1, 2, 3)}


@pytest.mark.parametrize("kind", [">f4", ">i4", ">u2", "<f2", "<u8", ">f8", "i1"])
@pytest.mark.parametrize("compression", [None, "zlib"])
def test_every_depth_and_byte_order(tiff, kind, compression):
    outlines, _ = tiff(LABELS.astype(kind), compression=compression)
    assert found(outlines) == dict(zip("123", AREAS, strict=True))


@pytest.mark.parametrize("colour", [(1, 1, 1), (1, 0, 2), (300, 9000, 1)])
def test_deep_colours_are_labels(tiff, colour):
    outlines, _ = tiff(LABELS[..., None] * np.uint16(colour), photometric="rgb")
    assert list(found(outlines).values()) == AREAS


@pytest.mark.parametrize("count", [3, 4])
@pytest.mark.parametrize("kind", ["u1", "u2", "f4"])
def test_a_stack_stored_as_colour_planes(tiff, count, kind):
    outlines, _ = tiff(np.array([LABELS] * count, kind), photometric="rgb", planarconfig="separate")
    assert found(outlines) == stack_of(count)


@pytest.mark.parametrize("shape, ground", [((255, 255, 255), 0), ((200, 30, 0), 0), ((0, 90, 0), 255)])
def test_true_colour_planes_are_one_picture(tiff, shape, ground):
    planes = np.where(MASK, np.reshape(shape, (3, 1, 1)), ground).astype(np.uint8)
    assert found(tiff(planes, photometric="rgb", planarconfig="separate")[0]) == {"a": AREAS[0]}


@pytest.mark.parametrize(
    "axis, keywords",
    [
        (0, {"imagej": True, "metadata": {"axes": "TYX"}}),
        (0, {"ome": True}),
        (0, {"truncate": True}),
        (0, {"planarconfig": "separate"}),
        (2, {"planarconfig": "contig"}),
        (2, {"metadata": {"axes": "YXZ"}}),
        (2, {}),
    ],
)
def test_the_axes_of_a_stack(tiff, axis, keywords):
    outlines, _ = tiff(np.stack([LABELS] * 5, axis), photometric="minisblack", **keywords)
    assert found(outlines) == stack_of(5)


def test_a_stack_may_have_planes_with_one_label_or_none(tiff):
    outlines, said = tiff(np.array([LABELS, 0 * LABELS, LABELS * (LABELS == 3)]), photometric="minisblack")
    assert found(outlines) == stack_of(1) | {"3.3": AREAS[2]} and "empty pages skipped: 2" in said


def test_thumbnails_and_pyramids_are_no_specimens(tmp_path):
    with tifffile.TiffWriter(tmp_path / "a.tif") as file:
        file.write(MASK[::2, ::2], subfiletype=1)
        file.write(MASK, subifds=1)
        file.write(MASK[::2, ::2], subfiletype=1)
    assert found(told(tmp_path / "a.tif")[0]) == {"a": AREAS[0]}


def test_unequal_resolutions_are_applied_and_equal_ones_leave_pixels(tiff, tmp_path):
    Image.fromarray(MASK).save(tmp_path / "b.png", dpi=(254, 127))
    ome = {"ome": True, "metadata": {"PhysicalSizeX": 1 / 254, "PhysicalSizeY": 1 / 127}}
    for (outline,), said in (
        tiff(MASK, resolution=(254, 127)),
        tiff(MASK * np.uint8(1), **ome),
        told(tmp_path / "b.png"),
    ):
        assert np.ptp(outline.points, axis=0) == pytest.approx([20 / 254, 15 / 127]) and "not square" in said
    assert area(tiff(MASK, resolution=(300, 300))[0][0].points) == AREAS[0]


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientations_are_those_of_a_png(tiff, tmp_path, orientation):
    exif = Image.Exif()
    exif[274] = orientation
    Image.fromarray(LABELS).save(tmp_path / "b.png", exif=exif)
    outlines, _ = tiff(LABELS, extratags=[(274, "H", 1, orientation)])
    assert np.array_equal(outlines[0].points, told(tmp_path / "b.png")[0][0].points)


@pytest.mark.parametrize(
    "mode, compression",
    [("1", "group4"), ("L", "tiff_lzw"), ("P", "packbits"), ("LA", "raw"), ("CMYK", "raw"), ("RGB", "jpeg")],
)
def test_tiffs_of_other_programs(tmp_path, mode, compression):
    Image.fromarray(MASK).convert("L").convert(mode).save(tmp_path / "a.tif", compression=compression)
    (outline,), _ = told(tmp_path / "a.tif", foreground="light")
    assert area(outline.points) == pytest.approx(AREAS[0], abs=2)


def test_white_may_be_zero(tiff, tmp_path):
    tiff(MASK, photometric="miniswhite")
    assert found(told(tmp_path / "a.tif", foreground="dark")[0]) == {"a": AREAS[0]}


@pytest.mark.parametrize("kind", ["TIFF", "JPEG"])
def test_only_a_scanners_resolution_is_a_scale(kind):
    def scale(dpi, **keywords):
        Image.fromarray(LABELS).save(file := io.BytesIO(), kind, dpi=(dpi, dpi), **keywords)
        return photograph(file.getvalue())[1]

    exif = Image.Exif()
    exif[0x8769] = {0x829A: 0.01}  # an exposure time
    assert scale(254) == pytest.approx(10) and scale(96) is None and scale(300, exif=exif.tobytes()) is None
