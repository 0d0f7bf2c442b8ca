"""How a report opens: its title, and what was found in a few plain sentences."""

import math

from curvedist.analysis.classification.assignments import Assignments
from curvedist.analysis.groups.findings import LEVEL, LocalDifferences, Term, VarianceTable
from curvedist.analysis.report_findings import Findings
from curvedist.text_table import p_text
from curvedist.views.comparison_plot import length_of
from curvedist.views.report.content import Content
from curvedist.views.report.methods import curves_in_words


def title_of(content: Content) -> str:
    if content.title:
        return content.title
    count, by = content.total or len(content.names), content.findings.by
    curves = f"{count:,} {curves_in_words(content.settings, content.curves.shape[2])}"
    if content.conditions:
        curves += f" ({', '.join(content.conditions)})"
    return f"Shape by {by} in {curves}" if by else f"How {curves} vary in shape"


def finding(content: Content) -> list[str]:
    """Sentences, of which the first is the answer. Each says no more than its test supports."""
    findings, sentences = content.findings, []
    if findings.tests:
        sentences += _tests(findings.tests, findings.by)
    elif findings.by:
        sentences.append(f"Whether shape differs by {findings.by} could not be tested; the reason is below.")
    if findings.means and findings.means.significant.any():
        sentences.append(_means(findings.means))
    if findings.classes:
        sentences.append(_classes(findings.classes))
    if findings.tests:
        return sentences
    if content.remark:
        sentences.append(content.remark)
    if content.nearness.matrix is not None and len(shares := content.subject.chart.shares):
        sentences.append(f"The map's two axes hold {share(shares[:2].sum())} of the variation in shape.")
    return sentences


def headline_figures(findings: Findings) -> list[tuple[str, str]]:
    figures = []
    if findings.tests:
        term = _leading(findings.tests, findings.by)
        figures.append((share(term.r2), f"explained by {term.name} (p = {p_text(term.p)})"))
    if classes := findings.classes:
        figures.append(
            (share(classes.balanced_accuracy), f"balanced accuracy (chance {share(classes.chance)})")
        )
    return figures


def share(value: float) -> str:
    """In per cent, and neither 0% nor 100% unless it is."""
    if 0 < value < 0.0005 or 0.9995 <= value < 1:
        return "under 0.1%" if value < 0.5 else "over 99.9%"
    return f"{value:.1%}" if 0 < value < 0.0995 or 0.99 < value < 1 else f"{value:.0%}"


def _leading(tests: VarianceTable, by: str | None) -> Term:
    return next((t for t in tests.terms if t.name in (by, f"factor({by})", f"log({by})")), tests.terms[0])


def _tests(tests: VarianceTable, by: str | None) -> list[str]:
    term = _leading(tests, by)
    grouped = any(factor.term == term.name for factor in tests.dispersion)
    claim = f"differs by {term.name}" if grouped else f"changes with {term.name}"
    before = [other.name for other in tests.terms[: tests.terms.index(term)]]
    allowed = _joined([*before, "the phylogeny"] if tests.signal else before)
    after, p = f" after allowing for {allowed}" if allowed else "", p_text(term.p)
    if math.isnan(term.p):
        sentences = [f"Whether shape {claim} cannot be tested in this design."]
    elif term.p > LEVEL:
        sentences = [f"There is no clear evidence that shape {claim}{after} (p = {p})."]
    elif term.p_unequal_spread > LEVEL:
        sentences = [
            f"It is uncertain whether shape {claim}{after}: p = {p}, but a test that allows for unequal "
            f"spread gives p = {p_text(term.p_unequal_spread)}."
        ]
    else:
        sentences = [f"Shape {claim}, which explains {share(term.r2)} of its variation{after} (p = {p})."]
        pairs = [pair for pair in tests.pairs if pair.term == term.name]
        if len(pairs) > 1 and len(pairs) / (tests.permutations + 1) <= LEVEL:  # else none could differ
            differing = sum(pair.p <= LEVEL for pair in pairs)
            sentences.append(f"Of the {len(pairs):,} pairs of groups, {differing:,} can be shown to differ.")
    others = [other for other in tests.terms if other is not term and not math.isnan(other.p)]
    clear = [other for other in others if other.p <= LEVEL and not other.p_unequal_spread > LEVEL]
    if clear:
        shares = _joined([f"{other.name} ({share(other.r2)} of the variation)" for other in clear])
        sentences.append(f"There is an effect of {shares}.")
    if unclear := [other.name for other in others if other not in clear]:
        sentences.append(f"No clear effect was found of {_joined(unclear, 'or')}.")
    return sentences


def _means(means: LocalDifferences) -> str:
    shapes = "The groups' mean shapes differ" if means.counts else f"The shape changes with {means.column}"
    gap = means.effect[means.significant].max() / length_of(means)
    part = share(means.significant.mean())
    return f"{shapes} along {part} of the outline, by up to {share(gap)} of its length."


def _classes(classes: Assignments) -> str:
    right, chance = share(classes.balanced_accuracy), share(classes.chance)
    if classes.balanced_accuracy_interval[0] <= classes.chance:
        return (
            f"Shape does not tell an outline's group clearly better than chance ({right} against {chance})."
        )
    return (
        f"Shape alone puts {right} of unseen outlines into the right group, on average over the "
        f"{len(classes.classes):,} groups; chance gives {chance}."
    )


def _joined(names: list[str], word: str = "and") -> str:
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)
