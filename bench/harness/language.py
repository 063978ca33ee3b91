"""What it costs to write a system in the .ode language instead of in C."""

import json
import statistics
from dataclasses import replace

from . import problems
from .report import Report, format_ratio, format_seconds
from .worker import Bench, Solver, execute, median_run


def run(bench: Bench, report: Report) -> None:
    bench.compile("bench/solve", "bench/rates")
    command = bench.command(Solver("f", program="rates"), problems.line(20000))
    timings = [json.loads(execute(command)) for _ in range(bench.rounds(9))]
    ours, by_hand = (statistics.median(t[key] for t in timings) for key in ("file", "by_hand"))
    million = replace(problems.line(500000), times=())
    load = median_run(bench.run(Solver("load"), million, repeat=0) for _ in range(bench.rounds(5)))
    ratio = f"{format_ratio(ours / by_hand)} ({format_seconds(ours)} / {format_seconds(by_hand)})"
    report.targets(
        [
            ("f at N = 20,000 within 3 times hand-written C", ratio, ours <= 3 * by_hand),
            ("a million states load in under 2 s", format_seconds(load.seconds), load.seconds < 2),
            ("and in under 500 MB", f"{load.megabytes:.0f} MB", load.megabytes < 500),
        ]
    )
