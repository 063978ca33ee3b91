"""The published tables, with our counts beside theirs. Nothing here is timed."""

from . import cameron_gani, cash_liem
from .report import Report
from .worker import Bench


def run(bench: Bench, report: Report) -> None:
    bench.compile("bench/solve")
    report.text("Each cell gives ours, then the paper's in brackets.")
    targets = cameron_gani.reproduce(bench, report)
    cash_liem.reproduce(bench, report)
    report.targets(targets)
