"""The report's figures as they are printed. The page shows some of them, and offers all as SVG."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from curvedist.analysis.groups.findings import LocalDifferences
from curvedist.analysis.report_findings import Phylogeny
from curvedist.views.anova_plot import plot_anova
from curvedist.views.classification_plot import plot_confusion
from curvedist.views.comparison_plot import plot_comparison
from curvedist.views.figures import INK, MUTED, PALETTE, colour_of, draw_outline, literal, new_figure
from curvedist.views.gallery import plot_clusters
from curvedist.views.map_plot import draw_hull, draw_shape_map
from curvedist.views.matrix_plot import draw_heat_map
from curvedist.views.report.colourings import NUMBER_COLOURS, Colouring
from curvedist.views.report.content import Content, Series
from curvedist.views.thumbnails import Thumbnails, thumbnails
from curvedist.views.tree_plot import Tip, linkage_tree, plot_tree, pruned

_GREY = "#9aa5b1"
_MOST_AXES = 15  # in the scree plot
_MOST_TIPS = 120  # of a tree of distances, whose outlines are then still 4 mm across on a page
_MOST_AT_A_TIP = 3  # outlines, each of another class
_MOST_IN_CLUSTERS = 120  # outlines: one page
_MOST_CELLS = 1200  # a side of the heat map; of more outlines it shows an even sample
_MOST_HULLS, _MOST_IN_LEGEND = 12, 20  # groups; more hulls would hide each other
_PLAIN_GAP = 0.08  # of a shape's length: a difference between means that needs no magnifying


@dataclass(frozen=True, eq=False)
class Picture:
    figure: Figure
    caption: str = ""


def print_figures(content: Content) -> dict[str, Picture]:
    """By the name of its file, each figure that the content has."""
    shapes, findings = (
        thumbnails(content.curves, content.settings, content.curves.shape[1] + 24),
        content.findings,
    )
    colouring = content.classes or _by_cluster(content)
    pictures = {"shape-map": Picture(_map(content, shapes, colouring))}
    if content.modes:
        pictures["components"] = Picture(_modes(content.modes, shapes.closed))
    if len(content.shares) > 1:
        pictures["scree"] = _scree(content.shares, "component" if content.modes else "coordinate")
    if findings.phylogeny and len({findings.phylogeny.tips.get(name) for name in content.names} - {None}) > 1:
        pictures["tree"] = _phylogeny(content, findings.phylogeny, shapes, colouring)
    elif content.nearness.matrix is not None and len(content.names) > 2:
        pictures["tree"] = _dendrogram(content.names, content.nearness.matrix, shapes, colouring)
    if findings.tests:
        pictures["tests"] = Picture(plot_anova(findings.tests))
    if findings.means:
        pictures |= _means(findings.means)
    if findings.classes:
        pictures["confusion"] = Picture(plot_confusion(findings.classes))
    if content.clusters:
        gallery = plot_clusters(shapes, content.names, content.clusters, _MOST_IN_CLUSTERS)
        pictures["clusters"] = Picture(gallery)
    if content.heat_map and content.nearness.matrix is not None:
        pictures["distances"] = Picture(figure := new_figure(7.5, 6.5))
        order = np.concatenate(content.clusters)[:: -(-len(content.names) // _MOST_CELLS)]
        draw_heat_map(figure.add_subplot(), content.nearness.matrix, content.names, order)
    return pictures


def _by_cluster(content: Content) -> Colouring:
    values = np.full(len(content.names), -1 if content.clusters else 0)
    for number, members in enumerate(content.clusters):
        values[members] = number
    groups = [f"Cluster {number + 1}" for number in range(len(content.clusters))] or [""]
    return Colouring("", values, groups, [colour_of(number) for number in range(len(groups))])


def _colours(colouring: Colouring) -> list[str]:
    if colouring.groups:
        return [_GREY if group < 0 else colouring.colours[group] for group in colouring.values]
    ramp = NUMBER_COLOURS.with_extremes(bad=_GREY)
    return [to_hex(colour) for colour in ramp(Normalize(*colouring.span)(colouring.values))]


def _add_key(figure: Figure, colouring: Colouring, place: str) -> None:
    if not colouring.groups:
        scale = ScalarMappable(Normalize(*colouring.span), NUMBER_COLOURS)
        free = figure.get_layout_engine() is None  # then the figure has left room at its foot
        bar = figure.add_axes((0.35, 0.5 / figure.get_figheight(), 0.3, 0.012)) if free else None
        label = literal(colouring.title)
        figure.colorbar(scale, bar, figure.axes[0], orientation="horizontal", shrink=0.4, label=label)
    elif any(colouring.groups) and len(colouring.groups) <= _MOST_IN_LEGEND:
        patches = [Patch(color=colour) for colour in colouring.colours]
        size = max(8, 0.85 * figure.get_figwidth())
        legend = figure.legend(
            patches, [" "] * len(patches), loc=cast(Any, place), ncols=5, fontsize=size, frameon=False
        )
        for text, name in zip(legend.get_texts(), colouring.groups, strict=True):
            text.set_text(literal(name, 22))  # a label that starts with _ would be dropped


def _map(content: Content, shapes: Thumbnails, colouring: Colouring) -> Figure:
    figure = new_figure(9, 7)
    axes, places = figure.add_subplot(), content.chart.coordinates[:, :2]
    if 1 < len(colouring.groups) <= _MOST_HULLS:
        for group, colour in enumerate(colouring.colours):
            draw_hull(axes, places[colouring.values == group], colour)
    draw_shape_map(axes, content.chart, shapes, _colours(colouring))
    if content.total:
        axes.set_title(f"a sample of {len(places):,} of {content.total:,} outlines", fontsize=9, color=MUTED)
    _add_key(figure, colouring, "outside lower center")
    return figure


def _modes(modes: Sequence[Series], closed: bool) -> Figure:
    """A row of frames for each component, each over the dotted mean."""
    points = np.array([series.frames for series in modes])
    low, high = np.nanmin(points, axis=(0, 1, 2)), np.nanmax(points, axis=(0, 1, 2))
    pitch = np.maximum(high - low, 0.4 * (high - low).max()) * 1.15
    figure = new_figure(11, 0.4 + len(modes) * min(10 / points.shape[1] * pitch[1] / pitch[0], 2.5))
    axes, middle = figure.add_subplot(), points.shape[1] // 2
    for row, column in np.ndindex(points.shape[:2]):
        shift, colour = pitch * [column, -row] - (low + high) / 2, PALETTE[0 if column < middle else 5]
        draw_outline(axes, points[row, middle] + shift, closed, MUTED, linewidth=0.6, linestyle=":")
        draw_outline(axes, points[row, column] + shift, closed, INK if column == middle else colour, 0.12)
    axes.set_xticks(pitch[0] * np.arange(points.shape[1]), modes[0].captions)
    axes.set_yticks(-pitch[1] * np.arange(len(modes)), [series.title for series in modes])
    axes.margins(0.01)
    axes.tick_params(length=0, labelsize=9)
    axes.spines[:].set_visible(False)
    return figure


def _scree(shares: Sequence[float], kind: str) -> Picture:
    figure, percent = new_figure(4.2, 3.2), 100 * np.array(shares[:_MOST_AXES])
    axes, numbers = figure.add_subplot(), np.arange(1, len(percent) + 1)
    axes.bar(numbers, percent, color=PALETTE[0], label="each")
    axes.plot(numbers, percent.cumsum(), "o-", color=INK, linewidth=1, markersize=3, label="together")
    axes.set(xlabel=f"principal {kind}", ylabel="share of the variation (%)", ylim=(0, 102))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.legend(frameon=False, fontsize=9, loc="center right")
    axes.spines[["top", "right"]].set_visible(False)
    needed = np.searchsorted(np.cumsum(shares), 0.9) + 1
    caption = f"The first two {kind}s, which the map shows, hold {sum(shares[:2]):.0%} of the variation"
    return Picture(
        figure, caption + f", and it takes {needed} to hold 90%" * bool(needed <= len(shares)) + "."
    )


def _central(members: np.ndarray, distances: np.ndarray | None) -> int:
    if distances is None:
        return int(members[0])
    return int(members[np.nansum(distances[np.ix_(members, members)], axis=1).argmin()])


def _dendrogram(names: list[str], distances: np.ndarray, shapes: Thumbnails, colouring: Colouring) -> Picture:
    branches, groups = linkage_tree(distances, _MOST_TIPS)
    central = [_central(members, distances) for members in groups]
    tips = [
        Tip(names[i] + f" +{len(members) - 1:,}" * (len(members) > 1), [i])
        for i, members in zip(central, groups, strict=True)
    ]
    figure = plot_tree(branches, tips, shapes, _colours(colouring))
    _add_key(figure, colouring, "lower center")
    caption = "The outlines joined by average linkage (UPGMA). It shows likeness of shape, not descent."
    if len(tips) < len(names):
        caption += (
            f" It is cut to {len(tips)} tips: each shows its most central outline, + how many more it has."
        )
    return Picture(figure, caption)


def _phylogeny(content: Content, phylogeny: Phylogeny, shapes: Thumbnails, colouring: Colouring) -> Picture:
    tip_of = np.array([phylogeny.tips.get(name, -1) for name in content.names])
    kept, tips = np.unique(tip_of[tip_of >= 0]), []
    kinds = colouring.values if content.classes and colouring.groups else 0 * tip_of
    for tip in kept:
        here = tip_of == tip
        each = (np.flatnonzero(here & (kinds == kind)) for kind in np.unique(kinds[here])[:_MOST_AT_A_TIP])
        outlines = [_central(members, content.nearness.matrix) for members in each]
        tips.append(Tip(phylogeny.tree.tips[tip].replace("_", " "), outlines))
    figure = plot_tree(pruned(phylogeny.tree.branches, kept), tips, shapes, _colours(colouring))
    _add_key(figure, colouring, "lower center")
    caption = f"The phylogeny's {len(kept):,} tips that have outlines. Each shows the most central outline"
    return Picture(figure, caption + " of each of its classes" * any(len(t.outlines) > 1 for t in tips) + ".")


def _means(means: LocalDifferences) -> Iterator[tuple[str, Picture]]:
    yield "mean-shapes", Picture(plot_comparison(means))
    gap = means.effect.max() / np.ptp(means.outline, axis=0).max()
    if magnify := next((times for times in (10, 5, 3, 2) if 0 < times * gap <= 1.5 * _PLAIN_GAP), None):
        caption = f"The same, with the differences magnified × {magnify}."
        yield "mean-shapes-magnified", Picture(plot_comparison(means, magnify), caption)
