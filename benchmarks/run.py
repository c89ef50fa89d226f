"""Times the package, and prints the tables of docs/performance.md.

    python -m benchmarks.run [SECTION ...] [--against COMMIT] [--assessment FILE]

It needs the extras `dev` and `benchmark`, a git clone and a quiet machine. Times on different machines or days cannot be
compared, but ratios within a run can. The first run of each version, which fills its caches, is always made.
"""

import argparse
import importlib.util
import os
import platform
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does

import mse
from benchmarks import assessment, fleets, in_process, meeting, peers
from benchmarks.commands import ROOT, Version, quickest
from benchmarks.made_up import write_assessment

REPLICATES, YEARS, STOCKS = 1000, 40, 2
STUDY = ("run", "redfish", "--no-report")
FIRST_RELEASE = "8c7515d"


def against(ours, theirs):
    return f"{ours:.1f} s against {theirs:.1f} s: {ours / theirs:.2f}"


def study(now, before, options):
    loaded = mse.load("redfish")
    work = len(loaded.models) * len(loaded.procedures) * REPLICATES * YEARS * STOCKS
    kernel, plain = in_process.kernels()
    ours, theirs = quickest([now, before], *STUDY, "--workers", 2)
    yield "The study without its report, 2 workers", against(ours.wall, theirs.wall)
    yield "Its CPU time", f"{against(ours.cpu, theirs.cpu)}; {ours.cpu / (kernel * work):.1f} times the bare kernel's"
    again = [
        min(each.time(*STUDY, out=run.out).wall for _ in range(3)) for each, run in ((now, ours), (before, theirs))
    ]
    yield "The same again, with nothing changed", against(*again)
    yield "One changed procedure on the six core models, in memory", f"{in_process.what_if():.2f} s"
    yield (
        "Bare kernel, for a stock, replicate and year",
        f"{1e9 * kernel:.0f} ns, or {kernel * work:.1f} s for the study",
    )
    yield "Plain NumPy reference, likewise", f"{1e9 * plain:.0f} ns, {plain / kernel:.0f} times the kernel"
    yield "Its `results.h5`", f"{(ours.out / 'results.h5').stat().st_size / 1e6:.0f} MB"
    report, old_report = now.time("report", ours.out), before.time("report", theirs.out)
    size = (report.out / "report.html").stat().st_size / 1e6
    yield "Its report", f"{against(report.wall, old_report.wall)}; {size:.1f} MB"


def imported(now, before, options):
    source = options.assessment or write_assessment(now.scratch / "at_age.csv")
    gains = [round(0.05 * step, 2) for step in range(1, 41)]
    walls = []
    for version in (now, before):
        folder = version.time("import", source.resolve(), *([] if options.assessment else ["--steepness", 0.7])).out
        (folder / "grid.toml").write_text(f'rule = {{ function = "index_target", gain = {gains} }}', encoding="utf-8")
        command = ("run", folder, "--procedures", folder / "grid.toml", "--no-report", "--workers", 1)
        walls.append(quickest([version], *command)[0].wall)
    yield "An imported stock of 42 classes: 40 procedures × 1,000 replicates × 30 years, 1 worker", against(*walls)


def scaling(now, before, options):
    small, large = (now.time(*STUDY, "--replicates", count, "--workers", 2) for count in (REPLICATES, 10 * REPLICATES))
    yield "10,000 replicates against 1,000", f"{large.wall / small.wall:.1f} times the time"
    yield (
        "Peak memory of all processes, at 1,000 and 10,000",
        f"{small.memory / 1e9:.2f} and {large.memory / 1e9:.2f} GB",
    )


def plugins(now, before, options):
    own, built_in = in_process.own_rule(now.new_folder())
    yield "A user's NumPy rule over the same rule built in", f"{own / built_in:.2f}"


def others(now, before, options):
    jobs = {
        "A sweep of 1,000 procedures × 200 replicates": "run redfish-sweep",
        "A model-based rule: 1,000 replicates × 40 yearly fits": "run shrimp-3lno --models run-2 --procedures assessed",
        "Every rebuilding strategy for perch, 1,000 replicates": "rebuild perch/mode",
    }
    for name, command in jobs.items():
        yield name, f"{quickest([now], *command.split(), '--no-report', tries=2)[0].wall:.1f} s"
    yield "`mse --help`", f"{min(now.time('--help', out=None).wall for _ in range(3)):.2f} s"


def ices(now, before, options):
    yield from peers.timings()
    yield from assessment.timings()


def mixed(now, before, options):
    yield from fleets.fleets()


def serve(now, before, options):
    yield from meeting.timings()


SECTIONS = {section.__name__: section for section in (study, imported, ices, mixed, scaling, plugins, others, serve)}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=f"any of: {', '.join(SECTIONS)}")
    parser.add_argument("--against", default=FIRST_RELEASE, metavar="COMMIT", help="the commit to compare with")
    parser.add_argument("--assessment", type=Path, metavar="FILE", help="to import, in place of a made-up one")
    options = parser.parse_args()
    if unknown := set(options.sections) - set(SECTIONS):
        parser.error(f"there is no section '{unknown.pop()}'")
    if options.against == FIRST_RELEASE and not importlib.util.find_spec("plotly"):
        parser.error('the first release needs plotly. Run: pip install -e ".[dev,benchmark]"')

    print(
        f"{os.cpu_count()} cores, {platform.machine()}, Python {platform.python_version()}; against {options.against}\n"
    )
    print("| Measure | Result |\n| --- | --- |")
    with tempfile.TemporaryDirectory() as scratch:
        now, before = Version(ROOT, Path(scratch)), Version.of_commit(options.against, Path(scratch))
        os.environ["MSE_CACHE"] = str(now.caches / "fits")
        first_runs = [version.time("run", "redfish").wall for version in (now, before)]
        print(f"| The first run, with compiling, every fit and the report | {against(*first_runs)} |", flush=True)
        for name in options.sections or SECTIONS:
            for measure, result in SECTIONS[name](now, before, options):
                print(f"| {measure} | {result} |", flush=True)


if __name__ == "__main__":
    main()
