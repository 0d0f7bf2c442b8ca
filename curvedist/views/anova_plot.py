"""Pictures of an analysis of variance: each term's share, which groups differ, and how varied each is."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from curvedist.analysis.groups.findings import LEVEL, Dispersion, Pair, VarianceTable
from curvedist.views.figures import INK, MUTED, PALETTE, colour_of, literal, new_figure

_PALE = "#c5ccd3"
_MOST_FACTORS = 4  # more would make a poster
_MOST_NUMBERED = 8  # groups, above which the p-values of their pairs would not fit their cells


def plot_anova(result: VarianceTable) -> Figure:
    """The terms above, then a row for each factor."""
    factors = result.dispersion[:_MOST_FACTORS]
    heights = [0.9 + 0.3 * (len(result.terms) + 1)]
    heights += [
        np.clip(1.2 + 0.35 * len(factor.groups), 0, 3 + 0.14 * len(factor.groups)) for factor in factors
    ]
    figure = new_figure(10, sum(heights))
    top, *rows = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
    draw_terms(top.add_subplot(), result)
    for row, factor in zip(rows, factors, strict=True):
        left, right = row.subplots(1, 2, width_ratios=[1, 1.3])
        draw_disparity(left, factor)
        draw_pairs(right, factor, [pair for pair in result.pairs if pair.term == factor.term])
    return figure


def draw_terms(axes: Axes, result: VarianceTable) -> None:
    shares = [100 * term.r2 for term in result.terms] + [100 * result.residual.r2]
    colours = [PALETTE[0] if term.p <= LEVEL else MUTED for term in result.terms] + [_PALE]
    texts = [f"{term.r2:.1%}, {_p(term.p)}" for term in result.terms] + [f"{result.residual.r2:.1%}"]
    _draw_bars(axes, [term.name for term in result.terms] + ["residual"], shares, colours, texts)
    kind = "marginal" if result.marginal else "sequential"
    title = f"What explains the shape of {len(result.names):,} outlines"
    if result.signal:
        title += f", allowing for the tree (K = {result.signal.k:.2f}, {_p(result.signal.p)})"
    axes.set_title(title, loc="left", fontsize=11)
    axes.set_xlabel(f"share of the variation (R², %; {kind}); blue where p ≤ {LEVEL}", fontsize=9)


def draw_disparity(axes: Axes, factor: Dispersion) -> None:
    names, disparities = (
        [group.group for group in factor.groups],
        [group.disparity for group in factor.groups],
    )
    colours = [colour_of(number) for number in range(len(names))]
    _draw_bars(axes, names, disparities, colours, [f"n = {group.count:,}" for group in factor.groups])
    test = "" if np.isnan(factor.p) else f" (if equal, {_p(factor.p)})"
    axes.set_title(f"{literal(factor.term, 24)}: how varied{test}", loc="left", fontsize=10)
    axes.set_xlabel("disparity", fontsize=9)


def draw_pairs(axes: Axes, factor: Dispersion, pairs: list[Pair]) -> None:
    """A triangle of the groups, darker where they are farther apart."""
    if not pairs:
        axes.set_axis_off()
        return
    place = {group.group: number for number, group in enumerate(factor.groups)}
    distances, farthest = np.full((len(place) - 1,) * 2, np.nan), max(pair.distance for pair in pairs)
    numbered = len(place) <= _MOST_NUMBERED
    for pair in pairs:
        column, row = place[pair.groups[0]], place[pair.groups[1]] - 1
        distances[row, column], differs = pair.distance, pair.p <= LEVEL
        axes.text(
            column,
            row,
            _p(pair.p).removeprefix("p = ") if numbered else "•" * differs,
            ha="center",
            va="center",
            size=8,
            weight="bold" if differs else "normal",
            color="white" if pair.distance > 0.6 * farthest else INK,
        )
    image = axes.imshow(distances, cmap="Blues", vmin=0, vmax=farthest or 1, aspect="auto")
    bar = axes.figure.colorbar(image, ax=axes, pad=0.02)
    bar.set_label("distance between means", size=8)
    bar.ax.tick_params(labelsize=7)
    names, size = [literal(name, 24) for name in place], 8 if numbered else 6
    axes.set_xticks(
        range(len(place) - 1), names[:-1], size=size, rotation=30, ha="right", rotation_mode="anchor"
    )
    axes.set_yticks(range(len(place) - 1), names[1:], size=size)
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    key = "corrected p" if numbered else f"• where the corrected p ≤ {LEVEL}"
    axes.set_title(f"which differ ({key})", loc="left", fontsize=10)


def _draw_bars(
    axes: Axes, names: list[str], lengths: list[float], colours: list[str], texts: list[str]
) -> None:
    size = 9 if len(names) <= 20 else 6
    axes.bar_label(axes.barh(range(len(names)), lengths, 0.7, color=colours), texts, padding=4, size=size - 1)
    axes.set_yticks(range(len(names)), [literal(name, 32) for name in names], size=size)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.margins(x=0.2)
    axes.tick_params(axis="x", labelsize=8, colors=MUTED)
    axes.spines[["top", "right"]].set_visible(False)


def _p(p: float) -> str:
    return (
        "not tested" if np.isnan(p) else f"p = {np.format_float_positional(p, 2, fractional=False, trim='-')}"
    )
