import pytest

from curvedist.analysis.report_findings import other_terms
from curvedist.api.anova import terms_of
from curvedist.specimens.table import Specimens

COLUMNS = {
    "species": list("aaaabbbbccccdddd"),
    "genus": list("xxxxxxxxyyyyyyyy"),
    "plant": [f"p{row // 2}" for row in range(16)],
    "sex": list("fm" * 8),
    "body mass": [str(1.5 + row) for row in range(16)],
}


@pytest.mark.parametrize(
    ("model", "by", "removed"),
    [
        ("log(body mass) + species * sex", "species", "log(`body mass`) + sex"),
        ("genus + species + plant", "species", None),
        ("species * sex + body mass", "body mass", "species + sex + species:sex"),
        ("species", "species", None),
    ],
)
def test_the_means_are_adjusted_for_the_terms_that_are_not_the_groups(model, by, removed):
    table = Specimens([str(row) for row in range(16)], COLUMNS)
    assert other_terms(terms_of(model, table), table, by) == removed
