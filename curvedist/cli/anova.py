"""`curvedist anova`."""

import dataclasses
import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.options import (
    files_argument,
    force_option,
    json_option,
    labels_option,
    permutations_option,
    print_json,
    seed_option,
    tips_option,
    together_option,
    weights_option,
)
from curvedist.cli.plot import width_option
from curvedist.errors import printable
from curvedist.text_table import aligned, p_text

if TYPE_CHECKING:
    from curvedist.api.anova import Anova

_PRINTED_PAIRS = 28  # those of eight groups; --json holds all


@click.command(short_help="Test which factors and numbers explain shape.")
@files_argument
@labels_option("The table of specimens: each outline's name, then its factors and numbers.", required=True)
@click.option(
    "--model",
    metavar="FORMULA",
    required=True,
    help="Columns joined by + (and), : (interaction), * (both) or / (nested); also log() and factor().",
)
@click.option("--marginal", is_flag=True, help="Test each term after the others, not in the order written.")
@click.option("--strata", metavar="COLUMN", help="Permute only within the groups of this column.")
@together_option
@click.option(
    "--tree",
    metavar="FILE.nwk",
    type=click.Path(),
    help="Allow for this phylogeny, whose tips are the outlines' names or the values of a column.",
)
@tips_option
@weights_option
@permutations_option(None)
@seed_option
@click.option("--plot", metavar="FILE", type=click.Path(), help="Draw the results: PNG, SVG or PDF.")
@width_option
@force_option
@json_option
def command(
    files: tuple[str, ...],
    labels: str,
    model: str,
    plot: str | None,
    width: float | None,
    force: bool,
    as_json: bool,
    **options: Any,
) -> None:
    """Permutational analysis of variance of the shapes in FILE, the output of pairwise or pca.

    Gives each term's share of the variation and its p-value; and for each factor, which pairs of groups
    differ and whether the groups are equally varied. The columns size, folder, file and
    resolution are always there. Several files are parts or views of the same specimens, joined by name.

    \b
    Examples:
      curvedist anova dist.h5 --labels specimens.csv --model "log(size) + species * sex"
      curvedist anova pca.h5 --labels cells.csv --model treatment --together well
      curvedist anova dist.h5 --labels specimens.csv --model diet --tree species.nwk
      curvedist anova dorsal.h5 lateral.h5 --labels seeds.csv --model variety
    """
    from curvedist.api.anova import anova

    if plot is not None:
        from curvedist.views.figures import check_plot

        check_plot(plot, force)
    result = anova(list(files), labels, model, **options)
    if plot is not None:
        result.plot(plot, force=force, width=width)
    if as_json:
        facts = dataclasses.asdict(dataclasses.replace(result, names=[]))
        del facts["names"]
        print_json({**facts, "outlines": len(result.names)})
    else:
        click.echo("\n".join([*_terms(result), *_tree(result), *_groups(result)]))
        if result.parts_method:
            click.echo(f"\n{printable(result.parts_method)}")


def _terms(result: "Anova") -> Iterator[str]:
    unit = "tips" if result.signal else "individuals"
    facts = [f"{len(result.names):,} outlines"]
    if result.together or result.signal:
        facts[0] += f" of {result.individuals:,} {unit}"
    if result.together:
        facts[0] += f" by {printable(result.together)}"
    if result.left_out:
        facts[0] += f" ({len(result.left_out):,} left out)"
    facts.append(f"{'marginal' if result.marginal else 'sequential'} sums of squares of the {result.source}")
    facts.append(f"{result.permutations:,} permutations")
    if result.strata:
        facts[-1] += f" within {printable(result.strata)}"
    yield "; ".join(facts)
    # The second p is shown only where it changes a conclusion.
    second = any((term.p <= 0.05) != (term.p_unequal_spread <= 0.05) for term in result.terms)
    rows = [["term", "df", "sum of squares", "R2", "F", "p", "p, unequal spread", ""]]
    for term in result.terms:
        figures = f"{term.df} {term.sum_of_squares:.5g} {term.r2:.4f} {term.f:.2f}".split()
        figures += [p_text(term.p), p_text(term.p_unequal_spread)]
        how = f"{term.tested} {unit}, F on {term.f_df[0]} and {term.f_df[1]} df"
        rows.append([term.name, *figures, "" if term.tested == "outlines" else how])
    rest = result.residual
    rows.append(["residual", f"{rest.df}", f"{rest.sum_of_squares:.5g}", f"{rest.r2:.4f}", "", "", "", ""])
    if not second:
        rows = [row[:6] + row[7:] for row in rows]
    yield from aligned(rows, left=(0, len(rows[0]) - 1))


def _tree(result: "Anova") -> Iterator[str]:
    if signal := result.signal:
        yield f"\nphylogenetic signal: K = {signal.k:.3f}, p = {p_text(signal.p)}"
        yield f"the tests allow for the tree; Pagel's lambda of the residuals is {signal.pagel_lambda:.2f}"


def _groups(result: "Anova") -> Iterator[str]:
    for spread in result.dispersion:
        yield ""
        groups = [[group.group, f"{group.count:,}", f"{group.disparity:.4g}"] for group in spread.groups]
        yield from aligned([[spread.term, "n", "disparity"], *groups])
        if not math.isnan(spread.p):
            yield f"test of equal dispersion: F = {spread.f:.2f}, p = {p_text(spread.p)}"
            if result.source == "scores":
                yield "(scores leave out fine detail: for dispersion, prefer the output of pairwise)"
        pairs = [pair for pair in result.pairs if pair.term == spread.term]
        if pairs and len(groups) > 2:
            shown = pairs if len(pairs) <= _PRINTED_PAIRS else sorted(pairs, key=lambda pair: -pair.p)[:10]
            rows = [[*p.groups, f"{p.distance:.4g}", f"{p.r2:.4f}", f"{p.f:.2f}", p_text(p.p)] for p in shown]
            yield ""
            if len(shown) < len(pairs):
                differing = sum(pair.p <= 0.05 for pair in pairs)
                yield f"{differing} of {len(pairs)} pairs differ at 0.05; --json lists all. The least clear:"
            yield from aligned([["pair", "", "distance", "R2", "F", "corrected p"], *rows], left=(0, 1))
    specimens = (result.together, result.terms[0].name)  # where repeated records would be declared
    shown_values = {name: value for name, value in result.repeatability.items() if name in specimens}
    if values := ", ".join(f"{printable(name)} {value:.3f}" for name, value in shown_values.items()):
        yield f"\nrepeatability, where one value marks repeated records of one specimen: {values}"
