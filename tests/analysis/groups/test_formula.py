import pytest

from curvedist.analysis.groups.formula import name_of, parse_model
from curvedist.errors import InputError
from curvedist.specimens.table import Specimens

HEADINGS = [
    "a",
    "b",
    "c",
    "fish",
    "fish length",
    "mass (g)",
    "种",
    "लिंग",
    "µm",
    "a-b",
    "log",
    "2020",
    "v0",
    "a`b",
]
TABLE = Specimens([], dict.fromkeys(HEADINGS, []), without_row=frozenset())


def names(model):
    return [name_of(term) for term in parse_model(model, HEADINGS, TABLE.heading)]


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("a*b + c", ["a", "b", "c", "a:b"]),
        ("shape ~ 1 + b + a + b", ["b", "a"]),
        ("~ a/b", ["a", "a:b"]),
        ("(a + b + c)^2 - a:c", ["a", "b", "c", "a:b", "b:c"]),
        ("fish length*fish", ["fish length", "fish", "fish length:fish"]),
        ("log(`fish length`) + log( fish ) + 'mass (g)'", ["log(fish length)", "log(fish)", "mass (g)"]),
        ("sqrt(mass (g)) + C(2020)", ["sqrt(mass (g))", "factor(2020)"]),
        ("种:लिंग + log(µm)", ["log(µm)", "种:लिंग"]),
        ("a-b + log + log(log) + v0 + a`b", ["a-b", "log", "log(log)", "v0", "a`b"]),
    ],
)
def test_terms_come_in_the_order_of_r_whatever_the_headings(model, expected):
    assert names(model) == expected


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        ("fish lenght", "is it 'fish length'"),
        ("a +", "not a formula"),
        ("(a + b", "not a formula"),
        ("`a` `b`", "not a formula"),
        ("a)", "not a formula"),
        ("", "no term"),
        ("1", "no term"),
        ("0 + a", "intercept"),
        ("c - 1", "intercept"),
        ("b ~ a", "without ~"),
        ("a + (1|b)", "--together"),
        ("log(a + b)", "one column"),
        ("exp(a)", "not a function"),
        ("(a + b)^99999", "cannot be read"),
    ],
)
def test_a_faulty_formula_is_refused_in_one_line(model, cause):
    with pytest.raises(InputError, match=cause) as caught:
        names(model)
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize("form", ["{}", "{{{}}}", "log({})", "`{}`", "I({})", "a + {}"])
def test_a_formula_runs_no_code(form, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(InputError):
        names(form.format("open('made', 'w')"))
    assert not list(tmp_path.iterdir())
