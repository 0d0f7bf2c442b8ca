"""How often `anova`, `compare` and `classify` find what is not there. Prints a Markdown table for each part.

    python -m benchmarks.validation.false_positives [levels] [spread] [nested] [coarse] [--trials N]

Fails if a figure lies outside the range that its part states. All parts but the first draw on real outlines.
"""

import argparse
import sys
import warnings

import curvedist
from benchmarks.measured_runs import print_table
from benchmarks.validation.false_positives import coarse, levels, nested, spread

PARTS = {"levels": levels, "spread": spread, "nested": nested, "coarse": coarse}

parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
parser.add_argument("parts", nargs="*", default=list(PARTS), help="by default all")
parser.add_argument("--trials", type=int, help="by default, each part's own number")
options, wrong = parser.parse_args(), []
warnings.simplefilter("ignore", curvedist.CurvedistWarning)
for part in options.parts:
    rows = []
    for row, sound in PARTS[part].rows(options.trials):
        print(*row.values(), sep=" | ", file=sys.stderr)
        rows.append(row)
        if not sound:
            wrong.append(", ".join(list(row.values())[:2]))
    print_table(rows)
    print()
if wrong:
    sys.exit("outside the range: " + "; ".join(wrong))
