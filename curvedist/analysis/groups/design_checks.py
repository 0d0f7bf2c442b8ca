"""Designs that cannot be tested, which are refused, and those that deserve a second look."""

from collections.abc import Iterator

import numpy as np

from curvedist.analysis.groups.design import standardised
from curvedist.analysis.groups.formula import name_of
from curvedist.analysis.groups.layout import Layout
from curvedist.analysis.groups.study import Study
from curvedist.analysis.groups.terms import TermTest
from curvedist.errors import InputError
from curvedist.specimens.values import like_codes
from curvedist.words import listed, quoted

_FEW_ARRANGEMENTS = 1000  # with fewer, p moves in steps that show in print


def check_variables(study: Study, layout: Layout) -> None:
    """Refuse a variable that is constant, or a factor with a group of one."""
    origin, unit, count = layout.table.origin, layout.unit, len(study.strata)
    individuals = np.arange(count) if study.individuals is None else study.individuals
    for variable, values in study.design.values.items():
        where = f"{origin}{quoted(str(variable))}"
        if not standardised(values.numbers[:, None]).any():
            raise InputError(f"{where} is the same for all {count:,} outlines in use, so it explains nothing")
        if values.levels is None:
            continue
        if len(values.levels) == count:
            raise InputError(f"{where} has a different value for each outline, so it forms no groups")
        cells = np.unique(individuals * len(values.levels) + values.numbers)
        members = np.bincount(cells % len(values.levels))
        if len(cells) == len(members) == individuals.max() + 1:
            raise InputError(
                f"{where} has a different value for each {unit}, so it forms no groups of them; "
                f"to test it on the outlines, leave out {'--tree' if layout.tree else '--together'}"
            )
        if alone := [quoted(values.levels[level]) for level in np.flatnonzero(members == 1)]:
            raise InputError(
                f"{where} has {len(alone)} group(s) of one {unit}: {listed(alone)}; "
                "merge such a group with another, or leave it out with --where"
            )


def check_term(test: TermTest, term: int, before: list[int], study: Study, layout: Layout) -> None:
    """Refuse a term that adds nothing to those before it, or that leaves nothing to be tested against."""
    origin, name = layout.table.origin, quoted(name_of(study.design.terms[term]))
    among = "" if test.tested == "outlines" else f" {test.tested} {layout.unit}s"
    if test.statistic.df == 0:
        others = " and ".join(quoted(name_of(study.design.terms[other])) for other in before)
        fault = f"is confounded with {others}: nothing of it is left" if before else "does not vary"
        raise InputError(f"{origin}the term {name} {fault}{among}; take it out of the model")
    if test.statistic.residual_df <= 0:
        raise InputError(
            f"{origin}the model leaves no residual degrees of freedom{among} to test {name} against; "
            f"it needs fewer terms or more {layout.unit}s"
        )
    if not test.statistic.testable:
        raise InputError(
            f"{origin}no variation in shape is left{among} to test {name} against: the outlines are copies "
            "of each other, or their distances are far from Euclidean"
        )


def term_warnings(test: TermTest, name: str, layout: Layout) -> Iterator[str]:
    """Warnings about a test that can be run."""
    if not test.permuted.testable:
        yield (
            f"{quoted(name)} does not vary enough within the strata {quoted(layout.strata or '')}, so it "
            "has no p"
        )
        return
    if (count := test.arrangements) < _FEW_ARRANGEMENTS:
        yield (
            f"only {count:,.0f} different permutations are possible for {quoted(name)}, so its p is coarse "
            f"and cannot truly be below {1 / count:.2g}; more {layout.unit}s would help"
        )
    if layout.tree is not None and test.tested == "within" and name in map(str, layout.design.values):
        yield (
            f"with a tree, {quoted(name)} is tested for its effect in the ancestor of all tips, which is "
            "hard to show and gives a small F; to test it in these species, give --together in place of "
            "--tree"
        )
    if test.permuted.df < test.described.df:
        place = (
            "within the strata" if test.permuted.df < test.statistic.df else f"{test.tested} {layout.unit}s"
        )
        yield (
            f"only {test.permuted.df} of the {test.described.df} degrees of freedom of {quoted(name)} can "
            f"be told from the other terms {place}, and only those are tested"
        )


def number_warnings(study: Study) -> Iterator[str]:
    for variable, values in study.design.values.items():
        if values.levels is None and not variable.function and like_codes(values.numbers, 3):
            yield (
                f"{quoted(variable.column)} is taken as a number; if its values name groups, "
                f"write factor({variable.column})"
            )
