"""Photographs rendered from outlines, for the sample study and for testing the tracer on a known truth."""

import io
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from PIL import Image, ImageDraw
from scipy import ndimage

Colour = tuple[float, float, float]  # red, green and blue, from 0 to 255
_SUBPIXELS = 4  # along each side of a pixel, for the share of it that a shape covers
RULER_SHARE = 0.16  # of the picture's height, at its foot, in which the ruler and the label lie


@dataclass(frozen=True)
class Scene:
    """How a photograph is taken. Lengths are in pixels, and strengths are shares of the brightness."""

    width: int = 640
    height: int = 480
    ground: Colour = (226, 222, 210)
    specimen: Colour = (62, 110, 48)
    mottling: float = 0.1  # of the specimen
    grain: float = 0.01  # of the ground
    gradient: float = 0.15  # of the light, from one side to the other
    vignette: float = 0.1
    shadow: float = 0.25
    shadow_blur: float = 6.0
    shadow_offset: tuple[float, float] = (6.0, 8.0)
    spots: int = 0  # blemishes and highlights on each specimen
    dust: int = 0
    ruler: bool = False
    label: str = ""  # the text on a slip of paper
    blur: float = 0.6  # of the lens
    noise: float = 2.0  # of the sensor, in levels of 255
    pixels_per_mm: float = 5.0


def render(outlines: Sequence[np.ndarray], scene: Scene, random: np.random.Generator) -> np.ndarray:
    """Height × width × 3 bytes. Each outline is n × 2 as (column, row), pixel centres being whole numbers."""
    cover = coverage(outlines, scene.width, scene.height)
    shifted = ndimage.shift(cover, scene.shadow_offset[::-1], order=0)
    shade = 1 - scene.shadow * ndimage.gaussian_filter(shifted, scene.shadow_blur)
    ground = np.array(scene.ground, np.float32) * (1 + scene.grain * _texture(scene, 2, random))[..., None]
    picture = _with_clutter(ground, scene, random) * shade[..., None]
    picture += cover[..., None] * (_surface(cover, len(outlines), scene, random) - picture)
    picture = ndimage.gaussian_filter(picture * _light(scene, random)[..., None], (scene.blur, scene.blur, 0))
    picture += scene.noise * random.standard_normal(picture.shape, np.float32)
    return picture.round().clip(0, 255).astype(np.uint8)


def as_jpeg(pixels: np.ndarray, quality: int, pixels_per_mm: float | None = None) -> bytes:
    """The bytes of a JPEG file, which states its resolution as a scanner's does if one is given."""
    file = io.BytesIO()
    resolution = {"dpi": (25.4 * pixels_per_mm,) * 2} if pixels_per_mm else {}
    Image.fromarray(pixels).save(file, "JPEG", quality=quality, **resolution)
    return file.getvalue()


def coverage(outlines: Sequence[np.ndarray], width: int, height: int) -> np.ndarray:
    """The share of each pixel that the outlines cover."""
    image = Image.new("L", (width * _SUBPIXELS, height * _SUBPIXELS))
    for points in outlines:
        ImageDraw.Draw(image).polygon(((points + 0.5) * _SUBPIXELS).ravel().tolist(), fill=255)
    return np.asarray(image.reduce(_SUBPIXELS), np.float32) / 255


def _texture(scene: Scene, size: float, random: np.random.Generator) -> np.ndarray:
    """Smooth noise of unit spread, whose blotches are `size` across."""
    coarse = random.standard_normal((int(scene.height / size) + 2, int(scene.width / size) + 2), np.float32)
    return np.asarray(Image.fromarray(coarse).resize((scene.width, scene.height), Image.Resampling.BICUBIC))


def _light(scene: Scene, random: np.random.Generator) -> np.ndarray:
    x = np.linspace(-1, 1, scene.width, dtype=np.float32)
    y = np.linspace(-1, 1, scene.height, dtype=np.float32)[:, None]
    angle = random.uniform(0, 2 * np.pi)
    slope = float(np.cos(angle)) * x + float(np.sin(angle)) * y
    return (1 - scene.gradient * (slope - slope.min()) / np.ptp(slope)) * (
        1 - scene.vignette * (x**2 + y**2) / 2
    )


def _surface(cover: np.ndarray, count: int, scene: Scene, random: np.random.Generator) -> np.ndarray:
    """The specimens' colour at every pixel."""
    mottle = scene.mottling * (0.8 * _texture(scene, 40, random) + 0.4 * _texture(scene, 5, random))
    surface = np.array(scene.specimen, np.float32) * (1 + mottle)[..., None]
    inside = np.argwhere(cover == 1)
    rows, columns = np.ogrid[: scene.height, : scene.width]
    for number in range(scene.spots * count if len(inside) else 0):
        row, column = inside[random.integers(len(inside))]
        radius = random.uniform(0.02, 0.05) * np.sqrt(len(inside) / count)
        box = tuple(slice(max(int(c - 2 * radius), 0), int(c + 2 * radius) + 1) for c in (row, column))
        weight = np.exp(-((np.hypot(rows[box[0]] - row, columns[:, box[1]] - column) / radius) ** 4))
        colour = np.array((245, 245, 240) if number % 2 else (85, 60, 30))
        surface[box] += 0.8 * weight[..., None] * (colour - surface[box])
    return surface


def _with_clutter(ground: np.ndarray, scene: Scene, random: np.random.Generator) -> np.ndarray:
    """The ground with dust, a ruler and a label on it."""
    layer = Image.new("RGBA", (scene.width, scene.height))
    draw, ink, paper = ImageDraw.Draw(layer), (25, 25, 30, 255), (250, 250, 248, 255)
    for x, y in random.uniform(0, layer.size, (scene.dust, 2)):
        radius = random.uniform(0.5, 2)
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), (90, 80, 70, 200))
    top, foot = (1 - 0.85 * RULER_SHARE) * scene.height, (1 - 0.2 * RULER_SHARE) * scene.height
    if scene.ruler:
        left, length = random.uniform(0.03, 0.1) * scene.width, 0.55 * scene.width
        draw.rectangle((left, top, left + length, foot), (232, 196, 92, 255))
        for mm in range(int(length / scene.pixels_per_mm) - 3):
            x, long = left + (mm + 2) * scene.pixels_per_mm, 0.2 + 0.1 * (mm % 5 == 0) + 0.15 * (mm % 10 == 0)
            draw.line((x, top, x, top + long * (foot - top)), ink)
            if mm % 10 == 0:
                draw.text((x, foot - 4), str(mm // 10), ink, anchor="ms", font_size=0.3 * (foot - top))
    if scene.label:
        left = random.uniform(0.7, 0.76) * scene.width
        draw.rectangle((left, top, left + 0.2 * scene.width, foot), paper)
        middle = (left + 0.1 * scene.width, (top + foot) / 2)
        draw.text(middle, scene.label, ink, anchor="mm", font_size=0.45 * (foot - top))
    clutter = np.asarray(layer, np.float32)
    return ground + clutter[..., 3:] / 255 * (clutter[..., :3] - ground)
