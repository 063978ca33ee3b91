"""How time and memory grow with size."""

from functools import partial

from . import problems
from .report import format_ratio, format_seconds
from .worker import Bench, Problem, RunFailed, medians
from .workloads import REFLUX

Target = tuple[str, str, bool]
TOLERANCE = 1e-4


def _seconds_per_step(bench: Bench, problem: Problem) -> float:
    run = bench.run(REFLUX, problems.end_only(problem), TOLERANCE, repeat=0.1)
    return run.solve_seconds / run.steps


def _tenfold(bench: Bench, name: str, small: Problem, large: Problem) -> Target:
    timers = [partial(_seconds_per_step, bench, problem) for problem in (small, large)]
    before, after = medians(timers, bench.rounds(3))
    measured = f"{format_ratio(after / before)} ({format_seconds(after)} a step)"
    return f"{name}: at most 13 times the time per step", measured, after <= 13 * before


def _large(bench: Bench, target: str, problem: Problem, megabytes: float = 1e9) -> Target:
    try:
        run = bench.run(REFLUX, problems.end_only(problem), TOLERANCE, 60 if bench.quick else 600)
    except RunFailed as failure:
        return target, str(failure).splitlines()[0], False
    measured = f"{run.megabytes:.0f} MB, {format_seconds(run.seconds)}"
    return target, measured, run.megabytes <= megabytes


def measure(bench: Bench) -> list[Target]:
    print("scaling", flush=True)
    families = (
        ("column", "1,000 to 10,000 stages", problems.tall_column, 1000),
        ("Peng-Robinson", "100 to 1,000 stages", problems.paper_column, 100),
        ("1-D Brusselator", "40,000 to 400,000 states", problems.line, 20000),
    )
    targets = [
        _tenfold(bench, f"{name}, {sizes}", make(size), make(10 * size))
        for name, sizes, make, size in families
    ]
    targets.append(_large(bench, "a million states in 1-D in 600 MB", problems.line(500000), 600))
    if not bench.quick:
        targets.append(_large(bench, "a 512 x 512 grid finishes", problems.square(512)))
    return targets
