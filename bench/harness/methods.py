"""Work against precision for every method, and `auto` against the best single one."""

import math
import statistics

from . import plots
from .curves import COARSE, FINE, TARGETS, Course, Curve, fastest
from .problems import SYSTEMS
from .reference import tight_solution
from .report import Report, format_error, format_ratio, format_seconds
from .worker import Bench, Problem, RunFailed, Solver, execute

AUTO = Solver("auto")
SWITCHING = ("auto", "vmrk32")  # not single methods


def _contest(bench: Bench, problem: Problem, rivals: list[Solver]) -> list[Curve]:
    """The curve of `auto`, then those of the methods that come near the best at some target."""
    course = Course(bench, problem, tight_solution(bench, problem), False, limit=20, repeat=0.002)
    heats = course.in_cpu_time()
    auto = heats.ladder(AUTO, COARSE)
    if not auto.points:
        raise RunFailed(f"auto fails on {problem.model}: {auto.failure}")
    # A method that needs far longer than auto at its tightest cannot be the best.
    heats = heats.limited(2 * max(point.seconds for point in auto.points) + 0.03)
    curves = [heats.ladder(rival, COARSE) for rival in rivals]
    best = {target: fastest(curves, target).seconds_at(target) for target in TARGETS}
    close = [c for c in curves if any(c.seconds_at(t) < 1.3 * best[t] for t in TARGETS)]
    finalists = [auto, *close]
    if not bench.quick:
        cheap = auto.points[-1].seconds < 0.02
        if cheap:
            finalists = [course.ladder(curve.solver, FINE) for curve in finalists]
        course.retime(finalists, 5 if cheap else 3)
    return finalists


def _ratio(curves: list[Curve], target: float) -> float:
    auto, *singles = curves
    return auto.seconds_at(target) / fastest(singles, target).seconds_at(target)


def _cell(curves: list[Curve], target: float) -> str:
    best = fastest(curves[1:], target)
    seconds = format_seconds(best.seconds_at(target))
    return f"{format_ratio(_ratio(curves, target))} ({best.solver.label}, {seconds})"


def run(bench: Bench, report: Report) -> None:
    chosen = bench.choose(list(SYSTEMS))
    bench.compile("bench/solve")
    names = execute([bench.folder / "solve", "methods"]).split()
    rivals = [Solver(name, (f"method={name}",)) for name in names if name not in SWITCHING]
    results = {}
    for name in chosen:
        results[name] = _contest(bench, SYSTEMS[name], rivals)
        print(name, *(_cell(results[name], target) for target in TARGETS), flush=True)
    report.table(
        "The time of auto over that of the best single method",
        ["system", *(f"at {format_error(target, 0)}" for target in TARGETS)],
        [[name, *(_cell(curves, t) for t in TARGETS)] for name, curves in results.items()],
    )
    panels = {
        name: {curve.solver.label: plots.work_precision(curve) for curve in curves}
        for name, curves in results.items()
    }
    plots.draw(report.plot("Time against error, by method"), panels, "error")
    ratios = {(n, t): _ratio(curves, t) for n, curves in results.items() for t in TARGETS}
    mean = math.exp(statistics.fmean(map(math.log, ratios.values())))
    (name, target), worst = max(ratios.items(), key=lambda item: item[1])
    where = f"{format_ratio(worst)} ({name} at {format_error(target, 0)})"
    report.targets(
        [
            ("within 1.5 times in geometric mean", format_ratio(mean), mean <= 1.5),
            ("never beyond 3 times", where, worst <= 3),
        ]
    )
