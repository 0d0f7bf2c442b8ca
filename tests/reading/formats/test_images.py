import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.spatial import KDTree
from skimage.draw import polygon2mask

from tests.reading.shapes import area, blob, lines, told

TRUE = blob(3, 2000) + [100, 75]  # y up
MASK = polygon2mask((150, 200), TRUE[:, ::-1])[::-1]


def off_by(outline):
    return KDTree(TRUE).query(outline.points)[0].max()


def read_image(tmp_path, pixels, name="a.png", **options):
    image = pixels if isinstance(pixels, Image.Image) else Image.fromarray(np.asarray(pixels, dtype=np.uint8))
    image.save(tmp_path / name)
    return told(tmp_path / name, **options)


@pytest.mark.parametrize("extension", ["png", "GIF", "jpg", "bmp", "tif"])
@pytest.mark.parametrize("shades", [(0, 255), (255, 0), (200, 90), (0, 1)])
def test_silhouettes_of_either_polarity_stand_upright(tmp_path, extension, shades):
    shades = (0, 200) if extension == "jpg" and shades == (0, 1) else shades
    (outline,), said = read_image(tmp_path, np.array(shades)[MASK.astype(int)], f"a.{extension}")
    assert off_by(outline) < 0.7 and not said


def test_colour_palette_alpha_and_deep_pixels(tmp_path):
    palette = Image.fromarray(MASK.astype(np.uint8) * 7)
    palette.putpalette([250, 250, 250] + [10, 90, 10] * 7)
    clear = np.zeros((*MASK.shape, 4), np.uint8)
    clear[..., 3] = MASK * 255
    textured = clear | np.random.default_rng(0).integers(0, 256, clear.shape, np.uint8) * np.uint8(
        [1, 1, 1, 0]
    )
    colour = np.where(MASK[..., None], [255, 0, 0], [0, 0, 255])
    for image in (
        palette,
        clear,
        textured,
        colour,
        Image.fromarray(MASK),
        Image.fromarray(MASK * np.uint16(60000)),
    ):
        (outline,), said = read_image(tmp_path, image)
        assert off_by(outline) < 0.7 and not said


def test_grey_edges_place_the_outline_below_the_pixel(tmp_path):
    fine = polygon2mask((1200, 1600), (blob(3, 300) + [100, 75])[:, ::-1] * 8 + 3.5)[::-1]
    (outline,), _ = read_image(tmp_path, (fine.reshape(150, 8, 200, 8).mean(axis=(1, 3)) * 255).round())
    assert off_by(outline) < 0.2


def test_a_mask_and_its_tps_outline_are_not_mirror_images(tmp_path, save):
    (traced,), _ = read_image(tmp_path, MASK * 255)
    (digitised,), _ = told(save(f"LM=0\nOUTLINES=1\nPOINTS=2000\n{lines(TRUE)}", "a.tps"))
    assert KDTree(digitised.points).query(traced.points)[0].max() < 0.7


def test_a_photograph_is_turned_as_its_camera_says(tmp_path):
    exif = Image.Exif()
    exif[0x0112] = 6
    Image.fromarray(np.rot90(MASK).astype(np.uint8) * 255).save(tmp_path / "a.jpg", exif=exif)
    assert off_by(told(tmp_path / "a.jpg")[0][0]) < 0.7


def test_holes_specks_borders_and_frames(tmp_path):
    dirty = MASK.copy()
    dirty[70:75, 95:99], dirty[2:4, 2:4] = False, True
    (outline,), said = read_image(tmp_path, dirty * 255)
    assert off_by(outline) < 0.7 and "holes dropped: 1" in said and "small pieces dropped: 1" in said
    (outline,), said = read_image(tmp_path, MASK[:, :100] * 255)
    assert area(outline.points) == pytest.approx(MASK[:, :100].sum(), rel=0.01) and "border" in said
    (outline,), _ = read_image(tmp_path, np.pad(~MASK[2:-2, 2:-2], 2) * 255)
    assert off_by(outline) < 0.7


def test_two_shapes_and_the_flags_that_settle_an_image(tmp_path):
    two = np.hstack([MASK, MASK]) * 255
    assert "--format pieces" in read_image(tmp_path, two)[1]
    assert len(read_image(tmp_path, two, format="pieces")[0]) == 2
    half = np.tile(np.arange(30) < 14, (20, 1)) * 255
    assert "--foreground" in read_image(tmp_path, half)[1]
    assert area(read_image(tmp_path, half, foreground="dark")[0][0].points) == pytest.approx(320, abs=1)


@pytest.mark.parametrize("kind", ["uint8", "uint16", "int32", "int64", "float32", "colour", "npy"])
def test_each_label_is_an_outline(tmp_path, kind):
    labels = np.zeros((40, 60), int)
    labels[5:15, 5:25], labels[15:30, 5:25], labels[20:26, 40:48] = 2, 1, 9
    path = tmp_path / "labels.tif"
    if kind == "npy":
        np.save(path := tmp_path / "labels.npy", labels)
    elif kind == "colour":
        tifffile.imwrite(path, np.uint8(labels[..., None] * [20, 5, 25]))
    else:
        tifffile.imwrite(path, labels.astype(kind))
    outlines, _ = told(tmp_path)
    assert [area(outline.points) for outline in outlines] == pytest.approx([300, 200, 48], abs=0.6)
    assert kind == "colour" or [outline.name for outline in outlines] == ["labels#1", "labels#2", "labels#9"]
    assert len(told(path, format="silhouette")[0]) == 1


def test_each_page_is_read(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", np.uint8([MASK, MASK[::-1]]) * 255)
    outlines, _ = told(tmp_path / "a.tif")
    assert [outline.name for outline in outlines] == ["a#1", "a#2"] and off_by(outlines[0]) < 0.7


def test_blank_cut_and_oversized_images(tmp_path, save, refusal):
    Image.new("L", (20, 20)).save(tmp_path / "blank.png")
    assert "one shade" in refusal(tmp_path / "blank.png")
    read_image(tmp_path, MASK * 255)
    data = (tmp_path / "a.png").read_bytes()
    assert "not a readable image" in refusal(save(data[: len(data) // 2], "cut.png"))
    for side in (12_500, 100_000):
        header = b"IHDR" + struct.pack(">II", side, side) + data[24:29]
        assert "limit" in refusal(
            save(data[:12] + header + struct.pack(">I", zlib.crc32(header)) + data[33:])
        )
