"""Time and accuracy of `mean` and `pca`. Each part prints a Markdown table.

    python -m benchmarks.validation.shape_statistics time FOLDER [--size 126]
    python -m benchmarks.validation.shape_statistics accuracy FOLDER [--size 24] [--lambdas 100 5]
    python -m benchmarks.validation.shape_statistics rebuilt FOLDER [--size 40]
    python -m benchmarks.validation.shape_statistics bumps FOLDER [--size 30]

`time` runs `pca` and `pairwise` whole, as a user would, on the same wings, and fails if `pca` is the slower.
`rebuilt` compares outlines with the shapes rebuilt from their scores. `bumps` generates outlines whose bumps
grow, slide or are missing, and checks the drawn shapes and the corresponding points.
"""

import argparse
import sys
import warnings
from pathlib import Path

import numpy as np

import curvedist
from benchmarks.measured_runs import COLLECTIONS, DATA, measure, print_table, sample, warm_up
from curvedist.curves.polygons import resampled
from curvedist.geometry.exponential import exponential, logarithms
from curvedist.geometry.inner_product import Metric
from curvedist.preparation.prepared import prepare

_PAIRS = 8
_ANGLE = np.linspace(0, 2 * np.pi, 1000, endpoint=False)


def timing(options):
    warm_up(options.folder)
    measure("pca", options.folder / "warm-up.npz", options.folder / "warm-up-pca.h5", keep=False)
    inputs = sample(options.data, "wings", options.size or 126, options.folder)
    pca, pairwise = (
        measure(command, inputs, options.folder / f"wings-{command}.h5", "-j", options.jobs, keep=False)
        for command in ("pca", "pairwise")
    )
    row = {
        "wings": pca["outlines"],
        "rounds": pca["iterations"],
        f"pca, -j {options.jobs}": f"{pca['seconds']:.1f} s",
        "pairwise": f"{pairwise['seconds']:.1f} s",
        "ratio": f"{pca['seconds'] / pairwise['seconds']:.2f}",
    }
    print_table([row])
    if pca["seconds"] >= pairwise["seconds"]:
        sys.exit("pca is not faster than pairwise")


def accuracy(options):
    rows = []
    for collection in options.collections:
        outlines = curvedist.read(sample(options.data, collection, options.size or 24, options.folder))
        for weight in options.lambdas:
            settings = curvedist.Settings(lambda_=weight)
            figures = mean_figures(outlines, settings, options.jobs) | pair_figures(outlines, settings)
            rows.append({"outlines": f"{len(outlines)} {collection}", "λ": f"{weight:g}", **figures})
    print_table(rows)


def mean_figures(outlines, settings, jobs):
    rng = np.random.default_rng(0)
    mean = curvedist.mean(outlines, settings, jobs=jobs)
    shuffled = [outlines[i].points for i in rng.permutation(len(outlines))]
    turns = rng.uniform(0, 2 * np.pi, len(outlines))
    turned = [
        p @ [[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for p, a in zip(shuffled, turns, strict=True)
    ]
    again = curvedist.mean(turned, settings, jobs=jobs)
    return {
        "rounds": f"{mean.iterations}{'' if mean.converged else ', not converged'}",
        "variance, shuffled and turned": f"{again.variance / mean.variance - 1:+.2%}",
    }


def pair_figures(outlines, settings):
    """Errors as shares of the pair's distance."""
    returns, midpoints, floors = [], [], []
    for a, b in list(zip(outlines[::2], outlines[1::2], strict=False))[:_PAIRS]:
        match = curvedist.match(a, b, settings)
        source, end = match.path[[0, -1]]
        metric = Metric(settings, source.shape)
        miss = exponential(metric, source, logarithms(metric, source, [match.path])[0])[-1] - end
        returns.append(np.sqrt(metric.square(end, miss)[0] / match.energy))
        middle = curvedist.mean([a, b], settings, jobs=1).outline(2000)
        backwards = curvedist.match(b, a, settings).curve_at(0.5, 2000)
        for errors, other in ((midpoints, middle), (floors, backwards)):
            apart = curvedist.match(other, match.curve_at(0.5, 2000), settings.replace(smoothing=0))
            errors.append(apart.distance / match.distance)
    return {
        "Exp of Log to the path's end": spread(returns),
        "mean of two to the midpoint": spread(midpoints),
        "the reverse match's midpoint to it": spread(floors),
    }


def rebuilt(options):
    """Distances from the true outline, as shares of the mean's."""
    rows = []
    for title, source in (("wings", "wings"), ("mouse vertebrae", "studies/mouse_vertebrae/outlines.csv")):
        outlines = curvedist.read(options.data / source)
        result = curvedist.pca(outlines, jobs=options.jobs)
        mean, shares = result.mean, []
        for i in np.unique(np.linspace(0, len(outlines) - 1, options.size or 40).astype(int)):
            shapes = result.reconstruct(result.scores[i]), mean.exp(mean.velocities[i]), mean.outline()
            whole, bare, unmoved = (curvedist.match(shape, outlines[i]).distance for shape in shapes)
            shares.append((whole / unmoved, bare / unmoved))
        whole, bare = np.transpose(shares)
        rows.append({"outlines": title, "reconstruct": spread(whole), "Exp of Log alone": spread(bare)})
    print_table(rows)


def bumpy(places, heights, width, taper=0.35):
    """An egg with bumps at these angles. Without its taper, it could as well be matched end for end."""
    offsets = (_ANGLE - np.array(places)[:, None] + np.pi) % (2 * np.pi) - np.pi
    radius = 1 + np.array(heights) @ np.exp(-0.5 * (offsets / width) ** 2)
    return radius[:, None] * np.column_stack(
        [1.4 * np.cos(_ANGLE), np.sin(_ANGLE) * (1 + taper * np.cos(_ANGLE))]
    )


def disguised(outlines, rng):
    """Each turned and begun elsewhere; and the turns."""
    turns = [
        [[np.cos(a), np.sin(a)], [-np.sin(a), np.cos(a)]] for a in rng.uniform(0, 2 * np.pi, len(outlines))
    ]
    return [
        np.roll(p @ turn, rng.integers(len(p)), axis=0) for p, turn in zip(outlines, turns, strict=True)
    ], turns


def bumps(options):
    count, rng = options.size or 30, np.random.default_rng(0)
    print_table([growing_bump(count, width, rng, options.jobs) for width in (0.06, 0.12)])
    families = ((0.3, (0.45, 0.3)), (0.6, (0.45, 0.3)), (0.6, (0.2, 0.12)))
    print_table([sliding_bumps(count, *family, rng, options.jobs) for family in families])
    print_table([missing_bump(count, rng, options.jobs)])


def growing_bump(count, width, rng, jobs):
    def height(points):
        """From the width over the length, which are 2 + height and 2.8."""
        extents = np.ptp(points @ [np.cos(_ANGLE / 2), np.sin(_ANGLE / 2)], axis=0)
        return 2.8 * extents[extents.argmax() - len(extents) // 2] / extents.max() - 2

    heights = rng.uniform(0.1, 0.4, count)
    result = curvedist.pca(disguised([bumpy([np.pi / 2], [h], width, 0) for h in heights], rng)[0], jobs=jobs)
    side = np.sign(result.scores[heights.argmax(), 0])
    score, wanted = 2 * side * result.explained_variance[0] ** 0.5, heights.mean() + 2 * heights.std(ddof=1)
    shapes = {
        "reconstruct": result.reconstruct([score], 1000),
        "pictures": result.geodesic(0, 2 * side, 1, 1000)[-1],
        "Exp alone": result.mean.exp(score * result.components[0], 1000),
    }
    errors = {title: f"{height(points) / wanted - 1:+.1%}" for title, points in shapes.items()}
    return {"height at +2 SD, bump of width": width, **errors}


def marks_on(outlines, marks, rng, jobs):
    """Where the vertices `marks` (n × k) of disguised outlines fall, as shares of the way round.

    First among the corresponding points, then among evenly spaced ones that start where they fit best.
    """
    given, turns = disguised(outlines, rng)
    mean = curvedist.mean(given, jobs=jobs)
    fits, points = prepare(curvedist.read(given), mean.settings).fits, mean.corresponding_points(1000)
    reference, places = resampled(mean.outline(4000), 1000, True) @ [1, 1j], []
    for i, (fit, motion) in enumerate(zip(fits, mean.motions, strict=True)):
        posed = (outlines[i] @ turns[i] - fit.centre) * fit.scale @ motion[:, :2].T + motion[:, 2]
        even = resampled(posed, 1000, True)
        overlaps = np.fft.ifft(np.fft.fft(even @ [1, 1j]) * np.fft.fft(reference).conj())
        both = np.array([points[i], np.roll(even, -np.abs(overlaps).argmax(), axis=0)])
        places.append(np.linalg.norm(both[:, None] - posed[marks[i], None], axis=3).argmin(axis=2) / 1000)
    return np.transpose(places, (1, 0, 2))


def off_centre(places):
    offsets = (places - places[0] + 0.5) % 1 - 0.5
    return np.abs(offsets - np.median(offsets, axis=0))


def sliding_bumps(count, slide, heights, rng, jobs):
    places = [0.8, 2.9] + rng.uniform(-slide, slide, (count, 2))
    tips = np.round(places / _ANGLE[1]).astype(int)
    found = marks_on([bumpy(own, heights, 0.12) for own in places], tips, rng, jobs)
    row = {"bumps of height": heights, "sliding by": f"±{slide / (2 * np.pi):.0%}"}
    for title, errors in zip(("corresponding", "evenly spaced"), map(off_centre, found), strict=True):
        row[title] = f"{spread(errors)}; {np.mean(errors <= 0.01 + 1e-9):.0%} within 1%"
    return row


def missing_bump(count, rng, jobs):
    """One outline has a third bump. How far are its points from their places on the others?"""
    away = np.array([0.02, 0.05, 0.1, 0.25])
    outlines = [
        bumpy([0.8, 2.9, 4.5], [*rng.uniform(0.4, 0.5, 2), 0.5 * (i == 0)], 0.08) for i in range(count)
    ]
    marks = np.round((4.5 / (2 * np.pi) - away) * len(_ANGLE)).astype(int)
    errors = off_centre(marks_on(outlines, [marks] * count, rng, jobs)[0])[0]
    return {
        f"{share:.0%} of the way round from it": f"{e:.1%}" for share, e in zip(away, errors, strict=True)
    }


def spread(shares):
    return f"{np.median(shares):.1%} ({np.max(shares):.1%})"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parts = {"time": timing, "accuracy": accuracy, "rebuilt": rebuilt, "bumps": bumps}
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--size", type=int, help="number of outlines")
    parser.add_argument("--lambdas", type=float, nargs="+", default=[100, 5])
    parser.add_argument("--collections", nargs="+", choices=COLLECTIONS, default=["wings", "fish"])
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--data", type=Path, default=DATA)
    options = parser.parse_args()
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)  # a small λ leaves many poor fits
    parts[options.part](options)


if __name__ == "__main__":
    main()
