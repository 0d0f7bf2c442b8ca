"""How far the tests on the output of `pca` agree with those on the output of `pairwise`, in each real study.

    python -m benchmarks.validation.pca_or_pairwise FOLDER [--most 600] [--samples 100]

The matches are kept in FOLDER, and used again. A study of more than `--most` outlines is sampled.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np
from scipy.spatial.distance import pdist, squareform

import curvedist
from benchmarks.measured_runs import DATA, print_table
from benchmarks.validation.false_positives.trials import specimens
from curvedist.store.subsets import subset

STUDIES = {
    "kob_otoliths": "species",
    "bovid_teeth": "tribe",
    "mouse_vertebrae": "group",
    "backed_flakes": "type",
    "lithic_replicas": "tool",
    "lep_wings": "wing",
    "olive_stones": "variety",
}
SAMPLE = 60  # outlines in a study of the usual size


def matched(name, folder, most):
    """The study's pca and its matrix."""
    settings = curvedist.Settings(open=name == "olive_stones")
    outlines, stem = curvedist.read(DATA / "studies" / name / "outlines.csv", open=settings.open), name
    if len(outlines) > most and not (folder / f"{name}-pairwise.h5").exists():
        chosen = np.sort(np.random.default_rng(0).choice(len(outlines), most, replace=False))
        outlines, stem = [outlines[row] for row in chosen], f"{name}.{most}"
    for command in (curvedist.pca, curvedist.pairwise):
        file = folder / f"{stem}-{command.__name__}.h5"
        yield curvedist.load(file) if file.exists() else command(outlines, settings, output=file)


def tested(scores, distances, groups, permutations):
    return [
        curvedist.anova(shapes, list(groups), permutations=permutations) for shapes in (scores, distances)
    ]


def disagreements(scores, matrix, groups, samples):
    """In samples: how often the term's conclusions differ, and the dispersion's."""
    rng, found = np.random.default_rng(0), []
    for _ in range(samples):
        rows = rng.choice(len(groups), SAMPLE, replace=False)
        rows = rows[[np.sum(groups[rows] == group) > 4 for group in groups[rows]]]
        if len(set(groups[rows])) > 1:
            a, b = tested(subset(scores, rows), subset(matrix.distances, rows), groups[rows], 199)
            differ = [
                (x[0].p <= 0.05) != (y[0].p <= 0.05)
                for x, y in ((a.terms, b.terms), (a.dispersion, b.dispersion))
            ]
            found.append(differ)
    term, dispersion = np.transpose(found)
    return {
        "samples": len(found),
        "the term's conclusions differ": term.sum(),
        "those on dispersion differ": dispersion.sum(),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--most", type=int, default=600)
    parser.add_argument("--samples", type=int, default=100)
    options, whole, sampled = parser.parse_args(), [], []
    options.folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    for name, column in STUDIES.items():
        scores, matrix = matched(name, options.folder, options.most)
        group_of = {
            row["id"]: row[column] for row in specimens(f"studies/{name}", open=scores.settings.open)[1]
        }
        groups, energies = np.array([group_of[own] for own in scores.names]), matrix.directed["energy"]
        between, lengths = (
            squareform(square, checks=False)
            for square in (matrix.distances, np.sqrt((energies + energies.T) / 2))
        )
        correlations = np.corrcoef([pdist(scores.scores), between, lengths])[0]
        tables = tested(scores, matrix.distances, groups, 999)
        whole.append(
            {
                "study, outlines": f"{name}, {len(groups)}",
                "in the scores": f"{np.sum(scores.scores**2) / np.sum(scores.mean.distances**2):.0%}",
                "r, distances": f"{correlations[1]:.2f}",
                "r, paths' lengths": f"{correlations[2]:.2f}",
                "R²": "; ".join(f"{table.terms[0].r2:.3f}" for table in tables),
                "p": "; ".join(f"{table.terms[0].p:.3f}" for table in tables),
                "p of dispersion": "; ".join(f"{table.dispersion[0].p:.3f}" for table in tables),
            }
        )
        sampled.append({"study": name, **disagreements(scores, matrix, groups, options.samples)})
    print_table(whole)
    print()
    print_table(sampled)


if __name__ == "__main__":
    main()
