"""What `reflux run` writes: rows, statistics, trace and progress."""

import math
import unittest

from harness import CommandTest, column_of, rows_of


class Rows(CommandTest):
    def times(self, line):
        return column_of(self.reflux("run " + line).stdout, "t")

    def test_default_rows(self):
        text = self.reflux("run decay.ode").stdout
        self.assertTrue(text.startswith("t,y,twice\n0,1,2\n"))
        self.assertEqual(column_of(text, "t"), [k / 100 for k in range(101)])
        self.assert_close(column_of(text, "y"), [math.exp(-k / 100) for k in range(101)])

    def test_grids_and_lists(self):
        for line, times in {
            "--every 0.1": [k / 10 for k in range(11)],
            "--every 0.3 --until 0.9": [0, 0.3, 0.6, 0.9],
            "--every 0.4": [0, 0.4, 0.8, 1],
            "--every 5": [0, 1],
            "--every 0.4 --until -1": [0, -0.4, -0.8, -1],
            "--at 0.5,0,0.25": [0, 0.25, 0.5],
            "--at -1,-0.5 --until -2": [-0.5, -1],
            "--until 0": [0],
            "--until 1e-323": [0, 5e-324, 1e-323],
            "--steps --method gill --fixed-step 0.25": [0, 0.25, 0.5, 0.75, 1],
        }.items():
            with self.subTest(line):
                self.assertEqual(self.times("decay.ode " + line), times)

    def test_digits(self):
        text = self.reflux("run decay.ode --tol 1e-14 --at 1 --select y").stdout
        self.assert_close(column_of(text, "y"), [math.exp(-1)], 1e-12)
        self.assertEqual(self.reflux("run decay.ode --at 1 --select y --digits 3").stdout,
                         "t,y\n1,0.368\n")

    def test_rows_and_extras_never_change_the_steps(self):
        plain = self.reflux("run stiff.ode --at 10 --stats a.json").stdout
        busy = self.reflux("run stiff.ode --every 0.01 --stats b.json --report r.html "
                           "--trace trace.csv").stdout
        self.assertEqual(rows_of(plain)[-1], rows_of(busy)[-1])
        self.assertEqual(self.read_json("a.json")["steps"], self.read_json("b.json")["steps"])

    def test_a_row_at_a_change_shows_what_came_before(self):
        values = column_of(self.reflux("run jump.ode --every 0.1").stdout, "y")
        self.assert_close(values[:5], [0, 10.1, 10.2, 10.3, 110.4])
        text = self.reflux("run column.yaml --select L[1] --every", "1 min").stdout
        self.assert_close(column_of(text, "L[1] (kmol/h)")[9:12], [90, 90, 95])

    def test_a_stop_adds_one_last_row(self):
        self.assert_close(self.times("stop.ode --at 0.25,0.5 --stats s.json"), [0.25, 0.375])
        self.assertEqual(self.read_json("s.json")["status"], "stopped")
        steps = self.times("stop.ode --steps")
        self.assertEqual(len(steps), len(set(steps)))
        self.assert_close(steps[-1:], [0.375])

    def test_names_with_commas_are_quoted(self):
        self.write("grid.ode", "state u[i in 1..2, j in 1..2] = i + 10*j\n"
                               "u[i in 1..2, j in 1..2]' = 0\ntime 0 .. 1\n")
        self.assertEqual(self.reflux("run grid.ode --at 1 --select u[2,1]").stdout,
                         't,"u[2,1]"\n1,12\n')

    def test_statistics_summary_and_trace(self):
        done = self.reflux("run stiff.ode --method vmrk32 --linear klu --tol 1e-4 "
                           "--stats s.json --trace trace.csv")
        stats = self.read_json("s.json")
        self.assertEqual([stats[key] for key in ("method", "linear", "states", "status")],
                         ["vmrk32", "klu", 1, "done"])
        for key in ("rhs_evals", "jacobians", "factorizations", "symbolic_analyses", "solves",
                    "seconds"):
            self.assertGreater(stats[key], 0)
        switch = stats["switches"][0]
        self.assertEqual((switch["to"], switch["method"]), ("implicit", "dirk32"))
        self.assertIn(f"{stats['steps']} steps ({stats['rejected']} rejected)", done.stderr)
        self.assertIn("switched to dirk32", done.stderr)
        trace = rows_of(self.read("trace.csv"))
        self.assertEqual(len(trace), stats["steps"])
        self.assert_close([sum(float(row["h"]) for row in trace)], [10])
        self.assertEqual((trace[0]["method"], trace[-1]["method"]), ("erk32", "dirk32"))
        self.assertGreater(float(trace[-1]["stiffness"]), 1)

    def test_a_column_reports_its_balances(self):
        self.assertIn("closure of light", self.reflux("run column.yaml --stats s.json").stderr)
        light = self.read_json("s.json")["balances"][0]
        self.assert_close([light["in"], light["out"] + light["accumulated"]], [30, 30], 1e-3)

    def test_a_failure_keeps_the_rows_and_the_statistics(self):
        done = self.reflux("run blow_up.ode --every 0.3 --stats s.json", status=1)
        self.assert_close(column_of(done.stdout, "y"), [1, 1 / 0.7, 1 / 0.4, 10], 1e-2)
        stats = self.read_json("s.json")
        self.assertEqual(stats["status"], "failed")
        self.assertIn(stats["message"], done.stderr)
        self.assert_close([stats["t"]], [1], 1e-3)

    def test_a_terminal_gets_aligned_rows(self):
        _, seen = self.watch("run decay.ode --at 1 --select y --tol 1e-9", "stdout", "879")
        self.assertRegex(seen, r"^ +t, +y\r\n +1, +0\.367879")

    def test_progress_goes_to_a_terminal_alone(self):
        line = "run endless.ode --until 1e9 --max-steps 1e15 --method dopri5"
        piped = self.start(line + " -o /dev/null")
        line += " --every 2000 --select x --digits 1"
        watched, seen = self.watch(line, "stderr", "left")
        self.assertRegex(seen, r"\r\[[# ]+\] +\d+% +t = \S+ +step \S+ +dopri5 +.* left")
        watched.stdout.close()
        self.assertEqual(watched.wait(), 1)
        piped.terminate()
        self.assertNotIn(b"\r", piped.stderr.read())


if __name__ == "__main__":
    unittest.main()
