"""Tables 2 to 7 of Cameron and Gani (1988). All figures below are theirs."""

from dataclasses import replace
from itertools import zip_longest
from typing import Any

from .counting import Counted, Step, beside, count
from .problems import PAPER_COLUMN, SYSTEMS
from .report import Report, format_error, format_ratio
from .worker import Bench, Problem

Case = tuple[str, str, float]  # system, method, eps
Table = dict[Case, tuple[Any, ...]]
COUNTS = ("steps", "calls of f", "Jacobians")
STABILITY_LIMIT = 2.5  # of ERK32, in h |lambda|
VMRK32, DIRK32, QUICK = "vmrk32", "dirk32", "vmrk32, quick switch"

# k2: |lambda|, h at the switch, the time of the switch. The third h is printed as 1.1e-3.
TABLE_2 = {
    1e4: (100, 2.5e-2, 0.98),
    2e4: (141, 1.7e-2, 0.54),
    5e4: (224, 1.1e-2, 0.36),
    1e5: (316, 8.0e-3, 0.25),
    1e6: (1000, 2.2e-3, 0.17),
}
# Steps, calls of f, Jacobians, end error; then h, t and |lambda| at the first switch.
TABLE_3: Table = {
    ("ozone", VMRK32, 1e-3): (95, 397, 14, 1.8e-4, 5.04e-2, 0.447, 50),
    ("fluidized_bed", VMRK32, 1e-3): (64, 388, 25, 2.4e-5, 1.89e-3, 0.022, 2200),
    ("belousov", VMRK32, 1e-3): (182, 1089, 42, 1.1e-3, 1.41e-3, 1.230, 1500),
    ("ozone", DIRK32, 1e-3): (64, 431, 28, 3.7e-4),
    ("fluidized_bed", DIRK32, 1e-3): (51, 400, 32, 2.4e-5),
    ("belousov", DIRK32, 1e-3): (155, 1380, 72, 4.6e-4),
}
# Its rows at 1e-3 are those of table 3.
TABLE_4: Table = {
    ("fluidized_bed", VMRK32, 1e-4): (105, 613, 28, None, 8.52e-4, 0.039, 2200),
    ("fluidized_bed", VMRK32, 1e-5): (210, 1132, 31, None, 1.07e-4, 0.062, 2200),
    ("fluidized_bed", DIRK32, 1e-4): (86, 686, 41, None),
    ("fluidized_bed", DIRK32, 1e-5): (167, 1224, 50, None),
}
TABLE_5: Table = {
    ("van_der_pol", DIRK32, 1e-3): (631, 6019, 319, 1.04e-3),
    ("van_der_pol", VMRK32, 1e-3): (830, 5221, 257, 3.90e-3, None, 0.19, None),
    ("van_der_pol", QUICK, 1e-3): (706, 4665, 237, 2.46e-3, None, None, None),
}
# Van der Pol's switches, to DIRK32 and back by turns: t, steps, calls of f, Jacobians.
TABLE_6 = (
    (0.19, 25, 90, 0),
    (80.97, 49, 410, 30),
    (86.76, 159, 970, 30),
    (162.59, 253, 1771, 77),
    (162.76, 285, 1823, 77),
    (243.53, 310, 2267, 129),
    (244.04, 412, 2642, 129),
    (324.82, 445, 3068, 180),
    (325.32, 557, 3458, 180),
    (406.50, 649, 4344, 223),
    (406.75, 689, 4490, 223),
    (487.52, 709, 4779, 250),
    (487.99, 820, 5768, 250),
)
# By the time in hours: steps, calls of f, Jacobians.
TABLE_7 = {
    DIRK32: {
        0.18: (34, 687, 23),
        0.36: (40, 723, 23),
        0.52: (43, 762, 24),
        0.84: (48, 813, 25),
        1.50: (53, 884, 27),
    },
    VMRK32: {
        0.037: (28, 95, 0),
        0.18: (41, 327, 7),
        0.36: (47, 384, 8),
        0.52: (50, 429, 9),
        0.84: (55, 474, 10),
        1.50: (60, 545, 12),
    },
}


def _as_in_paper(bench: Bench, problem: Problem, method: str, eps: float, *more: str) -> Counted:
    options = ("method=vmrk32", "quick_switch=1") if method == QUICK else (f"method={method}",)
    return count(bench, replace(problem, floor=1), eps, "numeric=1", *options, *more)


def _first_switch(bench: Bench, problem: Problem, method: str, eps: float) -> list[float | None]:
    """h, t and |lambda|. Estimating lambda has a run of its own, which keeps the counts clean."""
    switches = _as_in_paper(bench, problem, method, eps, "stiffness=1").switches
    if not switches:
        return [None] * 3
    step = switches[0]
    return [step["h"], step["t"], step["stiffness"] * STABILITY_LIMIT / step["h"]]


def _counts(step: Step) -> list[int]:
    return [step["steps"], step["rhs_evals"], step["jacobians"]]


def _detector(bench: Bench, report: Report) -> None:
    rows = []
    for k2, (size, *theirs) in TABLE_2.items():
        problem = replace(SYSTEMS["damped_oscillator"], settings=(f"k2={k2}",))
        ours = _first_switch(bench, problem, VMRK32, 1e-3)[:2]
        stable = format_error(STABILITY_LIMIT / size)
        rows.append([format_error(k2, 0), size, stable, *beside(ours, theirs)])
    header = ["k2", "largest eigenvalue", "stable h", "h at the switch", "t at the switch"]
    report.table("Cameron and Gani, table 2: the detector on a damped oscillator", header, rows)


def _systems(bench: Bench, report: Report) -> dict[Case, tuple[Counted, float]]:
    """Our runs, each with its calls of f over the paper's."""
    results = {}
    rows = []
    for number, table in ((3, TABLE_3), (4, TABLE_4), (5, TABLE_5)):
        for (name, method, eps), theirs in table.items():
            ours = _as_in_paper(bench, SYSTEMS[name], method, eps)
            figures: list[float | None] = [*ours.counts, ours.end_error]
            if method != DIRK32:
                figures += _first_switch(bench, SYSTEMS[name], method, eps)
            cells = beside(figures, theirs) + [""] * (7 - len(figures))
            rows.append([number, name, method, format_error(eps, 0), *cells])
            results[name, method, eps] = ours, ours.run.rhs_evals / theirs[1]
    header = ["table", "system", "method", "eps", *COUNTS, "end error"]
    header += ["first switch: h", "t", "eigenvalue"]
    report.table("Cameron and Gani, tables 3 to 5: systems 1 to 4", header, rows)
    return results


def _switching(report: Report, switches: list[Step]) -> None:
    ours = [[step["t"], *_counts(step)] for step in switches]
    rows = [
        ["erk32" if k % 2 else DIRK32, *beside(*pair)]
        for k, pair in enumerate(zip_longest(ours, TABLE_6, fillvalue=[None] * 4))
    ]
    report.table("Cameron and Gani, table 6: van der Pol's switches", ["to", "t", *COUNTS], rows)


def _column(bench: Bench, report: Report) -> None:
    rows, errors = [], []
    for method, table in TABLE_7.items():
        ours = _as_in_paper(bench, PAPER_COLUMN, method, 1e-4)
        errors.append(f"{format_error(ours.end_error)} with {method}")
        for hours, theirs in table.items():
            step = next(step for step in ours.run.trace if step["t"] >= hours)
            rows.append([method, hours, *beside(_counts(step), theirs)])
    title = "Cameron and Gani, table 7: the column (a reconstruction), eps = 1e-4"
    report.table(title, ["method", "t (h)", *COUNTS], rows)
    report.text(f"Our end error on the column is {' and '.join(errors)}.")


def reproduce(bench: Bench, report: Report) -> list[tuple[str, str, bool]]:
    """Writes the tables and returns the targets."""
    _detector(bench, report)
    results = _systems(bench, report)
    switches = results["van_der_pol", VMRK32, 1e-3][0].switches
    _switching(report, switches)
    _column(bench, report)
    judged = [value for (_, m, eps), value in results.items() if eps == 1e-3 and m != QUICK]
    work = max(ratio for _, ratio in judged)
    error = max(ours.end_error for ours, _ in judged)
    wins = sum(ratio < 1 for _, ratio in results.values())
    report.text(f"In tables 3 to 5 we call f less often in {wins} of the {len(results)} rows.")
    return [
        ("at 1e-3, at most 1.5 times the paper's calls of f", format_ratio(work), work <= 1.5),
        ("with end errors under 5e-3", format_error(error), error < 5e-3),
        ("van der Pol switches 11 to 15 times", str(len(switches)), 11 <= len(switches) <= 15),
    ]
