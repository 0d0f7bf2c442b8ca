"""How near a small mask comes to its true shape, and how fast masks and ROIs are read, as Markdown tables.

python -m benchmarks.validation.masks [--tables shapes reading] [--poses 21] [--cells 2000 20000]
"""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
import roifile
import tifffile
from scipy.ndimage import gaussian_filter1d
from skimage.measure import find_contours, regionprops

import curvedist
from benchmarks.measured_runs import print_table
from curvedist.matching.matcher import Matcher
from curvedist.preparation.lattice import find_edge_bounds
from curvedist.preparation.pixel_steps import without_steps as smooth_curve
from curvedist.preparation.prepared import prepare
from tests.digitised import WRITINGS, marching_squares, posed, wand

CASES = {"disc": (3, 5, 8, 20), "oval": (5, 8, 20), "three lobes": (8, 12, 20), "irregular": (8, 20)}
SETTINGS = curvedist.Settings()


def shape_rows(poses):
    """The median distance to the true shape. An oval is 3:2, and its radius is the shorter one."""
    matcher = Matcher(SETTINGS, 2)

    def ready(points, keep_steps=False):
        return matcher.shape(
            prepare([curvedist.Outline("", points)], SETTINGS, keep_steps=keep_steps).curves[0]
        )

    for shape, radii in CASES.items():
        for radius in radii:
            true, found = ready(posed(shape, radius)[1]), {}
            for seed in range(poses):
                mask, grey = (posed(shape, radius, seed, samples)[0] for samples in (1, 6))
                stepped = marching_squares(mask)
                curves = {"steps kept": ready(stepped, keep_steps=True)}
                curves["blurred"] = ready(gaussian_filter1d(stepped, 1.8, axis=0, mode="wrap"))  # 1.5 pixels
                curves |= {name: ready(writing(mask)) for name, writing in WRITINGS.items()}
                curves["grey edges"] = ready(marching_squares(grey))
                for name, curve in curves.items():
                    found.setdefault(name, []).append(matcher.pair(curve, true)[0].distance)
            yield {"shape": shape, "radius": radius} | {
                name: f"{np.median(d):.2f}" for name, d in found.items()
            }


def write_plate(folder, count):
    """`count` cells of radius 8 as a label image and as wand ROIs."""
    masks = [posed("irregular", 8, seed)[0] > 0 for seed in range(50)]
    side, across = len(masks[0]), int(np.ceil(count**0.5))
    labels, rois, outlines = (
        np.zeros((across * side,) * 2, np.uint32),
        [],
        [wand(1.0 * mask) for mask in masks],
    )
    for cell in range(count):
        top, left = side * np.array(divmod(cell, across))
        labels[top : top + side, left : left + side][masks[cell % 50]] = cell + 1
        corners = (outlines[cell % 50] + [left + 0.5, top + 0.5]).astype(int)
        rois.append(roifile.ImagejRoi.frompoints(corners, name=str(cell)))
    tifffile.imwrite(folder / "labels.tif", labels, compression="zlib")
    roifile.roiwrite(folder / "RoiSet.zip", rois, mode="w")
    return folder / "labels.tif", folder / "RoiSet.zip"


def with_scikit_image(path):
    return [find_contours(np.pad(cell.image, 1), 0.5) for cell in regionprops(tifffile.imread(path))]


def with_roifile(path):
    return [roi.coordinates() for roi in roifile.roiread(path)]


def seconds(function, *arguments):
    began = time.process_time()
    result = function(*arguments)
    return time.process_time() - began, result


def without_steps(outlines):
    return [smooth_curve(find_edge_bounds(outline.points, True), True) for outline in outlines]


def reading_rows(counts):
    """Processor time a cell. The last two columns are of 200 cells; fitting includes removing steps."""
    for count in counts:
        with tempfile.TemporaryDirectory() as folder:
            for path, peer in zip(
                write_plate(Path(folder), count), (with_scikit_image, with_roifile), strict=True
            ):
                curvedist.read(write_plate(Path(tempfile.mkdtemp(dir=folder)), 4))  # imports are not timed
                (ours, outlines), (theirs, _) = seconds(curvedist.read, path), seconds(peer, path)
                few = outlines[:200]
                prepare(few[:1], SETTINGS)
                times = {"reading": ours / count, "the library alone": theirs / count}
                times["removing steps"] = seconds(without_steps, few)[0] / len(few)
                times["fitting"] = seconds(prepare, few, SETTINGS)[0] / len(few)
                yield {"file": path.name, "cells": f"{count:,}"} | {
                    k: f"{1e3 * t:.2f} ms" for k, t in times.items()
                }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tables", nargs="+", choices=("shapes", "reading"), default=("shapes", "reading"))
    parser.add_argument("--poses", type=int, default=21)
    parser.add_argument("--cells", type=int, nargs="+", default=(2000, 20_000))
    options = parser.parse_args()
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    if "shapes" in options.tables:
        print_table(list(shape_rows(options.poses)))
        print(flush=True)
    if "reading" in options.tables:
        print_table(list(reading_rows(options.cells)))


if __name__ == "__main__":
    main()
