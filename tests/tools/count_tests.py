"""Prints "N passed, N failed" for Meson's test logs, and fails unless all passed."""

import json
import sys
from collections import Counter
from pathlib import Path


def main(logs: list[Path]) -> int:
    results: Counter[str] = Counter()
    for log in logs:
        if log.exists():
            results.update(json.loads(line)["result"] for line in log.read_text().splitlines())
        else:
            results["NOT BUILT"] += 1
    passed = results.pop("OK", 0)
    skipped = results.pop("SKIP", 0)
    failed = sum(results.values())
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
    return int(failed > 0 or passed == 0)


if __name__ == "__main__":
    sys.exit(main([Path(name) for name in sys.argv[1:]]))
