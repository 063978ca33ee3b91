"""Runs clang-tidy on every core: tidy.py BUILD FILE..."""

import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path


def is_clean(build: Path, source: Path) -> bool:
    run = subprocess.run(
        ["clang-tidy", "--quiet", "-p", build, source], capture_output=True, text=True, check=False
    )
    if run.returncode != 0:
        print(run.stdout or run.stderr, end="", flush=True)
    return run.returncode == 0


def main(build: Path, files: list[Path]) -> int:
    commands = json.loads((build / "compile_commands.json").read_text())
    compiled = {(Path(entry["directory"]) / entry["file"]).resolve() for entry in commands}
    sources = [file for file in files if file.resolve() in compiled]
    left_out = [str(file) for file in files if file.suffix == ".c" and file not in sources]
    if left_out:
        print("clang-tidy skips what this build does not compile:", *left_out)
    # The longest first, so that the cores finish together.
    sources.sort(key=lambda file: -file.stat().st_size)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        return int(not all(list(pool.map(partial(is_clean, build), sources))))


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), [Path(name) for name in sys.argv[2:]]))
