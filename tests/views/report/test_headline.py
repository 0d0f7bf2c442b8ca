import math
from types import SimpleNamespace

import pytest

from curvedist.analysis.groups.findings import Dispersion, Term
from curvedist.analysis.report_findings import Findings
from curvedist.views.report.headline import finding, share


def found(*terms):
    terms = [Term(name, 1, 1.0, 0.25, 3.0, p, (1, 9), "outlines", second) for name, p, second in terms]
    tests = SimpleNamespace(terms=terms, pairs=[], signal=None, dispersion=[Dispersion("sex", 1, 0.5, [])])
    return finding(SimpleNamespace(findings=Findings("sex", tests=tests)))


@pytest.mark.parametrize(
    ("p", "second", "opening"),
    [
        (0.001, 0.002, "Shape differs by sex, which explains 25%"),
        (0.001, 0.2, "It is uncertain whether shape differs by sex"),
        (0.06, 0.01, "There is no clear evidence that shape differs by sex"),
        (math.nan, math.nan, "Whether shape differs by sex cannot be tested"),
    ],
)
def test_the_finding_says_no_more_than_both_tests_support(p, second, opening):
    [sentence] = found(("sex", p, second))
    assert sentence.startswith(opening)


def test_other_terms_are_named_and_those_before_are_allowed_for():
    assert found(("size", 0.01, 0.01), ("sex", 0.01, 0.01), ("site", 0.4, 0.4), ("age", 0.01, 0.3)) == [
        "Shape differs by sex, which explains 25% of its variation after allowing for size (p = 0.0100).",
        "There is an effect of size (25% of the variation).",
        "No clear effect was found of site or age.",
    ]


def test_a_share_is_not_rounded_to_none_or_all():
    values = 0, 0.0001, 0.004, 0.25, 0.996, 0.9999, 1
    assert [share(v) for v in values] == ["0%", "under 0.1%", "0.4%", "25%", "99.6%", "over 99.9%", "100%"]
