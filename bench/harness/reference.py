"""Tight solutions of the reference systems, from two methods of different families."""

from .cache import cached
from .curves import TARGETS, error_of
from .worker import Array, Bench, Problem, RunFailed, Solver


def tight_solution(bench: Bench, problem: Problem) -> Array:
    def solve() -> Array:
        first, second = (
            bench.run(Solver(m, (f"method={m}",)), problem, tolerance, keep_solution=True).solution
            for m, tolerance in (("radau5", 1e-12), ("bdf", 1e-13))
        )
        difference = error_of(second, first, problem.floor)
        if difference > TARGETS[-1] / 3:
            raise RunFailed(f"{problem.model}: radau5 and bdf differ by {difference:.1e}")
        return first

    return cached(bench, problem, "radau5 checked by bdf", solve)
