"""`pca` on a plate of cells, and the commands that take its result. Figures print as they come.

    python -m benchmarks.speed.many_outlines speed FOLDER [--size 20000] [--plate masks] [--beside COMMIT]
    python -m benchmarks.speed.many_outlines growth FOLDER [--size 200000]     against a tenth as many
    python -m benchmarks.speed.many_outlines commands FOLDER [--size 100000] [--only anova export]
    python -m benchmarks.speed.many_outlines agreement FOLDER [--size 2000]    --sample against --no-sample

The cells are generated, but `speed` can take the real ones, deformed, as a table or drawn in label images.
With `--beside`, the two versions take turns for `--rounds`. Otherwise a run of `pca` that FOLDER holds
already is not repeated; delete its .json to measure it again. `commands` takes its outlines from a larger
result in FOLDER if there is one, and so needs no matching after `growth`.
Memory is the most that the command and its workers held together.
"""

import argparse
import contextlib
import dataclasses
import json
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import psutil

import curvedist
from benchmarks import earlier_commit
from benchmarks.measured_runs import DATA, warm_up
from benchmarks.speed.generated_cells import write_derived, write_masks, write_plate

TOGETHER = ("--together", "well")
# Each command's flags after its input. The table of specimens is added to all but the last.
COMMANDS = {
    "cluster": ("-k", 4, "--by", "treatment"),
    "anova": ("--model", "treatment", *TOGETHER),
    "classify": ("--by", "treatment", *TOGETHER),
    "compare": ("--by", "treatment", *TOGETHER),
    "report": ("--by", "treatment", *TOGETHER, "--force", "-o", "report.html"),
    "export to Parquet": ("--force", "-o", "scores.parquet"),
    "export to AnnData": ("--force", "-o", "scores.h5ad"),
    "export to tps": ("--force", "-o", "points.tps"),
}
PER_OUTLINE = "names curves fit_errors velocities motions distances residuals statuses sizes displacements"


def run(title, log, *arguments, version=earlier_commit.REPOSITORY):
    """Run a command in the folder of its `log`; print and return its figures, or None if it failed."""
    line, began = earlier_commit.python(version, "-m", "curvedist", *arguments), time.perf_counter()
    with open(log, "w", encoding="utf-8") as file:
        process = subprocess.Popen(**line, cwd=log.parent, stdout=file, stderr=subprocess.STDOUT)
    main, peak, busy = psutil.Process(process.pid), 0, {}
    while process.poll() is None:
        with contextlib.suppress(psutil.Error):
            members = (main, *main.children(recursive=True))
            peak = max(peak, sum(member.memory_info().rss for member in members))
            busy |= {member.pid: sum(member.cpu_times()[:2]) for member in members}
        with contextlib.suppress(subprocess.TimeoutExpired):
            process.wait(0.1)
    facts = {"seconds": time.perf_counter() - began, "processor": sum(busy.values()), "memory": peak}
    if process.returncode:
        print(f"{title}: FAILED: {log.read_text(encoding='utf-8')[-600:]}", flush=True)
        return None
    show(title, facts)
    return facts


def show(title, facts):
    time_taken = f"{facts['seconds']:.1f} s ({facts['processor']:.1f} s of processor time)"
    print(f"{title}: {time_taken}, {facts['memory'] / 1e9:.2f} GB", flush=True)


def plate_file(options, plate, size):
    options.folder.mkdir(parents=True, exist_ok=True)
    if plate == "generated":
        return write_plate(options.folder, size, options.suffix)[0]
    return {"derived": write_derived, "masks": write_masks}[plate](options.folder, options.data, size)


def pca(options, size, *flags, version=earlier_commit.THIS, plate="generated", again=False):
    """The output of `pca` on `size` cells, and the run's figures."""
    outlines = plate_file(options, plate, size)
    stem = "-".join([outlines.name, version.split()[0], *(flag.strip("-") for flag in flags)])
    output, kept, log = (options.folder / f"{stem}.{suffix}" for suffix in ("h5", "json", "log"))
    title = " ".join([f"pca, {version}, {size:,} cells ({plate}), -j {options.jobs}", *flags])
    if kept.exists() and output.exists() and not again:
        show(f"{title} (measured earlier)", facts := json.loads(kept.read_text(encoding="utf-8")))
        return output, facts
    for tiles in options.folder.glob(f"{output.name}.journal/*.journal"):  # resuming would look faster
        tiles.unlink()
    folder = earlier_commit.versions(options)[version]
    warm_up(options.folder, folder)
    facts = run(
        title, log, "pca", outlines, "-o", output, "--force", "-j", options.jobs, *flags, version=folder
    )
    if facts is None:
        sys.exit(1)
    print("   ", next(line for line in log.read_text(encoding="utf-8").splitlines() if "variance" in line))
    kept.write_text(json.dumps(facts), encoding="utf-8")
    return output, facts


def speed(options):
    size, versions = options.size or 20_000, earlier_commit.versions(options)
    for plate in options.plate:
        if not options.beside:
            pca(options, size, plate=plate)
            continue
        ratios = []
        for _ in range(options.rounds):
            (theirs, old), (ours, new) = (
                pca(options, size, version=version, plate=plate, again=True) for version in versions
            )
            ratios.append(old["seconds"] / new["seconds"])
        each = ", ".join(f"{ratio:.2f}" for ratio in ratios)
        print(f"this version is {np.median(ratios):.2f} times as fast (the median of {each})")
        print_agreement(ours, theirs)


def growth(options):
    size = options.size or 200_000
    few, many = (pca(options, count)[1] for count in (size // 10, size))
    print(f"ten times the outlines take {many['seconds'] / few['seconds']:.1f} times as long")


def agreement(options):
    print_agreement(*(pca(options, options.size or 2000, flag)[0] for flag in ("--sample", "--no-sample")))


def print_agreement(*files):
    results = [curvedist.load(file) for file in files]
    first, second = (result.scores[:, :5] for result in results)
    print("variances:", *(f"{result.mean.variance:.4f}" for result in results))
    both = np.isfinite(first + second).all(axis=1)
    correlations = np.abs(np.corrcoef(first[both].T, second[both].T).diagonal(5))
    print("correlations of the scores on components 1 to 5:", *(f"{r:.3f}" for r in correlations))


def commands(options):
    size = options.size or 100_000
    result, table = result_of(options, size)
    for title, flags in COMMANDS.items():
        name, log = title.split()[0], options.folder / f"{title.replace(' ', '-')}.log"
        labels = () if title == "export to tps" else ("--labels", table)
        if name in (options.only or [name]):
            run(f"{title}, {size:,} outlines", log, name, result, *labels, *flags)


def result_of(options, size):
    """A `pca` file of `size` cells and their table: the first ones of a larger run, if that has been made."""
    done = (int(file.name[5:].partition(".")[0]) for file in options.folder.glob("cells*-this.json"))
    total = min((count for count in done if count >= size), default=size)
    whole, table = pca(options, total)[0], write_plate(options.folder, total, options.suffix)[1]
    if total == size:
        return whole, table
    part, rows = options.folder / f"first{size}.h5", options.folder / f"first{size}.csv"
    mean = curvedist.load(whole).mean
    mean = dataclasses.replace(mean, **{name: getattr(mean, name)[:size] for name in PER_OUTLINE.split()})
    curvedist.pca(mean, output=part, force=True)
    rows.write_bytes(b"".join(table.read_bytes().splitlines(keepends=True)[: size + 1]))
    return part, rows


def main():
    parts = {part.__name__: part for part in (speed, growth, commands, agreement)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    parser.add_argument("folder", type=lambda name: Path(name).resolve())
    parser.add_argument("--size", type=int, help="number of outlines")
    parser.add_argument(
        "--plate", nargs="+", choices=("generated", "derived", "masks"), default=["generated"]
    )
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--suffix", choices=(".npy", ".csv"), default=".npy", help="of the file of outlines")
    parser.add_argument("--only", nargs="+", metavar="COMMAND", help="of the commands, run only these")
    parser.add_argument("--rounds", type=int, default=3, choices=range(1, 8))
    parser.add_argument("--jobs", type=int, default=2)
    earlier_commit.add_option(parser)
    options = parser.parse_args()
    parts[options.part](options)


if __name__ == "__main__":
    main()
