"""Times the package, and prints the tables of docs/performance.md.

    python benchmarks/run.py [SECTION ...]

It needs the `dev` extra and a quiet machine. Times on different machines or days cannot be compared; ratios within a run can.
"""

import os
import platform
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import in_process
from commands import Command, quickest

import mse

REPLICATES, YEARS, STOCKS = 1000, 40, 2
STUDY = ("run", "redfish", "--no-report")


def study(folder):
    loaded = mse.load("redfish")
    work = len(loaded.models) * len(loaded.procedures) * REPLICATES * YEARS * STOCKS
    (kernel, plain), alone = in_process.kernels(), quickest(folder, *STUDY, "--workers", 1)
    both = quickest(folder, *STUDY, "--workers", 2)
    yield "Bare kernel, for a stock, replicate and year", f"{1e9 * kernel:.0f} ns"
    yield "Plain NumPy reference, likewise", f"{1e9 * plain:.0f} ns, {plain / kernel:.0f} times the kernel"
    yield "Bare kernel, for the study's work", f"{kernel * work:.1f} s"
    for name, run in (("1 worker", alone), ("2 workers", both)):
        ratio = run.cpu / (kernel * work)
        yield f"Whole study, {name}", f"{run.wall:.1f} s wall; {run.cpu:.1f} s CPU, {ratio:.1f} times the kernel"
    yield "Its `results.h5`", f"{(both.out / 'results.h5').stat().st_size / 1e6:.0f} MB"
    report = Command(folder, "report", both.out)
    yield "Its report", f"{report.wall:.1f} s, {(report.out / 'report.html').stat().st_size / 1e6:.1f} MB"


def stages(folder):
    seconds = in_process.stages(folder / "stages")
    return [(f"1 worker: {name}", f"{t:.1f} s, {t / sum(seconds.values()):.0%}") for name, t in seconds.items()]


def scaling(folder):
    small = quickest(folder, *STUDY, "--workers", 2)
    alone, both = (Command(folder, *STUDY, "--replicates", 10 * REPLICATES, "--workers", n) for n in (1, 2))
    yield (
        "10,000 replicates, 2 workers against 1",
        f"{both.wall:.0f} s against {alone.wall:.0f} s: {alone.wall / both.wall:.2f} times as fast",
    )
    yield "10,000 replicates against 1,000", f"{both.wall / small.wall:.1f} times the time"
    yield (
        "Peak memory of all processes, at 1,000 and 10,000",
        f"{small.memory / 1e9:.2f} and {both.memory / 1e9:.2f} GB",
    )


def plugins(folder):
    own, built_in = in_process.own_rule(folder)
    yield "A user's NumPy rule over the same rule built in", f"{own / built_in:.2f}"


def others(folder):
    for name, arguments in {
        "Sweep of 1,000 procedures × 200 replicates": ("run", "redfish-sweep", "--no-report"),
        "Model-based rule, 1,000 replicates × 40 yearly fits": (
            "run",
            "shrimp-3lno",
            "--no-report",
            "--models",
            "run-2",
            "--procedures",
            "assessed",
        ),
        "Every rebuilding strategy for perch, 1,000 replicates": ("rebuild", "perch/mode", "--no-report"),
    }.items():
        yield name, f"{quickest(folder, *arguments, tries=2).wall:.1f} s"
    yield "`mse --help`", f"{quickest(None, '--help').wall:.2f} s"


def first_run(folder):
    empty = {"MSE_CACHE": str(folder / "fits"), "NUMBA_CACHE_DIR": str(folder / "code")}
    yield (
        "First `mse run redfish`, with compiling, fits and report",
        f"{Command(folder, 'run', 'redfish', env=empty).wall:.0f} s",
    )


SECTIONS = {section.__name__: section for section in (study, stages, scaling, plugins, others, first_run)}

if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(SECTIONS):
        sys.exit(f"There is no section '{unknown.pop()}'. Choose from: {', '.join(SECTIONS)}.")
    print(f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}\n")
    print("| Measure | Result |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        Command(Path(scratch), *STUDY, "--replicates", 2)  # fills the caches of fits and compiled code
        for name in sys.argv[1:] or SECTIONS:
            for measure, result in SECTIONS[name](Path(scratch)):
                print(f"| {measure} | {result} |", flush=True)
