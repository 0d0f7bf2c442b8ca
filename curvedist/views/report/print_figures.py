"""The report's figures as they are printed. The page shows some of them, and offers all as SVG."""

import warnings
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from curvedist.analysis.groups.findings import LocalDifferences
from curvedist.errors import CurvedistWarning
from curvedist.store.matrix import Matrix
from curvedist.store.pca import Components
from curvedist.views.anova_plot import plot_anova
from curvedist.views.canonical_plot import plot_canonical
from curvedist.views.classification_plot import plot_confusion
from curvedist.views.colourings import Colouring
from curvedist.views.comparison_plot import caption_of, plot_comparison
from curvedist.views.correspondence_plot import plot_correspondence
from curvedist.views.figures import PAGE, Canvas, styled
from curvedist.views.gallery import plot_clusters
from curvedist.views.map_plot import shape_map
from curvedist.views.matrix_plot import matrix
from curvedist.views.report.content import Content
from curvedist.views.statistics_plot import modes, scree
from curvedist.views.subject import Picture, Subject
from curvedist.views.tree_plot import tree

_MOST_IN_CLUSTERS = 100  # outlines: one page
_MOST_MARKED = 36  # outlines with corresponding points: a screenful
_MOST_HULLS = 12  # groups; more hulls would hide each other
_PLAIN_GAP = 0.08  # of a shape's length: a difference between means that needs no magnifying


def print_figures(content: Content) -> dict[str, Picture]:
    """By the name of its file, each figure that the content has."""
    findings, colouring = content.findings, content.classes or _by_cluster(content)
    subject = replace(content.subject, colouring=colouring)
    hulls = colouring is not None and 1 < len(colouring.groups) <= _MOST_HULLS
    with styled():
        pictures = {"shape-map": shape_map(replace(subject, hulls=hulls))}
        if content.modes:
            pictures["components"] = modes(subject)
        if content.nearness.matrix is not None and len(subject.chart.shares) > 1:
            pictures["scree"] = scree(content.subject)
        pictures |= _tree(content, subject)
        if content.heat_map and content.nearness.matrix is not None:
            pictures["distances"] = matrix(replace(subject, colouring=_by_cluster(content)))
        if isinstance(subject.result, Matrix | Components):
            pictures["correspondence"] = plot_correspondence(
                subject.result, subject.rows, Canvas(), _MOST_MARKED
            )
    if findings.tests:
        pictures["tests"] = Picture(plot_anova(findings.tests))
    if findings.means:
        pictures |= _means(findings.means)
    if findings.classes:
        pictures["confusion"] = Picture(plot_confusion(findings.classes))
        if findings.classes._canonical is not None:
            caption = "The outlines on the axes that best part the groups, each found without that outline."
            pictures["canonical"] = Picture(plot_canonical(findings.classes, Canvas(120)), caption)
    if content.clusters:
        gallery = plot_clusters(subject.shapes(), content.names, content.clusters, _MOST_IN_CLUSTERS)
        pictures["clusters"] = Picture(gallery)
    return pictures


def _by_cluster(content: Content) -> Colouring | None:
    if len(content.clusters) < 2:
        return None
    values, numbers = np.full(len(content.names), -1), range(len(content.clusters))
    for number, members in enumerate(content.clusters):
        values[members] = number
    return Colouring("cluster", values, [f"Cluster {number + 1}" for number in numbers], numbers)


def _tree(content: Content, subject: Subject) -> Iterator[tuple[str, Picture]]:
    phylogeny = content.findings.phylogeny
    tips = len({phylogeny.tips.get(name) for name in content.names} - {None}) if phylogeny else 0
    if tips > 1:
        subject = replace(subject, phylogeny=phylogeny)
    elif content.nearness.matrix is None or len(content.names) < 3:
        return
    # The warning of names left out speaks of a flag that only `plot` has.
    with warnings.catch_warnings(action="ignore", category=CurvedistWarning):
        picture = tree(replace(subject, canvas=Canvas(PAGE)))
    yield "tree", picture


def _means(means: LocalDifferences) -> Iterator[tuple[str, Picture]]:
    yield "mean-shapes", Picture(plot_comparison(means), caption_of(means))
    gap = means.effect.max() / np.ptp(means.outline, axis=0).max()
    if magnify := next((times for times in (10, 5, 3, 2) if 0 < times * gap <= 1.5 * _PLAIN_GAP), None):
        caption = f"The same shapes, with their differences magnified × {magnify}."
        yield (
            "mean-shapes-magnified",
            Picture(plot_comparison(means, magnify, "shapes", Canvas(120)), caption),
        )
