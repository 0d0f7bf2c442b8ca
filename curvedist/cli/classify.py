"""`curvedist classify`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import click

from curvedist.cli.help_layout import HeadedCommand
from curvedist.cli.input_options import input_options
from curvedist.cli.options import (
    by_option,
    files_argument,
    force_option,
    jobs_option,
    json_option,
    labels_option,
    print_json,
    seed_option,
    together_option,
)
from curvedist.cli.plot import width_option
from curvedist.cli.printing import shown
from curvedist.text_table import aligned

if TYPE_CHECKING:
    from curvedist.api.classification import Classification

_PRINTED_CLASSES = 12  # a wider confusion matrix fits no terminal
_PRINTED_OUTLINES = 50
_ONE_SIDED = "with these priors the assignments are no better than chance; --priors equal is the fairer test"
_JSON_KEYS = (
    "by", "classes", "individuals", "accuracy", "accuracy_interval", "majority", "balanced_accuracy",
    "balanced_accuracy_interval", "chance", "predictions", "probabilities", "novel", "copies", "method",
    "priors", "adjust", "canonical", "parts", "placement", "lacking",
)  # fmt: skip
_FRAGMENT_KEYS = ("missing", "expected_accuracy", "expected_accuracy_interval", "too_small")


@click.command(cls=HeadedCommand, short_help="Tell classes apart by shape, and assign new outlines.")
@files_argument
@labels_option("The table of specimens. Outlines without a class in it are assigned one.", required=True)
@by_option
@together_option
@click.option("--folds", metavar="COLUMN", show_default="ten at random", help="Use the folds of this column.")
@click.option(
    "--adjust", metavar="MODEL", help='First remove the effect of these terms, such as "log(size) + sex".'
)
@click.option(
    "--priors",
    metavar="equal|observed|a=0.8,b=0.2",
    default="equal",
    show_default=True,
    help="How common the classes are taken to be.",
)
@click.option(
    "--same-frame/--no-same-frame",
    default=None,
    show_default="if they seem to share one",
    help="With several files: let the parts' relative size and position count.",
)
@click.option("--query", metavar="INPUT", multiple=True, help="Assign these outlines too. May be repeated.")
@click.option("--fragments", is_flag=True, help="The queries are broken: judge only their intact edges.")
@seed_option
@click.option("-o", "--output", metavar="FILE.csv", type=click.Path(), help="Write each outline's class.")
@click.option("--plot", metavar="FILE", type=click.Path(), help="Draw the results: PNG, SVG or PDF.")
@width_option
@click.option(
    "--plot-canonical",
    metavar="FILE",
    type=click.Path(),
    help="Draw only the discriminant axes, with the shapes along them.",
)
@jobs_option
@force_option
@json_option
@input_options
def command(
    files: tuple[str, ...],
    query: tuple[str, ...],
    fragments: bool,
    plot: str | None,
    width: float | None,
    plot_canonical: str | None,
    force: bool,
    as_json: bool,
    reading: dict[str, Any],
    **options: Any,
) -> None:
    """How well shape tells the classes in FILE, the output of pairwise or pca.

    Each labelled outline is assigned by a classifier that has not seen it. Outlines without a label, and
    those of --query, are assigned by one that has seen all labels. Rare classes count as much as common ones,
    unless --priors says otherwise. Several files are parts or views of the same specimens, joined by name.

    \b
    Examples:
      curvedist classify pca.h5 --labels specimens.csv --by species --plot classes.png
      curvedist classify dist.h5 --labels specimens.csv --together plant --query unknown/ -o classes.csv
      curvedist classify pca.h5 --labels fish.csv --by stock --adjust "log(length)" --priors observed
      curvedist classify cell.h5 nucleus.h5 --labels cells.csv
      curvedist classify pca.h5 --labels teeth.csv --query fossils/ --fragments --plot fits.png
    """
    from curvedist.api.classification import classify

    main = "fragments" if fragments else "summary"
    pictures = {kind: path for kind, path in ((main, plot), ("canonical", plot_canonical)) if path}
    for path in pictures.values():
        from curvedist.views.figures import check_plot

        check_plot(path, force)
    queries = _queries(files, query, fragments, reading) if query else None
    result = classify(list(files), query=queries, fragments=fragments, force=force, progress=True, **options)
    if as_json:
        rows = zip(result.classes, result.confusion.tolist(), strict=True)
        confusion = {known: dict(zip(result.classes, row, strict=True)) for known, row in rows}
        keys = _JSON_KEYS + _FRAGMENT_KEYS if fragments else _JSON_KEYS
        print_json({**{key: getattr(result, key) for key in keys}, "confusion": confusion})
    else:
        click.echo("\n".join([*_scores(result), "", *_confusion(result), *_outlines(result)]))
        if fragments:
            click.echo("\n".join(_fragments(result)))
    for kind, path in pictures.items():
        result.plot(path, force=force, kind=kind, width=width)


def _queries(
    files: tuple[str, ...], query: tuple[str, ...], fragments: bool, reading: dict[str, Any]
) -> list[Any]:
    """The outlines; for several files, those for each: from a --query each, or from a --part each."""
    from curvedist.api.reading import read
    from curvedist.store.hdf5 import open_file, read_settings

    parts = (reading["part"] or "").split(",")
    if fragments:
        return read(query, open=True, **reading)
    if len(files) == 1:
        inputs = [(query, reading)]
    elif len(parts) == len(files):
        inputs = [(query, reading | {"part": part.strip()}) for part in parts]
    elif len(query) == len(files):
        inputs = [((each,), reading) for each in query]
    else:
        raise click.UsageError(
            f"with {len(files)} files, give one --query for each, or name each one's part as in --part a,b"
        )
    outlines = []
    for file, (paths, options) in zip(files, inputs, strict=True):
        with open_file(file, "pairwise", "pca") as stored:
            settings = read_settings(stored)
        outlines.append(read(paths, open=settings.open, **options))
    return outlines[0] if len(files) == 1 else outlines


def _scores(result: "Classification") -> Iterator[str]:
    count = int(result.confusion.sum())
    individuals = f" of {result.individuals:,} individuals" if result.individuals != count else ""
    yield (
        f"{count:,} outlines{individuals} in {len(result.classes)} classes of {shown(result.by)}, "
        f"cross-validated in {len(set(result.folds) - {-1})} folds"
    )
    if result.adjust:
        yield f"after removing the effect of {shown(result.adjust)}"
    if len(result.parts) > 1:
        weights = ", ".join(f"{shown(title)} {weight:.2f}" for title, weight in result.parts.items())
        yield f"weights learnt for the parts: {weights}"
    if result.placement is not None:
        yield f"their relative size and position took {result.placement:.0%} of all weight"
    equal = len(set(result.priors.values())) == 1
    if not equal:
        yield "priors: " + ", ".join(f"{shown(name)} {share:.3f}" for name, share in result.priors.items())
    for name, value, (low, high), blind in (
        ("balanced accuracy", result.balanced_accuracy, result.balanced_accuracy_interval,
         f"chance is {result.chance:.3f}"),
        ("accuracy         ", result.accuracy, result.accuracy_interval,
         f"always naming the commonest class gives {result.majority:.3f}"),
    ):  # fmt: skip
        yield f"{name} {value:.3f} (95% interval {low:.3f} to {high:.3f}); {blind}"
    if result.balanced_accuracy_interval[0] <= result.chance:
        yield "this is no evidence that shape tells these classes apart" if equal else _ONE_SIDED
    elif equal and result.accuracy < result.majority:
        yield "rare classes count as much as common ones here; --priors observed aims at plain accuracy"


def _confusion(result: "Classification") -> Iterator[str]:
    columns = range(len(result.classes) if len(result.classes) <= _PRINTED_CLASSES else 0)
    rows = [["known class", "outlines", "right", *(f"as {k + 1}" for k in columns)]]
    for k, (name, counts) in enumerate(zip(result.classes, result.confusion, strict=True)):
        cells = [f"{counts.sum():,}", f"{counts[k] / counts.sum():.0%}", *(f"{counts[j]:,}" for j in columns)]
        rows.append([f"{k + 1} {shown(name)}", *cells])
    yield from aligned(rows)


def _outlines(result: "Classification") -> Iterator[str]:
    from curvedist.words import listed

    wholes = len(result.names) - len(getattr(result, "missing", ()))
    unlabelled = [i for i, label in enumerate(result.labels[:wholes]) if label is None]
    if unlabelled:
        yield "\nassigned, with the probability:"
    for i in unlabelled[-_PRINTED_OUTLINES:]:  # the queries come last
        name, remark = result.names[i], ", but unlike every class" if result.novelty[i] > 1 else ""
        probability = result.probability_matrix[i].max()
        yield f"  {shown(name)}: {shown(result.predictions[name])} {probability:.2f}{remark}"
    if len(unlabelled) > _PRINTED_OUTLINES:
        yield f"  and {len(unlabelled) - _PRINTED_OUTLINES:,} more; -o or --json gives all"
    if result.novel:
        yield f"\nunlike every class: {listed([shown(name) for name in result.novel], 10)}"


def _fragments(result: Any) -> Iterator[str]:
    yield "\nthe scores above are for whole outlines; these fragments were assigned by their intact edges:"
    rows = [["fragment", "class", "probability", "missing", "accuracy to expect (95% interval)"]]
    for name in list(result.missing)[:_PRINTED_OUTLINES]:
        low, high = result.expected_accuracy_interval[name]
        lost, expected = f"{result.missing[name]:.0%}", f"{result.expected_accuracy[name]:.2f}"
        if name in result.too_small:
            rows.append([shown(name), "too small to say", "", lost, ""])
        else:
            assigned = result.predictions[name]
            probability = f"{result.probabilities[name][assigned]:.2f}"
            rows.append(
                [shown(name), shown(assigned), probability, lost, f"{expected} ({low:.2f} to {high:.2f})"]
            )
    yield from aligned(rows, {0, 1})
    if len(result.missing) > _PRINTED_OUTLINES:
        yield f"and {len(result.missing) - _PRINTED_OUTLINES:,} more; -o or --json gives all"
    yield "probabilities and accuracies come from labelled outlines with simulated breaks of about that loss"
