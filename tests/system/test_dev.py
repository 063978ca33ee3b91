"""How ./dev installs packages, on a mock machine that has only gcc."""

import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

from installed import ROOT


class Setup(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.tools = Path(folder.name)
        for name in ("bash", "dirname", "env", "nproc"):
            (self.tools / name).symlink_to(shutil.which(name))
        self.mock("dpkg-query", '[[ ${*: -1} == gcc ]] && echo installed')
        self.mock("sudo", '"$@"')

    def mock(self, name, script):
        (self.tools / name).write_text(f"#!{self.tools}/bash\n{script}\n")
        (self.tools / name).chmod(0o755)

    def setup(self, **variables):
        environment = {"PATH": str(self.tools), **variables}
        return subprocess.run(
            [ROOT / "dev", "setup"], env=environment, capture_output=True, text=True, check=False
        )

    def test_it_installs_only_what_is_needed_and_missing(self):
        self.mock("apt-get", f'echo noise; echo "$*" >>{self.tools}/log')
        done = self.setup()
        self.assertEqual((done.returncode, done.stdout), (0, ""))
        update, install = (self.tools / "log").read_text().splitlines()
        self.assertIn("update", update)
        self.assertRegex(install, "install .* meson .* libsuitesparse-dev")
        self.assertNotRegex(install, "gcc|chromium")

    def test_it_says_what_to_install_when_it_may_not(self):
        self.mock("apt-get", "echo Permission denied; exit 100")
        done = self.setup()
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, "(?s)Permission denied.*apt-get install .* meson")

    def test_it_says_what_to_install_without_apt(self):
        done = self.setup()
        self.assertEqual(done.returncode, 2)
        self.assertRegex(done.stderr, "(?s)no apt.* meson")
        self.assertEqual(self.setup(DEV_NO_INSTALL="1").returncode, 0)


if __name__ == "__main__":
    unittest.main()
