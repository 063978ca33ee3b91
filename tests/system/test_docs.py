"""Runs the examples of README.md and docs/.

A block marked c is a whole program, ode a whole model and yaml a whole column. In a console
block, each `$ reflux ...` must succeed when run from the project's root.
"""

import os
import re
import tempfile
import unittest
from pathlib import Path

from installed import ROOT, run

BUILD = Path(os.environ["BUILD"])
BLOCK = re.compile(r"^( *)```(\w+)\n(.*?)^\1```", re.MULTILINE | re.DOTALL)
COMMAND = re.compile(r"^ *\$ ((?:build/)?reflux (?:.*\\\n)*.*)", re.MULTILINE)


def examples(language):
    for page in sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")]):
        text = page.read_text(encoding="utf-8")
        for block in BLOCK.finditer(text):
            if block[2] == language:
                line = text.count("\n", 0, block.start()) + 1
                yield f"{page.name}:{line}", block[3]


class Docs(unittest.TestCase):
    def setUp(self):
        """A stand-in for the root, so that what the examples write is thrown away."""
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.root = Path(folder.name)
        for name in ("models", "bench", "docs"):
            (self.root / name).symlink_to(ROOT / name)
        (self.root / "build").mkdir()
        (self.root / "build/reflux").symlink_to(os.environ["REFLUX"])

    def check_each(self, language, check):
        found = list(examples(language))
        self.assertTrue(found)
        for place, text in found:
            with self.subTest(place):
                check(text)

    def run_model(self, name, text):
        (self.root / name).write_text(text, encoding="utf-8")
        rows = run("build/reflux", "run", name, cwd=self.root).splitlines()
        self.assertRegex(rows[0], r"^t\b")
        self.assertGreater(len(rows), 1)

    def run_program(self, text):
        (self.root / "main.c").write_text(text, encoding="utf-8")
        flags = ("-std=c11", "-Wall", "-Werror", "-I", ROOT / "include", "-L", BUILD)
        run("cc", *flags, "main.c", "-lreflux", "-lm", cwd=self.root)
        self.assertTrue(run("./a.out", cwd=self.root, env={"LD_LIBRARY_PATH": str(BUILD)}))

    def run_commands(self, text):
        path = f"{self.root / 'build'}:{os.environ['PATH']}"
        for command in COMMAND.findall(text):
            run("bash", "-c", f"set -o pipefail; {command}", cwd=self.root, env={"PATH": path})

    def test_models(self):
        self.check_each("ode", lambda text: self.run_model("example.ode", text))

    def test_columns(self):
        self.check_each("yaml", lambda text: self.run_model("example.yaml", text))

    def test_programs(self):
        self.check_each("c", self.run_program)

    def test_commands(self):
        self.check_each("console", self.run_commands)


if __name__ == "__main__":
    unittest.main()
