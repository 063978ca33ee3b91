"""Input beyond a limit is refused at once, within a cap on memory and on processor time."""

import os
import resource
import subprocess
import tempfile
import unittest
from pathlib import Path

REFLUX = os.environ["REFLUX"]
MEGABYTES = 700
SECONDS = 10

COLUMN = """components: [benzene, toluene]
stages: 10
pressure: 1 atm
feeds: [{stage: 5, flow: 10 kmol/h, composition: [0.5, 0.5]}]
operation: {reflux_ratio: 2, distillate: 5 kmol/h}
"""
WITH_SERIES = COLUMN + "run: {changes: [{series: s.csv}]}\n"
INTERVAL = "\ntime 0 .. 1\n"


def cap():
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))
    # AddressSanitizer reserves terabytes of addresses, so it enforces the cap itself.
    if "address" not in os.environ["SANITIZERS"]:
        resource.setrlimit(resource.RLIMIT_AS, (MEGABYTES << 20, MEGABYTES << 20))


class Limits(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def refuses(self, name, text, message="limit"):
        if text is not None:
            (self.folder / name).write_text(text)
        run = subprocess.run(
            [REFLUX, "run", self.folder / name],
            capture_output=True,
            text=True,
            preexec_fn=cap,
            env=os.environ | {"ASAN_OPTIONS": f"hard_rss_limit_mb={MEGABYTES}"},
            timeout=120,
        )
        self.assertEqual(run.returncode, 2, run.stderr)
        self.assertRegex(run.stderr, message)

    def test_file_size(self):
        for name in ("huge.ode", "huge.yaml", "s.csv"):
            with open(self.folder / name, "wb") as file:
                file.truncate(10 << 30)
        self.refuses("huge.ode", None, "limit of 64 MB")
        self.refuses("huge.yaml", None, "limit of 64 MB")
        self.refuses("c.yaml", WITH_SERIES, "s.csv: .* limit of 64 MB")

    def test_aliases(self):
        levels = [f"k{i}: &a{i} [{', '.join([f'*a{i - 1}'] * 9)}]" for i in range(1, 30)]
        self.refuses("c.yaml", "\n".join(["k0: &a0 x", *levels]), "aliases expanded")
        self.refuses("c.yaml", f"a: &a {'x' * 60000}\nb: [{'*a, ' * 100000}]", "aliases repeat")
        chain = [f"k{i}: &a{i} [*a{i - 1}]" for i in range(1, 100)]
        self.refuses("c.yaml", "\n".join(["k0: &a0 x", *chain]), "nesting")
        self.refuses("c.yaml", "".join(f"- &a{i} x\n" for i in range(2000)), "anchors")

    def test_yaml_shape(self):
        self.refuses("c.yaml", "a: " + "[" * 1000000, "nesting")
        self.refuses("c.yaml", "- " * 1000000, "nesting")
        self.refuses("c.yaml", "".join(f"k{i}: 1\n" for i in range(200000)), "1000 keys")
        self.refuses("c.yaml", "title: " + "x" * 100000, "length of a value")

    def test_column_size(self):
        self.refuses("c.yaml", COLUMN.replace("stages: 10", "stages: 2000000000"))
        self.refuses("c.yaml", COLUMN.replace("stages: 10", "stages: 1e30"))
        self.refuses("c.yaml", COLUMN.replace("benzene, ", "benzene, " * 200))
        self.refuses("c.yaml", COLUMN + "side_draws:\n" + "- {stage: 2, flow: 0}\n" * 2000)

    def test_table_size(self):
        for text, message in (("a," * 2000 + "\n1", "columns"), ("," * 9000000, "cells")):
            (self.folder / "s.csv").write_text(text)
            self.refuses("c.yaml", WITH_SERIES, message)
        (self.folder / "s.csv").write_text("t (s),reflux (mol/s)\n0,1\n")
        self.refuses("c.yaml", COLUMN + "run:\n changes:\n" + " - series: s.csv\n" * 200, "series")

    def test_states(self):
        for ranges in ("i in 1..1e9", "i in 1..1e300", "i in 1..2^21, j in 1..2^21, k in 1..2^22"):
            self.refuses("m.ode", f"state u[{ranges}] = 0\nu[{ranges}]' = 1" + INTERVAL)

    def test_work_on_loading(self):
        endless = "sum(i in 1..1e9, sum(j in 1..1e9, i*j))"
        self.refuses("m.ode", f"state y = {endless}\ny' = 1" + INTERVAL)

    def test_nonzeros(self):
        self.refuses(
            "m.ode",
            "param N = 1e5\nstate u[i in 1..N] = 0\n"
            "u[i in 1..N]' = sum(j in 1..N, sin(u[i] - u[j]))" + INTERVAL,
        )

    def test_nesting(self):
        for opening, closing in (("(", ")"), ("-", ""), ("sin(", ")"), ("y^", "")):
            deep = opening * 300000 + "y" + closing * 300000
            self.refuses("m.ode", "state y = 1\ny' = " + deep + INTERVAL, "limit|deep")


if __name__ == "__main__":
    unittest.main()
