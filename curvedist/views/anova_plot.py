"""Pictures of an analysis of variance: each term's share, which groups differ, and how varied each is.

Shade has one meaning throughout: the darker, the smaller the p-value.
"""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from curvedist.analysis.groups.findings import LEVEL, Dispersion, Pair, VarianceTable
from curvedist.views.figures import (
    GROUND,
    INK,
    MUTED,
    PAGE,
    PALE,
    SMALL,
    Canvas,
    figure_of,
    literal,
    text_width,
)

_STEPS = (0.001, 0.01, LEVEL)
_SHADES = (INK, MUTED, PALE, GROUND)  # up to each of the steps, and above the last
_MOST_FACTORS = 4  # more would make a poster
_MOST_GROUPS = 50  # of a factor whose groups get a row each
_ROW, _LEAST_ROW = 5.0, 2.6  # millimetres
_NUMBERED, _WIDEST = 8.0, 20.0  # millimetres across a cell: at which it has room for its p, and at most


def plot_anova(result: VarianceTable, canvas: Canvas = Canvas()) -> Figure:
    """The terms above, then a row for each factor. Given axes, only the terms."""
    with canvas.style():
        if canvas.axes is not None:
            draw_terms(canvas.axes, result)
            return figure_of(canvas.axes)
        width = canvas.across()
        factors = [factor for factor in result.dispersion if len(factor.groups) <= _MOST_GROUPS]
        rows = [(f, [p for p in result.pairs if p.term == f.term]) for f in factors[:_MOST_FACTORS]]
        stacked = width < 0.65 * PAGE
        heights = [18 + _ROW * (len(result.terms) + 1)]
        for factor, pairs in rows:
            own, named = _heights(factor, len(pairs) > 1)
            heights.append(2 * own + named if stacked and len(pairs) > 1 else own + named)
        figure = canvas.figure(width, sum(heights))
        top, *parts = figure.subfigures(len(heights), squeeze=False, height_ratios=heights)[:, 0]
        draw_terms(top.add_subplot(), result)
        for part, (factor, pairs) in zip(parts, rows, strict=True):
            if len(pairs) <= 1:  # the term's own test is that of its one pair
                draw_disparity(part.add_subplot(), factor)
                continue
            first, second = part.subplots(2) if stacked else part.subplots(1, 2, width_ratios=[1, 2])
            draw_disparity(first, factor)
            names = text_width([literal(group.group, 24) for group in factor.groups], SMALL)
            draw_pairs(second, factor, pairs, width - names if stacked else (width - 2 * names) * 2 / 3)
        return figure


def _heights(factor: Dispersion, paired: bool) -> tuple[float, float]:
    """In millimetres: of a factor's rows with their title, and of the slanting names under its pairs."""
    count = len(factor.groups)
    names = text_width([literal(group.group, 24) for group in factor.groups], SMALL)
    return 14 + count * float(np.clip(55 / count, _LEAST_ROW, _ROW)), max(0.7 * names - 6, 0) if paired else 0


def draw_terms(axes: Axes, result: VarianceTable) -> None:
    shares = [100 * term.r2 for term in result.terms] + [100 * result.residual.r2]
    colours = ["white" if np.isnan(term.p) else _SHADES[_step(term.p)] for term in result.terms] + ["white"]
    texts = [f"{term.r2:.1%}, {_p(term.p)}" for term in result.terms] + [f"{result.residual.r2:.1%}"]
    bars = axes.barh(range(len(shares)), shares, 0.68, color=colours, edgecolor=INK, linewidth=0.4)
    axes.bar_label(bars, texts, padding=3, size=SMALL)
    _name_rows(axes, [literal(term.name, 28) for term in result.terms] + ["residual"], "medium")
    axes.set_xlim(0, 100)
    kind = "marginal" if result.marginal else "sequential"
    title = f"What explains the shape of {len(result.names):,} outlines"
    if result.signal:
        title += f",\nallowing for the tree (K = {result.signal.k:.2f}, {_p(result.signal.p)})"
    axes.set_title(title, pad=15)
    axes.set_xlabel(f"Share of the variation (R², %, {kind})")
    labels = [f"p ≤ {step:g}" for step in _STEPS] + [f"p > {LEVEL:g}"]
    axes.legend(
        [Patch(facecolor=shade, edgecolor=INK, linewidth=0.4) for shade in _SHADES], labels, loc="lower left",
        bbox_to_anchor=(0, 1), ncols=4, fontsize=SMALL, frameon=False, handlelength=1, handletextpad=0.35,
        columnspacing=0.9, borderpad=0, borderaxespad=0.4,
    )  # fmt: skip


def draw_disparity(axes: Axes, factor: Dispersion) -> None:
    disparities, rows = [group.disparity for group in factor.groups], range(len(factor.groups))
    axes.hlines(rows, 0, disparities, colors=INK, linewidths=0.4)
    axes.plot(disparities, rows, "o", color=INK, markerfacecolor="white", markeredgewidth=0.7, clip_on=False)
    _name_rows(axes, [f"{literal(group.group, 24)} ({group.count:,})" for group in factor.groups], SMALL)
    test = "" if np.isnan(factor.p) else f" (if equal, {_p(factor.p)})"
    axes.set_title(f"How varied, by {literal(factor.term, 20)}")
    axes.set_xlabel(f"Disparity{test}")
    axes.set_xlim(left=0)
    axes.locator_params("x", nbins=4)


def draw_pairs(axes: Axes, factor: Dispersion, pairs: list[Pair], width: float) -> None:
    """A triangle of the groups, about `width` millimetres across, with each pair's corrected p."""
    place = {group.group: number for number, group in enumerate(factor.groups)}
    count = len(place) - 1
    steps = np.full((count, count), np.nan)
    for pair in pairs:
        column, row = place[pair.groups[0]], place[pair.groups[1]] - 1
        if np.isnan(pair.p):
            continue
        steps[row, column] = _step(pair.p)
        if width / count >= _NUMBERED:
            colour, text = "white" if _step(pair.p) < 2 else INK, _p(pair.p).removeprefix("p = ")
            axes.text(column, row, text, ha="center", va="center", size=SMALL, color=colour)
    edges, norm = np.arange(count + 1) - 0.5, BoundaryNorm(np.arange(5) - 0.5, 4)
    axes.pcolormesh(edges, edges, steps, cmap=ListedColormap(_SHADES), norm=norm, edgecolors="white", lw=0.4)
    names = [literal(name, 24) for name in place]
    slant: dict[str, Any] = {"rotation": 45, "ha": "right", "va": "center", "rotation_mode": "anchor"}
    axes.set_xticks(
        range(count),
        names[:-1],
        **slant if text_width(names, SMALL) > 0.9 * min(width / count, _WIDEST) else {},
    )
    axes.set_yticks(range(count), names[1:])
    axes.set(xlim=(-0.5, max(count, width / _WIDEST) - 0.5), ylim=(count - 0.5, -0.5))
    axes.spines[:].set_visible(False)
    axes.tick_params(length=0)
    axes.set_title("Which differ (corrected p)")


def _name_rows(axes: Axes, names: list[str], size: float | str) -> None:
    axes.set_yticks(range(len(names)), names, size=size)
    axes.set_ylim(len(names) - 0.4, -0.6)
    axes.tick_params(axis="y", length=0)


def _step(p: float) -> int:
    return int(np.searchsorted(_STEPS, p))


def _p(p: float) -> str:
    """With a digit more where rounding would put it on the wrong side of a step."""
    if np.isnan(p):
        return "not tested"
    texts = (np.format_float_positional(p, digits, fractional=False, trim="-") for digits in range(2, 18))
    return "p = " + next(text for text in texts if _step(float(text)) == _step(p))
