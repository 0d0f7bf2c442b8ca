"""How well and how fast `trace` finds known outlines in rendered photographs.

python -m benchmarks.validation.tracing accuracy [--count 150] [--seeds 20 21] [--keep FOLDER]
python -m benchmarks.validation.tracing speed
python -m benchmarks.validation.tracing photos
"""

import argparse
import csv
import io
import subprocess
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from PIL import Image

import curvedist
from benchmarks.measured_runs import DATA, print_table, random_sample
from curvedist.curves import polygons
from curvedist.datasets.rendering import RULER_SHARE, Scene, as_jpeg, render
from curvedist.tracing.trace_options import TraceOptions
from curvedist.tracing.tracer import find_specimens

COLLECTIONS = ("surrey", "leaves", "wings", "nsfishes", "kimia99", "cells")
EACH = 25  # outlines of a collection, which come round again in new scenes
WITHIN = 0.25
LEAST_CONTRAST = 50  # between the colours of specimen and ground, as a distance in levels of 255


def random_scene(rng):
    """Any two colours; one picture in five is grey, and two grounds in five are nearly so."""
    grey = rng.random() < 0.2
    while True:
        ground, specimen = rng.uniform(15, 240, (2, 1 if grey else 3)) * np.ones(3)
        if not grey and rng.random() < 0.4:
            ground = ground[0] + rng.uniform(-8, 8, 3)
        if np.linalg.norm(ground - specimen) > LEAST_CONTRAST * (1.5 if grey else 1):
            break
    offset = rng.uniform(0, 14) * np.exp(2j * np.pi * rng.random())
    return Scene(
        ground=tuple(ground),
        specimen=tuple(specimen),
        mottling=rng.uniform(0, 0.12),
        grain=rng.uniform(0, 0.03),
        gradient=rng.uniform(0, 0.4),
        vignette=rng.uniform(0, 0.25),
        shadow=rng.uniform(0, 0.45),
        shadow_blur=rng.uniform(3, 12),
        shadow_offset=(offset.real, offset.imag),
        spots=int(rng.integers(6)),
        dust=int(rng.integers(25)),
        ruler=True,
        label="No. 127" if rng.random() < 0.5 else "",
        blur=rng.uniform(0.3, 1.2),
        noise=rng.uniform(0, 7),
    )


def placed(points, scene, rng):
    """The outline turned at random, filling 65 to 90% of the width or height above the ruler."""
    z = (points @ [1, -1j]) * np.exp(2j * np.pi * rng.random())
    points = np.column_stack([z.real, z.imag])
    room = np.array([scene.width, (1 - RULER_SHARE) * scene.height])
    points = (points - points.min(axis=0)) * rng.uniform(0.65, 0.9) * (room / np.ptp(points, axis=0)).min()
    return points + (room - points.max(axis=0)) * rng.uniform(0.3, 0.7, 2)


def cases(count, seed):
    """Each case's name, true outline and JPEG file. A larger count only adds cases."""
    rng = np.random.default_rng(seed)
    samples = [random_sample(DATA / collection, EACH, rng) for collection in COLLECTIONS]
    for number in range(count):
        place, collection = divmod(number, len(COLLECTIONS))
        rng = np.random.default_rng([seed, number])
        scene = random_scene(rng)
        truth = placed(samples[collection][place % EACH].points, scene, rng)
        jpeg = as_jpeg(render([truth], scene, rng), int(rng.integers(60, 96)))
        yield f"{seed}-{number}-{COLLECTIONS[collection]}", truth, jpeg


def judged(truth, jpeg):
    """The traced outline's distances from the polygon drawn and from its corners, and whether it is flagged.

    `match` takes corners that lie on a grid for a mask's pixel steps, and smooths them. The picture shows
    those steps, enlarged, so the truth is the polygon with points all along its sides.
    """
    try:
        specimen = find_specimens(np.asarray(Image.open(io.BytesIO(jpeg))), TraceOptions()).specimens[0]
    except curvedist.InputError:
        return np.inf, np.inf, True
    with warnings.catch_warnings(action="ignore", category=curvedist.CurvedistWarning):
        drawn = polygons.resampled(truth, round(2 * polygons.perimeter(truth)), True)
        return *(curvedist.match(one, specimen.points).distance for one in (drawn, truth)), bool(
            specimen.warnings
        )


def accuracy(count, seeds, keep):
    results = []
    for name, truth, jpeg in (case for seed in seeds for case in cases(count, seed)):
        results.append(judged(truth, jpeg))
        print(
            f"{name}: {results[-1][0]:.4f}" + (", flagged" if results[-1][2] else ""),
            file=sys.stderr,
            flush=True,
        )
        if keep and not results[-1][0] <= WITHIN:
            keep.mkdir(parents=True, exist_ok=True)
            (keep / f"{name}.jpg").write_bytes(jpeg)
    distances, from_corners, flagged = map(np.array, zip(*results, strict=True))
    good = distances <= WITHIN
    row = {
        "pictures": len(results),
        f"within {WITHIN}": f"{good.sum()} ({good.mean():.1%})",
        "median distance": f"{np.nanmedian(distances):.3f}",
        "flagged of the others": f"{flagged[~good].sum()} of {(~good).sum()}",
        "flagged of the good": f"{flagged[good].sum()} of {good.sum()}",
        f"within {WITHIN} of the corners alone": (from_corners <= WITHIN).sum(),
    }
    print_table([row])


# Each runs in a process of its own, and prints its seconds after the imports and its peak memory in kB.
TIMED = """
import sys, time
from pathlib import Path
{}
began = time.perf_counter()
{}
print(time.perf_counter() - began, Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
"""
RIVALS = {
    "decode and threshold": (
        "from skimage.color import rgb2gray; from skimage.filters import threshold_otsu\n"
        "from skimage.io import imread; import imageio.v3, PIL.JpegImagePlugin",
        "grey = rgb2gray(imread(sys.argv[1])); mask = grey > threshold_otsu(grey)",
    ),
    "trace": (
        "from curvedist import trace",
        "trace(sys.argv[1], Path(sys.argv[1]).parent / 'traced', jobs=1, force=True)",
    ),
}


def speed(repeats=3):
    """A 24-megapixel photograph: a rendering enlarged four times, with noise added at the full size."""
    rng = np.random.default_rng(0)
    scene = Scene(1500, 1000, ruler=True, label="No. 127", dust=20, spots=4, noise=0)
    truth = placed(random_sample(DATA / "leaves", 1, rng)[0].points, scene, rng)
    large = np.asarray(Image.fromarray(render([truth], scene, rng)).resize((6000, 4000)))
    noisy = (large + rng.integers(-5, 6, large.shape, np.int16)).clip(0, 255).astype(np.uint8)
    runs = {name: [] for name in RIVALS}
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "large.jpg")).write_bytes(as_jpeg(noisy, 92))
        for _ in range(repeats):
            for name, code in RIVALS.items():
                printed = subprocess.check_output([sys.executable, "-c", TIMED.format(*code), file])
                runs[name].append([float(word) for word in printed.split()])
    medians = {name: np.median(figures, axis=0) for name, figures in runs.items()}
    peer = medians["decode and threshold"][0]
    print_table(
        [
            {"": name, "seconds": f"{s:.2f}", "ratio": f"{s / peer:.1f}", "peak MB": f"{kb / 1000:.0f}"}
            for name, (s, kb) in medians.items()
        ]
    )


def photos():
    """Counts and areas beside those of expected.csv."""
    with open(DATA / "photos" / "expected.csv", encoding="utf-8") as file:
        expected = list(csv.DictReader(file))
    rows = []
    for row in expected:
        began = time.process_time()
        pixels = np.asarray(Image.open(DATA / "photos" / row["name"]))
        found = find_specimens(pixels, TraceOptions(all=True)).specimens
        area = max(abs(polygons.area(specimen.points)) for specimen in found)
        rows.append(
            {
                "picture": row["name"],
                "found": len(found),
                "expected": row["specimens"],
                "largest area": row["largest_area"] and f"{area / float(row['largest_area']) - 1:+.1%}",
                "flagged": sum(bool(specimen.warnings) for specimen in found),
                "seconds": f"{time.process_time() - began:.1f}",
            }
        )
    print_table(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["accuracy", "speed", "photos"])
    parser.add_argument("--count", type=int, default=150, help="pictures for each seed")
    parser.add_argument(
        "--seeds", type=int, nargs="+", default=range(20, 26), help="0 to 15 served for tuning"
    )
    parser.add_argument("--keep", type=Path, help="a folder for the pictures that fail")
    given = parser.parse_args()
    if given.part == "accuracy":
        accuracy(given.count, given.seeds, given.keep)
    else:
        {"speed": speed, "photos": photos}[given.part]()
