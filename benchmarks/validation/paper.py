"""The experiments of the paper. Each part prints a Markdown table, or draws paper-NAME.png into FOLDER.

    python -m benchmarks.validation.paper FOLDER [--data DATA] [--parts timing lambda thin fish wings]

DATA holds the folders wings, surrey, and surrey54 with its labels.csv; data/README.md says where to get them.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial import ConvexHull
from threadpoolctl import threadpool_limits

import curvedist
from benchmarks.measured_runs import DATA, print_table, random_sample
from benchmarks.pictures import flags, save, study
from curvedist.curves.polygons import area
from curvedist.geometry.splines import sample_curve
from curvedist.matching.matcher import Matcher
from curvedist.preparation.prepared import prepare
from curvedist.settings.config import read_config
from curvedist.views.figures import INK, PALETTE, new_figure
from tests.integrands import sobolev


def timing(options):
    """The mean processor time of one direction, as the paper gives it, and the mean distance found."""
    paper = read_config("paper")
    methods = {
        "L-BFGS": paper.replace(levels=1),
        "multigrid": paper,
        "automatic differentiation": paper.replace(levels=1, metric="custom", integrand=sobolev),
        "aligned start, preconditioner and repair": paper.replace(
            start="aligned", precondition=True, repair=True, tolerance=curvedist.Settings.tolerance
        ),
    }
    rows = []
    for title, name in (("wings", "wings"), ("Surrey fish", "surrey")):
        outlines = random_sample(options.data / name, 2 * options.pairs, np.random.default_rng(2017))
        rows.append({"outlines": title})
        for method, settings in methods.items():
            matcher = Matcher(settings)
            shapes = [matcher.shape(curve) for curve in prepare(outlines, settings).curves]
            began = time.process_time()
            with threadpool_limits(1):
                found = [
                    g for a, b in zip(shapes[::2], shapes[1::2], strict=True) for g in matcher.pair(a, b)
                ]
            each, distances = (time.process_time() - began) / len(found), [g.distance for g in found]
            lost = np.isnan(distances).sum()
            rows[-1][method] = f"{1000 * each:,.0f} ms, {np.nanmean(distances):.2f}"
            rows[-1][method] += f" ({lost} of {len(found)} failed)" if lost else ""
    print_table(rows)


def weights(options):
    outlines = curvedist.read(
        [options.data / "surrey" / name for name in ("kk942.c", "kk706.c")], y_axis="down"
    )
    variants = [{"lambda": value} for value in (1, 30, 100_000, "auto")]
    figure, pairs = study(*outlines, variants)
    save(figure, options.folder / "paper-lambda.png")
    print_table(
        [
            {
                "λ": f"{pair.lambda_:,.0f}" + " (`auto`)" * (changes["lambda"] == "auto"),
                "length of the path, √E": f"{np.sqrt(pair.energy):.2f}",
                "residual": f"{pair.residual:.3f}",
                "evaluations": pair.evaluations,
                "status": pair.status,
            }
            for changes, pair in zip(variants, pairs, strict=True)
        ]
    )


def finger(length, width=0.05, radius=0.7):
    """A disc with a thin, round-tipped finger of that length."""
    gap = np.arcsin(width / 2 / radius)
    body = radius * np.exp(1j * np.linspace(gap, 2 * np.pi - gap, 300))
    tip = radius + length + width / 2 * np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 20))
    points = np.concatenate([body, tip])
    return np.column_stack([points.real, points.imag])


def slit(depth, width=0.05, radius=0.7):
    """The same disc with a thin slit cut into it."""
    points = finger(-depth, width, radius)
    points[300:, 0] = 2 * (radius - depth) - points[300:, 0]
    return points


def thin(options):
    base = curvedist.Settings(normalize="none", lambda_=100, sigma=0.1, vertices=240, smoothing=0.01)
    models = [{"metric": "sobolev"}, *({"metric": "lddmm", "kernel-width": w} for w in (0.1, 0.3, 0.6))]
    tasks = {"a finger grows": (finger(0.3), finger(1.0)), "a slit opens": (slit(0.9), slit(0.9, 0.6))}
    figure, rows = new_figure(12, 1.25 * len(models)), []
    grid = figure.subplots(len(models), 4 * len(tasks), sharey=True)
    for changes, strip in zip(models, grid, strict=True):
        rows.append({"model": f"`{flags(changes)}`"})
        strip[0].set_title(flags(changes), size=9, loc="left")
        for (task, ends), panels in zip(tasks.items(), strip.reshape(-1, 4), strict=True):
            pair, tight = (curvedist.match(*ends, base.replace(**changes, lambda_=w)) for w in (100, 10_000))
            rows[-1][task] = f"{pair.residual:.2f}, {tight.residual:.2f}"
            target = sample_curve(pair.curves[1], 900) @ pair.motion[:, :2].T + pair.motion[:, 2]
            for axes, t in zip(panels, (0, 0.3, 0.6, 1), strict=True):
                axes.fill(*pair.curve_at(t, 900).T, facecolor="0.93", edgecolor=PALETTE[0], linewidth=1.2)
                axes.fill(*target.T, fill=False, edgecolor=INK, linewidth=0.6, linestyle="--")
                axes.set_aspect("equal")
                axes.axis("off")
    save(figure, options.folder / "paper-thin.png")
    print_table(rows)


def fish(options):
    folder, rows = options.data / "surrey54", []
    outlines = curvedist.read(folder, y_axis="down")
    for changes in ({"metric": "sobolev"}, *({"metric": "lddmm", "kernel-width": w} for w in options.widths)):
        settings = curvedist.Settings(reflect=True).replace(**changes)
        Matcher(settings)
        began = time.process_time()
        result = curvedist.pairwise(outlines, settings, jobs=1)
        seconds, labels = time.process_time() - began, folder / "labels.csv"
        weighted, binary = (curvedist.cluster(result, 7, binary=b, labels=labels) for b in (False, True))
        if settings.kernel_width == curvedist.Settings.kernel_width:
            save(weighted.plot(), options.folder / f"paper-fish-{settings.metric}.png")
        rows.append(
            {
                "model": f"`{flags(changes)}`",
                "processor time": f"{seconds:.0f} s",
                "ARI": f"{weighted.ari:.2f}",
                "with `--binary`": f"{binary.ari:.2f}",
                "mean average precision": f"{curvedist.evaluate(result, labels).mean_average_precision:.3f}",
                "median residual": f"{np.nanmedian(result.directed['residual']):.2f}",
                "failed pairs": np.isnan(result.distances).sum() // 2,
            }
        )
    print_table(rows)


def wings(options):
    outlines, rows = curvedist.read(options.data / "wings"), []
    for weight in (100, curvedist.Settings.lambda_):
        result = curvedist.pca(outlines, curvedist.Settings(lambda_=weight))
        save(result.plot(), options.folder / f"paper-wings-{weight:g}.png")
        traced = sample_curve(result.mean.curves, 600)
        measures = {"area": [area(p) for p in traced], "the fold's depth": [deepest_fold(p) for p in traced]}
        for k, share in enumerate(result.explained_variance_ratio[:2]):
            rows.append({"λ": f"{weight:g}", "component": k + 1, "share of the variance": f"{share:.0%}"})
            for name, values in measures.items():
                rows[-1][f"correlation with {name}"] = f"{np.corrcoef(values, result.scores[:, k])[0, 1]:.2f}"
    print_table(rows)


def deepest_fold(points):
    """How far the outline lies inside its convex hull at the most."""
    sides = ConvexHull(points).equations
    return -(points @ sides[:, :2].T + sides[:, 2]).max(axis=1).min()


PARTS = {"timing": timing, "lambda": weights, "thin": thin, "fish": fish, "wings": wings}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--parts", nargs="+", choices=PARTS, default=list(PARTS))
    parser.add_argument("--pairs", type=int, default=10, help="of each collection, for the timing")
    parser.add_argument(
        "--widths", type=float, nargs="+", default=[curvedist.Settings.kernel_width], help="of LDDMM"
    )
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    for part in options.parts:
        PARTS[part](options)
        print(flush=True)


if __name__ == "__main__":
    main()
