"""Where along the outline groups differ, or shape changes with a number.

At each of M corresponding points, the displacement across the mean outline gets the F test of the last term
of a model. Each F is held against the largest F of each draw of a wild bootstrap (Westfall and Young), so
where there is no difference, the chance that any point at all is marked is the level of the test, even if
one group is more varied than another.
"""

import dataclasses
import itertools

import numpy as np

from curvedist.analysis.groups import design_checks
from curvedist.analysis.groups.coordinates import Coordinates, centred
from curvedist.analysis.groups.design import Values, cleaned, standardised, untransformed
from curvedist.analysis.groups.findings import LEVEL, LocalDifferences
from curvedist.analysis.groups.formula import name_of
from curvedist.analysis.groups.layout import Layout
from curvedist.analysis.groups.permanova import basis_of, residuals
from curvedist.analysis.groups.replicates import replicate_warning, unmarked_replicates
from curvedist.analysis.groups.resistant_fit import across_directions, refit
from curvedist.analysis.groups.resolution import Recording, resolution_warnings
from curvedist.analysis.groups.study import Study
from curvedist.analysis.groups.terms import term_tests
from curvedist.settings import Settings

_STEPS = 5  # shapes along a number
_ENDS = (2.5, 97.5)  # the percentiles that they span: nearly all specimens, but no lone extreme


def local_differences(
    layout: Layout,
    rows: np.ndarray,
    points: np.ndarray,
    outline: np.ndarray,
    *,
    settings: Settings,
    adjust: str | None,
    permutations: int,
    seed: int,
    recording: Recording | None = None,
) -> LocalDifferences:
    """Compare the n × M × d `points` of the rows by the layout's last term. `outline` is their template.

    The points are superimposed again, in place.
    """
    closed, others = not settings.open, layout.design.take(rows).columns[:-1]
    refit(points, outline, settings, basis_of(np.zeros((len(rows), 0)), *others))
    directions, places = across_directions(outline, closed)

    def across(shapes: np.ndarray) -> np.ndarray:
        columns = [(shapes[:, m] - outline[m]) @ way for m, way in zip(places, directions, strict=True)]
        return np.stack(columns, axis=1)

    study = layout.study(rows, Coordinates(across(points), np.eye(len(outline))[places]))
    term = len(study.design.terms) - 1
    name, (variable,) = name_of(study.design.terms[term]), study.design.terms[term]
    design_checks.check_variables(study, layout)
    test = term_tests(study, False)(term)
    design_checks.check_term(test, term, list(range(term)), study, layout)
    left_out, warnings = layout.omissions(rows)
    warnings += design_checks.term_warnings(test, name, layout)
    warnings += design_checks.number_warnings(study)
    if permutations + 1 < 1 / LEVEL:
        warnings.append(f"{permutations} permutation(s) are too few for any point to reach {LEVEL}")
    warnings += resolution_warnings(recording, rows, study.design, range(term, term + 1))
    whole = dataclasses.replace(study, response=_on_principal_axes(study.response.values))
    if found := unmarked_replicates(layout, rows, whole, range(term, term + 1)):
        warnings.insert(0, replicate_warning(found, layout, "points may be marked by chance"))

    values = study.design.values[variable]
    captions, columns, wanted = _shown(values, variable.function)
    overall, shapes = _fitted_shapes(study, points, columns, wanted, test.tested == "within")
    pairs = itertools.combinations(across(shapes), 2)
    counts = [] if values.levels is None else zip(captions, np.bincount(values.numbers).tolist(), strict=True)
    return LocalDifferences(
        by=name if values.levels is None else variable.column,
        column=variable.column,
        shapes=dict(zip(captions, shapes, strict=True)),
        outline=overall,
        effect=np.sqrt(np.max([(a - b) ** 2 @ study.response.weights for a, b in pairs], axis=0)),
        p=test.p_unequal_spread(permutations, np.random.default_rng(seed)),
        r2=test.described.explained / np.maximum(test.described.total, 1e-12 * test.described.total.max()),
        counts=dict(counts),
        closed=closed,
        names=[layout.table.names[row] for row in rows],
        left_out=left_out,
        individuals=len(rows) if study.individuals is None else int(study.individuals.max()) + 1,
        adjust=adjust,
        together=layout.together,
        permutations=permutations,
        seed=seed,
        warnings=warnings,
    )


def _on_principal_axes(values: np.ndarray) -> Coordinates:
    """The places as one shape, in which each counts alike, as it does in the test."""
    scaled = standardised(values)
    return Coordinates.of_scores(scaled @ np.linalg.eigh(scaled.T @ scaled)[1])


def _shown(values: Values, function: str | None) -> tuple[list[str], np.ndarray, np.ndarray]:
    """The captions of s shapes; and the term's p columns, for the n rows and for those shapes."""
    if values.levels is not None:
        each = np.eye(len(values.levels))
        return values.levels, each[values.numbers], each
    low, high = np.percentile(values.numbers, _ENDS)
    steps = np.linspace(low, high, _STEPS) if low < high else np.unique(values.numbers)[[0, -1]]
    own = untransformed(steps, function)  # captions are in the column's units
    digits = max(3, int(np.ceil(np.log10(np.abs(own).max() / np.diff(own).min()))) + 1)
    captions = [np.format_float_positional(x, digits, fractional=False, trim="-") for x in own]
    return captions, values.numbers[:, None], steps[:, None]


def _fitted_shapes(
    study: Study, points: np.ndarray, columns: np.ndarray, wanted: np.ndarray, within: bool
) -> tuple[np.ndarray, np.ndarray]:
    """The overall mean, and the s shapes at the `wanted` values, with the other terms at their averages.

    Each individual weighs the same. For a term that is tested `within` them, so are its effects found.
    """
    individuals = np.arange(len(points)) if study.individuals is None else study.individuals
    weights = 1 / np.bincount(individuals)[individuals]
    weights /= weights.sum()
    average, roots = weights @ columns, np.sqrt(weights)[:, None]

    def varying(part: np.ndarray) -> np.ndarray:
        deviations = centred(part, individuals) if within else part - weights @ part
        return roots * cleaned(deviations)

    others = basis_of(roots, *map(varying, study.design.columns[:-1]))
    spread = columns.std()
    slopes = np.linalg.pinv(residuals(varying((columns - average) / spread), others), 1e-7) * roots.T / spread
    overall = np.tensordot(weights, points, 1)
    return overall, overall + np.tensordot((wanted - average) @ slopes, points, 1)
