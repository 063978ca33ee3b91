"""A benchmark's results in Markdown: printed, saved, and on request put into the manual."""

import math
import os
import re
import shutil
from collections.abc import Iterable, Sequence
from pathlib import Path

from .worker import execute


def format_seconds(seconds: float) -> str:
    if not math.isfinite(seconds):
        return "-"
    for unit, scale in (("s", 1), ("ms", 1e-3)):
        if seconds >= 0.9995 * scale:
            return f"{seconds / scale:.3g} {unit}"
    return f"{seconds / 1e-6:.3g} µs"


def format_error(error: float, digits: int = 1) -> str:
    return re.sub(r"e([-+])0", r"e\1", f"{error:.{digits}e}")


def format_ratio(ratio: float) -> str:
    return f"{ratio:.2f}" if math.isfinite(ratio) else "-"


def hardware() -> str:
    cpu = Path("/proc/cpuinfo").read_text()
    name = re.search(r"model name\s*: (.*)", cpu)
    vectors = "AVX-512" if "avx512f" in cpu else "AVX2" if "avx2" in cpu else "no AVX2"
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    compiler = execute(["cc", "--version"]).splitlines()[0]
    processor = name[1] if name else "an unnamed CPU"
    return f"{processor} ({os.cpu_count()} logical CPUs, {vectors}), {memory:.0f} GiB, {compiler}"


class Report:
    def __init__(self, name: str, folder: Path) -> None:
        self.name = name
        self.folder = folder
        self.blocks: list[str] = []
        self.plots: list[Path] = []
        self.missed = 0

    def text(self, block: str) -> None:
        print(f"\n{block}", flush=True)
        self.blocks.append(block)

    def table(self, title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        body = [[f"{c:,}" if isinstance(c, int) else str(c) for c in row] for row in rows]
        if not body:
            return
        widths = [max(map(len, column)) for column in zip(header, *body, strict=True)]
        lines = [
            "| " + " | ".join(cell.ljust(width) for cell, width in zip(row, widths)) + " |"
            for row in (header, ["-" * width for width in widths], *body)
        ]
        self.text(f"**{title}**\n\n" + "\n".join(lines))

    def verdict(self, met: bool) -> str:
        self.missed += not met
        return "met" if met else "**missed**"

    def targets(self, rows: Iterable[tuple[str, str, bool]]) -> None:
        """Each row gives a target, what was measured, and whether that meets it."""
        judged = [(target, measured, self.verdict(met)) for target, measured, met in rows]
        self.table("Targets", ("target", "measured", "result"), judged)

    def plot(self, description: str) -> Path:
        """Where to draw the benchmark's plot."""
        self.plots.append(self.folder / f"benchmark-{self.name}.svg")
        self.blocks.append(f"![{description}]({self.plots[-1].name})")
        return self.plots[-1]

    def _markdown(self) -> str:
        source = f"Measured by `./dev bench {self.name}` on {hardware()}."
        return "\n\n".join([source, *self.blocks]) + "\n"

    def save(self) -> None:
        path = self.folder / f"{self.name}.md"
        path.write_text(self._markdown())
        print(f"\ntargets missed: {self.missed}; results are in {path}")

    def write_docs(self, page: Path) -> None:
        begin, end = f"<!-- begin {self.name} -->\n", f"<!-- end {self.name} -->\n"
        before, _, rest = page.read_text().partition(begin)
        _, found, after = rest.partition(end)
        if not found:
            raise SystemExit(f"bench: {page} lacks the lines {begin!r} and {end!r}")
        page.write_text(f"{before}{begin}\n{self._markdown()}\n{end}{after}")
        for plot in self.plots:
            shutil.copy(plot, page.parent)
