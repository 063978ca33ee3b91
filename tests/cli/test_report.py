"""--report, down to how a browser lays it out."""

import html
import json
import os
import re
import shutil
import subprocess
import unittest
from xml.etree import ElementTree

from harness import AS_ROOT, MODELS, PAPER_COLUMN, PATIENCE, CommandTest

CHROMIUM = os.environ.get("CHROMIUM") or shutil.which("chromium")
HOSTILE = '</title><script>document.title="run"</script> & "é"'

FIELDS = """
state line[i in 1..300] = sin(i/20)
state grid[i in 1..70, j in 0..9] = exp(-i/3) + j*1e-9
state cube[i in 1..4, j in 1..4, k in 1..4] = i + j*k
state few[i in 1..3] = i
line[i in 1..300]' = -line[i]
grid[i in 1..70, j in 0..9]' = -grid[i,j]
cube[i in 1..4, j in 1..4, k in 1..4]' = 0
few[i in 1..3]' = 1
time 0 .. 1
"""

# Appended to a copy of the page, to tell what the browser made of it.
PROBE = """<script>
const inside = (a, b) => a.left >= b.left && a.right <= b.right && a.top >= b.top &&
                         a.bottom <= b.bottom;
const charts = [...document.querySelectorAll('svg')];
const facts = {
  title: document.title,
  scripts: document.scripts.length,
  widths: charts.map(chart => Math.max(...[...chart.querySelectorAll('.curve, .cells')].map(
      data => data.getBoundingClientRect().width))),
  clipped: charts.flatMap(chart => [...chart.querySelectorAll('text')].filter(
      text => !inside(text.getBoundingClientRect(), chart.getBoundingClientRect())
  ).map(text => text.textContent)),
};
document.body.textContent = 'FACTS' + JSON.stringify(facts) + 'FACTS';
</script>"""


def charts_of(page):
    """By title; each must be well-formed XML."""
    charts = map(ElementTree.fromstring, re.findall(r"(?s)<svg class.*?</svg>", page))
    return {chart.get("aria-label"): chart for chart in charts}


def labels_of(chart):
    return [text.text for text in chart.iter("text")]


class Report(CommandTest):
    def page(self, line, *words, status=0):
        done = self.reflux(f"run -o /dev/null --report r.html {line}", *words, status=status)
        self.assertIn("r.html", done.stderr)
        page = self.read("r.html")
        self.assertNotRegex(page, r"\b(nan|inf)\b|src=|href=")
        return page

    def test_column(self):
        page = self.page("--method vmrk32", PAPER_COLUMN)
        charts = charts_of(page)
        self.assertIn("isobutane", labels_of(charts["Top composition"]))
        self.assertLessEqual({"T (K)", "t (h)", "stage 7"}, set(labels_of(charts["Temperatures"])))
        self.assertIn("Temperature profile at the start (dashed) and end", charts)
        steps = charts["Step size, with switches of method dotted"]
        self.assertLessEqual({"erk32", "dirk32"}, set(labels_of(steps)))
        self.assertIsNotNone(steps.find("path[@class='switch']"))
        self.assertRegex(page, r"(?s)Balance closure.*energy \(MJ\).*Calls of f")

    def test_a_pure_product_shows_its_impurity(self):
        charts = charts_of(self.page("column.yaml --set stages=30"))
        labels = labels_of(charts["Top composition; the rest is light"])
        self.assertIn("heavy", labels)
        self.assertNotIn("light", labels)

    def test_a_curve_has_the_shape_of_the_solution(self):
        self.write("parabola.ode", "state y = 0\ny' = 2*t\ntime 0 .. 1\n")
        path = charts_of(self.page("parabola.ode"))["y"].find("path[@class='curve']").get("d")
        points = [(float(x), float(y)) for x, y in re.findall(r"[ML]([\d.]+) ([\d.]+)", path)]
        (left, bottom), (right, top) = points[0], points[-1]
        self.assertGreater(len(points), 100)
        self.assert_close([(y - bottom) / (top - bottom) for _, y in points],
                          [((x - left) / (right - left)) ** 2 for x, _ in points], 0.01)

    def test_arrays(self):
        charts = charts_of(self.page(self.write("fields.ode", FIELDS)))
        for title in ("line[i] over time", "Profiles of line[i]", "grid[i,j] at t = 0",
                      "grid[i,j] at t = 1", "cube[i,j,3] at t = 1", "few",
                      "Jacobian pattern, 1067 × 1067"):
            self.assertIn(title, charts)
        self.assertNotIn("few", charts_of(self.page("fields.ode --select line")))

    def test_wide_ranges_get_log_scales(self):
        self.assertIn("10⁻⁶", labels_of(charts_of(self.page("decay.ode --until 18"))["y"]))
        self.assertIn("0.6", labels_of(charts_of(self.page("decay.ode"))["y"]))
        self.write("slow.ode", "state y = 1\ny' = -y^3\ntime 0 .. 1e9\n")
        self.assertIn("10⁶", labels_of(charts_of(self.page("slow.ode"))["y"]))

    def test_odd_runs(self):
        self.assertIn("failed at t = ", self.page("blow_up.ode", status=1))
        for until in ("0", "-3", "1e-300"):
            self.assertIn("y", charts_of(self.page("decay.ode --until " + until)))
        self.assertIn("x", charts_of(self.page("endless.ode --until 2000 --method erk32")))

    def test_the_page_is_small_whatever_the_model(self):
        noise = "".join(f"state u{k}[i in 1..64, j in 1..64] = sin(i*j*{k + 3})\n"
                        f"u{k}[i in 1..64, j in 1..64]' = 0\n" for k in range(8))
        noise += "".join(f"output s{k} = sin({k + 1}e3*t)\n" for k in range(40))
        page = self.page(self.write("noise.ode", noise + "time 0 .. 1\n"), "--at", "1")
        self.assertLess(len(page.encode()), 2e6)
        self.assertIn("no room for every output", page)
        self.assertIn("Step size", page)

    def test_image(self):
        self.reflux("run column.yaml --report plot.svg")
        image = ElementTree.parse(self.folder / "plot.svg").getroot()
        self.assertEqual(len(image.findall("{http://www.w3.org/2000/svg}svg")), 4)

    def hostile_column(self):
        return self.write("hostile.yaml", MODELS["column.yaml"].replace(
            "Test column", json.dumps(HOSTILE)).replace("heavy", '"<b>heavy"'))

    def test_text_stays_text_in_json(self):
        name = os.fsdecode(b'a"\xff\x01.ode')
        self.reflux("run --stats s.json", self.write(name, MODELS["decay.ode"]))
        self.assertEqual(self.read_json("s.json")["title"], 'a"\ufffd\x01.ode')
        self.reflux("run --stats s.json", self.hostile_column())
        self.assertEqual(self.read_json("s.json")["title"], HOSTILE)

    @unittest.skipUnless(CHROMIUM, "Chromium is not installed")
    def test_in_a_browser(self):
        page = self.page(self.hostile_column())
        self.write("probed.html", page + PROBE)
        flags = ("--headless --disable-gpu --disable-quic --no-first-run --disable-sync "
                 "--disable-background-networking --disable-component-update --dump-dom").split()
        dom = subprocess.run(
            [CHROMIUM, *flags, *["--no-sandbox"] * AS_ROOT,
             f"--user-data-dir={self.folder}/profile", (self.folder / "probed.html").as_uri()],
            capture_output=True, encoding="utf-8", timeout=PATIENCE, check=True).stdout
        facts = json.loads(html.unescape(dom.split("FACTS")[1]))
        self.assertEqual((facts["title"], facts["scripts"]), (HOSTILE, 1))
        self.assertEqual(len(facts["widths"]), len(charts_of(page)))
        self.assertGreater(min(facts["widths"]), 100)
        self.assertEqual(facts["clipped"], [])


if __name__ == "__main__":
    unittest.main()
