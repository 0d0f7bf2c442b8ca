"""How well and how fast both tracers find the specimens in real photographs, against their authors' masks.

python -m benchmarks.validation.photographs accuracy RESULTS   # also draws every outline on contact sheets
python -m benchmarks.validation.photographs clicks RESULTS     # after `accuracy`
python -m benchmarks.validation.photographs speed RESULTS
"""

import argparse
import resource
import shutil
import time
import warnings
from pathlib import Path

import numpy as np
import shapely
from PIL import Image, ImageDraw
from scipy import ndimage

import curvedist
from benchmarks.measured_runs import DATA, print_table
from curvedist.errors import InputError
from curvedist.photographs.review.session import Session
from curvedist.photographs.run import read_run
from curvedist.tracing.masks import largest_piece, without_holes
from curvedist.tracing.sam import model

RIGHT, WITHIN, CLICKS = 0.9, 0.25, 3
CELL = (480, 330)  # of a contact sheet


def photographs(data):
    """Each photograph, and whether it was held out while tuning: every third of a set, from the second."""
    sets = sorted((data / "masked_photos").glob("*/photos"))
    return {file: place % 3 == 1 for folder in sets for place, file in enumerate(sorted(folder.iterdir()))}


def truth_of(file):
    return file.parents[1] / "truth" / f"{file.stem}.png"


def true_mask(file):
    return without_holes(largest_piece(np.asarray(Image.open(truth_of(file)).convert("L")) > 127))


def covered(specimens, shape):
    """The pixels whose centres lie within the first specimen's outline."""
    if not specimens:
        return np.zeros(shape, bool)
    y, x = np.indices(shape)
    return shapely.contains_xy(shapely.Polygon(specimens[0].outline.points), x, y)[::-1]


def scores(file, specimens):
    """The overlap with the true mask (intersection over union), and the distance from its outline."""
    truth = true_mask(file)
    own = covered(specimens, truth.shape)
    distance = curvedist.match(truth_of(file), specimens[0].outline).distance if specimens else np.inf
    return (own & truth).sum() / (own | truth).sum(), distance


def accuracy(files, results, jobs):
    rows = []
    for tracer in ("plain", "sam"):
        tracing = curvedist.trace(files, results / f"photographs-{tracer}", sam=tracer == "sam", jobs=jobs)
        found = {file: [one for one in tracing.specimens if one.image == str(file)] for file in files}
        overlaps, distances = np.array([scores(file, found[file]) for file in files]).T
        flagged = np.array([not own or bool(own[0].warnings) for own in found.values()])
        held, sets = np.array([*files.values()]), np.array([file.parents[1].name for file in files])
        parts = {"all": held | ~held, "held out": held, "tuned on": ~held}
        for name, part in (parts | {str(name): sets == name for name in np.unique(sets)}).items():
            row = {"tracer": tracer, "pictures": f"{name}, {part.sum()}"}
            for test, good in (
                (f"overlap {RIGHT}", overlaps >= RIGHT),
                (f"within {WITHIN}", distances <= WITHIN),
            ):
                row[test] = (good & part).sum()
                for kind, own in (("others", ~good & part), ("these", good & part)):
                    row[f"{test}: flagged of {kind}"] = f"{flagged[own].sum()} of {own.sum()}"
            rows.append(row)
        captions = [f"overlap {a:.3f}, distance {b:.2f}" for a, b in zip(overlaps, distances, strict=True)]
        contact_sheets(found, captions, results / f"photographs-{tracer}")
    print_table(rows)


def contact_sheets(found, captions, stem):
    """Sixteen pictures to a sheet, with the truth in red and the traced outline in blue."""
    sheets = [Image.new("RGB", (4 * CELL[0], 4 * CELL[1]), "white") for _ in range(0, len(found), 16)]
    for place, ((file, specimens), caption) in enumerate(zip(found.items(), captions, strict=True)):
        picture, truth = Image.open(file).convert("RGB"), true_mask(file)
        picture.paste("red", mask=Image.fromarray(truth & ~ndimage.binary_erosion(truth, iterations=2)))
        for one in specimens:
            points = one.outline.points * [1, -1] + [0, picture.height - 1]
            ImageDraw.Draw(picture).polygon(points.ravel().tolist(), outline="#0040ff", width=2)
            caption += "".join(f"; {warning.partition(':')[0]}" for warning in one.warnings)
        picture.thumbnail((CELL[0] - 4, CELL[1] - 26))
        x, y = place % 4 * CELL[0], place % 16 // 4 * CELL[1]
        sheets[place // 16].paste(picture, (x, y + 24))
        ImageDraw.Draw(sheets[place // 16]).multiline_text(
            (x, y), f"{file.stem}\n{caption}", "black", spacing=1
        )
    for number, sheet in enumerate(sheets, 1):
        sheet.save(f"{stem}-{number}.png")


def clicks(files, results):
    """Simulated clicks, through the page's own session, on each picture whose overlap is too small.

    A click goes to the point deepest within what is wrong: Add if it is missing, Remove if it is extra. One
    that does not raise the overlap is undone, still counts, and is not tried again in that region.
    """
    folder = results / "photographs-clicked"
    shutil.rmtree(folder, ignore_errors=True)
    shutil.copytree(results / "photographs-sam", folder)
    session = Session(folder, *read_run(folder), model.weights_of(model.DEFAULT_MODEL))
    rows, after, seconds = [], [], []
    for name, photograph in session.run.images.items():
        file = Path(photograph.file)
        truth, before = true_mask(file), scores(file, session.results[name].specimens)
        now, tried, steps = before, np.zeros_like(truth), []
        while now[0] < RIGHT and len(steps) < CLICKS:
            session.prepare(name)
            own = covered(session.results[name].specimens, truth.shape)
            wrong = {"add": truth & ~own & ~tried, "remove": own & ~truth & ~tried & (own & truth).any()}
            depths = {action: ndimage.distance_transform_edt(part) for action, part in wrong.items()}
            action = max(depths, key=lambda action: depths[action].max())
            place = np.unravel_index(depths[action].argmax(), truth.shape)
            began, last = time.process_time(), now
            try:
                session.change(name, action, np.array([place[::-1]], float))
                seconds.append(time.process_time() - began)
                if (now := scores(file, session.results[name].specimens))[0] <= last[0]:
                    session.undo(name)
            except InputError:
                pass
            steps.append(f"{action} {now[0]:.3f}")
            if now[0] <= last[0]:
                regions = ndimage.label(wrong[action])[0]
                now, tried = last, tried | (regions == regions[place])
        after.append((now[0] >= RIGHT, now[1] <= WITHIN, files[file]))
        if steps:
            rows.append(
                {"picture": name, "held out": files[file], "overlap": f"{before[0]:.3f}", "then": steps}
            )
    session.close()
    print_table(rows)
    right, within, held = np.array(after).T
    print(f"right: {right.sum()} of {len(right)}, {right[held].sum()} of {held.sum()} held out")
    print(f"within {WITHIN}: {within.sum()}")
    print(f"processor seconds a click: median {np.median(seconds):.2f}, most {max(seconds):.2f}")


def speed(files):
    """The processor's time for the first picture of each set, over that of the model's encoder alone."""
    weights, rows = model.weights_of(model.DEFAULT_MODEL), []
    for size in (model.COARSE, model.FINE):
        model.network(weights, size)
    for file in {file.parent: file for file in reversed(files)}.values():
        image, times = Image.open(file).convert("RGB"), [time.process_time()]
        model.Encoding(weights, image, (0, 0, *image.size), model.FINE)
        times.append(time.process_time())
        curvedist.trace(file, sam=True, jobs=1)
        encoder, whole = np.diff([*times, time.process_time()])
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        figures = {"encoder, s": encoder, "trace, s": whole, "ratio": whole / encoder, "peak GB": peak}
        rows.append({"set": file.parents[1].name, **{key: f"{value:.2f}" for key, value in figures.items()}})
    print_table(rows)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("part", choices=["accuracy", "clicks", "speed"])
    parser.add_argument("results", type=Path)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("-j", "--jobs", type=int)
    given = parser.parse_args()
    warnings.simplefilter("ignore", curvedist.CurvedistWarning)
    chosen = photographs(given.data.resolve())
    if given.part == "accuracy":
        accuracy(chosen, given.results, given.jobs)
    elif given.part == "clicks":
        clicks(chosen, given.results)
    else:
        speed(chosen)
