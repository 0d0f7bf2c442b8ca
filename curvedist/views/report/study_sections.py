"""The tests, the means and the classes as sentences and tables, for assets/study.js."""

import math
from collections import defaultdict
from typing import Any

from curvedist.analysis.classification.assignments import Assignments
from curvedist.analysis.groups.findings import LEVEL, VarianceTable
from curvedist.analysis.report_findings import Findings
from curvedist.text_table import p_text
from curvedist.views.report.content import Content

_MOST_PAIRS = 300  # rows of a table; `anova --json` has all
_EXAMPLES, _MOST_EXAMPLES = 6, 600  # that a sample holds of each cell of the confusion matrix, and in all


def study_sections(content: Content) -> dict[str, dict[str, Any]]:
    """For each analysis that was tried: its `notes`, and if it was run, its `text` and what else it shows."""
    findings = content.findings
    sections: dict[str, dict[str, Any]] = {part: {"notes": notes} for part, notes in findings.notes.items()}
    if findings.tests:
        sections["tests"] |= {"text": _tests_text(findings.tests), "tables": _tables(findings.tests)}
    if findings.means:
        sections["means"]["text"] = _means_text(findings)
    if findings.classes:
        sections["classes"] |= _classes(findings.classes, content.names)
    return sections


def examples_of(findings: Findings) -> set[str]:
    """The outlines that a sample must hold, so that the cells of the confusion matrix lead to some."""
    if findings.classes is None:
        return set()
    cells = _cells(findings.classes)
    each = min(max(_MOST_EXAMPLES // len(cells), 1), _EXAMPLES)
    chosen = [k for members in cells.values() for k in members[:: -(-len(members) // each)]]
    return {findings.classes.names[k] for k in chosen[:_MOST_EXAMPLES]} | set(
        findings.classes.novel[:_EXAMPLES]
    )


def _tests_text(tests: VarianceTable) -> list[str]:
    units = "Each outline counts as an independent individual; if some are not, give --together."
    if tests.together or tests.signal:
        kind = "tips of the tree" if tests.signal else f"values of {tests.together}"
        units = f"The independent individuals are the {tests.individuals:,} {kind}."
    text = [
        f"{len(tests.names):,} outlines, {tests.permutations:,} permutations. {units}",
        "R² is a term's share of the variation in shape. A small p says that chance would seldom give so "
        "large a share; it does not say that the difference is large, or what causes it.",
    ]
    if len(tests.terms) > 1 and not tests.marginal:
        text[-1] += " Each term is tested after those above it."
    if signal := tests.signal:
        text.append(
            f"Phylogenetic signal: K = {signal.k:.3f}, p = {p_text(signal.p)}. The tests allow for the tree; "
            f"Pagel's λ of the residuals is {signal.pagel_lambda:.2f}."
        )
    return text


def _tables(tests: VarianceTable) -> list[dict[str, Any]]:
    """Each has a `title`, `rows` that begin with the headings, and the `marked` rows, where p ≤ LEVEL."""

    def table(title: str, head: list[str], rows: list[tuple[list[str], float]]) -> dict[str, Any]:
        marked = [bool(p <= LEVEL) for _, p in rows]
        return {"title": title, "head": head, "rows": [cells for cells, _ in rows], "marked": marked}

    terms = []
    for term in tests.terms:
        figures = [f"{term.df}", f"{term.sum_of_squares:.5g}", f"{term.r2:.4f}", f"{term.f:.2f}"]
        figures += ["{}, {}".format(*term.f_df), p_text(term.p), p_text(term.p_unequal_spread)]
        terms.append(([term.name, *figures], term.p))
    rest = tests.residual
    terms.append((["residual", f"{rest.df}", f"{rest.sum_of_squares:.5g}", f"{rest.r2:.4f}", *[""] * 4], 1))
    head = ["term", "df", "sum of squares", "R²", "F", "df of F", "p", "p, unequal spread"]
    tables = [table("", head, terms)]
    if pairs := tests.pairs[:_MOST_PAIRS]:
        rows = []
        for pair in pairs:
            figures = [f"{pair.distance:.4g}", f"{pair.r2:.4f}", f"{pair.f:.2f}", p_text(pair.p)]
            rows.append(([" and ".join(pair.groups), pair.term, *figures], pair.p))
        title = f"Pairs of groups: {sum(p.p <= LEVEL for p in tests.pairs):,} of {len(tests.pairs):,} differ"
        if len(pairs) < len(tests.pairs):
            title += f"; the first {len(pairs)} are listed"
        tables.append(table(title, ["pair", "term", "distance", "R²", "F", "corrected p"], rows))
    if spreads := [
        ([s.term, f"{s.f:.2f}", p_text(s.p)], s.p) for s in tests.dispersion if not math.isnan(s.p)
    ]:
        tables.append(table("Whether the groups are equally varied", ["term", "F", "p"], spreads))
    return tables


def _means_text(findings: Findings) -> list[str]:
    means = findings.means
    assert means is not None
    share, subject = means.significant.mean(), "The groups differ" if means.counts else "The shape changes"
    found = f"{subject} along {share:.0%} of the outline" if share else "No single place differs"
    text = f"{found} (p ≤ {LEVEL}, corrected for the whole outline)."
    if means.adjust:
        text += f" What “{means.adjust.replace('`', '')}” explains was removed first."
    if findings.phylogeny is not None:
        text += " These marks do not allow for the tree."
    return [text]


def _cells(classes: Assignments) -> dict[tuple[int, int], list[int]]:
    """The outlines by their known class, or −1, and their assigned one; the most certain first."""
    number: dict[str | None, int] = {name: k for k, name in enumerate(classes.classes)}
    assigned, certainty = classes.probability_matrix.argmax(axis=1), classes.probability_matrix.max(axis=1)
    cells = defaultdict(list)
    for k in (-certainty).argsort(kind="stable").tolist():
        if math.isfinite(certainty[k]):
            cells[number.get(classes.labels[k], -1), int(assigned[k])].append(k)
    return cells


def _classes(classes: Assignments, names: list[str]) -> dict[str, Any]:
    place, certainty = {name: i for i, name in enumerate(names)}, classes.probability_matrix.max(axis=1)

    def shown(members: list[int]) -> list[tuple[int, float]]:
        return [
            (place[classes.names[k]], round(certainty[k], 2)) for k in members if classes.names[k] in place
        ]

    def scored(score: float, interval: tuple[float, float]) -> str:
        return "{:.1%} (95% interval {:.1%} to {:.1%})".format(score, *interval)

    text = [
        f"Balanced accuracy {scored(classes.balanced_accuracy, classes.balanced_accuracy_interval)}, where "
        f"chance gives {classes.chance:.1%}. Plain accuracy "
        f"{scored(classes.accuracy, classes.accuracy_interval)}, where always naming the commonest class "
        f"gives {classes.majority:.1%}. Each outline was assigned by a model that had not seen its label.",
    ]
    return {
        "text": text,
        "by": classes.by,
        "names": classes.classes,
        "cells": {
            f"{row},{column}": {"count": len(members), "shown": shown(members)}
            for (row, column), members in _cells(classes).items()
        },
        "novel": {"count": len(classes.novel), "shown": [place[n] for n in classes.novel if n in place]},
    }
