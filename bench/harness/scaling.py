"""How time and memory grow with size, and what a second thread gains."""

from functools import partial

from . import problems
from .report import Report, format_ratio, format_seconds
from .worker import Bench, Problem, RunFailed, Solver, medians
from .workloads import REFLUX

Target = tuple[str, str, bool]
TOLERANCE = 1e-4


def _seconds_per_step(bench: Bench, problem: Problem) -> float:
    run = bench.run(REFLUX, problems.end_only(problem), TOLERANCE, repeat=0.1)
    return run.solve_seconds / run.steps


def _tenfold(bench: Bench, name: str, small: Problem, large: Problem) -> Target:
    timers = [partial(_seconds_per_step, bench, problem) for problem in (small, large)]
    before, after = medians(timers, bench.rounds(5))
    measured = f"{format_ratio(after / before)} ({format_seconds(after)} a step)"
    return f"{name}: at most 13 times the time per step", measured, after <= 13 * before


def _large(bench: Bench, target: str, problem: Problem, megabytes: float = 1e9) -> Target:
    try:
        run = bench.run(REFLUX, problems.end_only(problem), TOLERANCE, 60 if bench.quick else 600)
    except RunFailed as failure:
        return target, str(failure).splitlines()[0], False
    measured = f"{run.megabytes:.0f} MB, {format_seconds(run.seconds)}"
    return target, measured, run.megabytes <= megabytes


def _seconds(bench: Bench, solver: Solver, problem: Problem) -> float:
    return bench.run(solver, problems.end_only(problem), TOLERANCE).seconds


def two_threads(bench: Bench, report: Report) -> None:
    print("threads", flush=True)
    solvers = [Solver("reflux", (f"threads={count}",), pinned=False) for count in (1, 2)]
    rows = []
    for title, problem in (
        ("column, 100,000 stages", problems.tall_column(100000)),
        ("Peng-Robinson, 10,000 stages", problems.paper_column(10000)),
        ("1-D Brusselator, 400,000", problems.line(200000)),
        ("2-D Brusselator, 256²", problems.square(256)),
        ("3-D heat, 64³", problems.cube(64)),
    ):
        timers = [partial(_seconds, bench, solver, problem) for solver in solvers]
        one, two = medians(timers, bench.rounds(5))
        rows.append([title, format_seconds(one), format_seconds(two), format_ratio(one / two)])
    report.table("Two threads", ["workload", "one thread", "two", "gain"], rows)


def measure(bench: Bench) -> list[Target]:
    print("scaling", flush=True)
    families = (
        ("column", "1,000 to 10,000 stages", problems.tall_column, 1000),
        ("Peng-Robinson", "100 to 1,000 stages", problems.paper_column, 100),
        ("1-D Brusselator", "40,000 to 400,000 states", problems.line, 20000),
        ("1-D Brusselator", "200,000 to 2,000,000 states", problems.line, 100000),
    )
    targets = [
        _tenfold(bench, f"{name}, {sizes}", make(size), make(10 * size))
        for name, sizes, make, size in families
    ]
    targets.append(_large(bench, "a million states in 1-D in 600 MB", problems.line(500000), 600))
    if not bench.quick:
        targets.append(_large(bench, "a 512 x 512 grid finishes", problems.square(512)))
    return targets
