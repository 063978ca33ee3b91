"""Runs whose work is counted and set beside a paper's."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from .curves import error_of
from .reference import tight_solution
from .report import format_error
from .worker import Bench, Problem, Run, Solver

Step = dict[str, Any]  # a line of the worker's trace


@dataclass
class Counted:
    run: Run
    end_error: float

    @property
    def counts(self) -> tuple[int, int, int]:
        return self.run.steps, self.run.rhs_evals, self.run.jacobians

    @property
    def switches(self) -> list[Step]:
        """The last step before each change of method."""
        trace = self.run.trace
        return [a for a, b in zip(trace, trace[1:]) if a["method"] != b["method"]]


def count(bench: Bench, problem: Problem, tolerance: float, *options: str) -> Counted:
    solver = Solver("traced", ("trace=1", *options))
    run = bench.run(solver, problem, tolerance, repeat=0, keep_solution=True)
    reference = tight_solution(bench, problem)
    return Counted(run, error_of(run.solution[-1], reference[-1], problem.floor))


def _figure(value: float | None) -> str:
    if value is None:
        return "-"
    if isinstance(value, int):
        return str(value)
    if value < 0.01:
        return format_error(value)
    return f"{value:.4g}" if value >= 10 else f"{value:.3g}"


def beside(ours: Iterable[float | None], theirs: Iterable[float | None]) -> list[str]:
    return [f"{_figure(a)} ({_figure(b)})" for a, b in zip(ours, theirs, strict=True)]
