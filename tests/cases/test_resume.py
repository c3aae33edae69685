"""Checkpoints, stops and kills."""

import os
import random
import shutil
import signal
import subprocess
import time

import meshio

from cases.test_output import contents
from cases.test_solids import COARSE_DISK
from fields import series
from harness import Case, ENVIRONMENT, PRMS, ROOT, Results, command, overrides

DISK = {**COARSE_DISK, "Time/End": 0.3, "Output/Interval": 0.02}
EVERY_STEP = {"Checkpoint/Interval": 1e-9}


class Jobs(Case):
    """Runs the damped disk again and again in one folder."""

    case = DISK

    def arguments(self, changes=None):
        return [PRMS / "disk_damped.prm", *overrides({**self.case, **(changes or {})}),
                "--output", self.folder / "job", "--resume"]

    def job(self, changes=None, **options):
        return self.ifem(*self.arguments(changes), **options)

    def results(self):
        return Results(self.folder / "job")

    def launch(self, changes=None, ranks=1):
        """Returns once the job has taken some steps of its own."""
        history = self.folder / "job/history.csv"

        def stamp():
            return history.stat().st_mtime_ns if history.exists() else 0

        process = subprocess.Popen(command(*self.arguments(changes), "--quiet", ranks=ranks),
                                   env=ENVIRONMENT, start_new_session=True,
                                   stderr=subprocess.DEVNULL)
        self.addCleanup(self.kill, process)
        for _ in range(4):
            before = stamp()
            while stamp() == before and process.poll() is None:
                time.sleep(0.002)
        return process

    @staticmethod
    def kill(process):
        """mpirun gives each rank a process group of its own, so go by the group above that."""
        if process.poll() is None:
            subprocess.run(["pkill", "-KILL", "-s", str(process.pid)], check=False)
        process.wait()

    def assert_like_unbroken(self):
        results = self.results()
        unbroken = self.simulate("disk_damped", self.case)
        self.assertEqual(results.summary["status"], "finished")
        self.assertEqual(results["time"], sorted(set(results["time"])))
        self.assertEqual(len(results["time"]), results.summary["steps"] + 1)
        for column in ("disk.centroid_x", "disk.centroid_y"):
            self.assertAlmostEqual(results.last(column), unbroken.last(column), delta=0.002)
        self.assertLess(results.greatest("volume_defect"), 1e-3 * results["disk.volume"][0])
        self.assertLess(results.greatest("energy_defect"), 1e-2 * results["elastic_energy"][0])
        for name in ("fluid.pvd", "disk.pvd"):
            self.assertEqual(list(series(results.folder / name)),
                             list(series(unbroken.folder / name)))
            self.assertEqual((results.folder / name).read_text().count("<DataSet"),
                             len(series(results.folder / name)))
        for file in results.folder.glob("fields/*"):
            self.assertGreater(len(meshio.read(file).points), 0)
        return results, unbroken

    def kill_again_and_again(self, n_kills, longest_wait):
        dice = random.Random(1)
        for _ in range(n_kills):
            process = self.launch(EVERY_STEP, ranks=dice.choice((1, 2, 3)))
            time.sleep(dice.uniform(0, longest_wait))
            self.assertIsNone(process.poll())
            self.kill(process)
        self.job()
        return self.assert_like_unbroken()


class Resume(Jobs):
    def test_kills(self):
        self.kill_again_and_again(6, 0.05)

    def test_signals_stop_a_run_cleanly(self):
        for number, ranks in ((signal.SIGTERM, 1), (signal.SIGINT, 1), (signal.SIGUSR1, 2)):
            process = self.launch(ranks=ranks)
            process.send_signal(number)
            self.assertEqual(process.wait(60), 3)
            self.assertEqual(self.results().summary["status"], "stopped")
            self.assertIn(number.name, self.results().summary["reason"])
        self.job()
        self.assert_like_unbroken()

    def test_a_signal_to_one_rank_stops_all(self):
        process = self.launch(ranks=2)
        ranks = subprocess.check_output(["pgrep", "-P", str(process.pid)]).split()
        os.kill(int(ranks[-1]), signal.SIGTERM)
        self.assertEqual(process.wait(60), 3)

    def test_the_wall_time_limit(self):
        self.job({"Time/Wall time limit": 1e-3}, status=3, ranks=2)
        self.assertEqual(self.results().summary["steps"], 1)
        self.job()
        self.assert_like_unbroken()

    def test_a_later_end_and_other_loads_are_logged(self):
        self.job({"Time/End": 0.1, "Body force": "0; -9.99"})
        self.job(ranks=2)
        self.assertIn("Time/End is '0.3', and was '0.1'", self.results().log)
        self.assertIn("Body force is '0; -10', and was '0; -9.99'", self.results().log)
        self.assert_like_unbroken()

    def test_a_finished_run_stays_as_it_is(self):
        self.job({"Time/End": 1e-3})
        before = contents(self.folder)
        self.job({"Time/End": 1e-3})
        self.assertEqual(contents(self.folder), before)

    def test_another_case_is_refused(self):
        self.job({"Time/End": 1e-3})
        before = contents(self.folder)
        for changes, word in (({"Fluid/Mesh/Refinements": 3}, "Fluid/Mesh"),
                              ({"Fluid/Mesh/Scale": 1.01}, "Fluid/Mesh"),
                              ({"Solid disk/Mesh/Scale": 1.01}, "Solid disk/Mesh"),
                              ({"Solid b/Mesh/Arguments": "0.1 : 0.2 : false"}, "'disk, b'")):
            self.assertIn(word, self.job(changes, status=2).stderr)
        self.assertEqual(contents(self.folder), before)

    def test_a_damaged_checkpoint_gives_way_to_the_one_before(self):
        self.job({**EVERY_STEP, "Time/End": 0.1})
        newest = max(self.folder.glob("job/checkpoint-*"), key=lambda file: file.stat().st_mtime_ns)
        data = bytearray(newest.read_bytes())
        data[len(data) // 2] ^= 1
        newest.write_bytes(data)
        with open(self.folder / "job/history.csv", "a") as history:
            history.write("0.0")
        self.assertIn(f"{newest.name}' is damaged", self.job().stdout)
        self.assert_like_unbroken()

    def test_a_second_job_is_refused(self):
        first = self.launch()
        first.send_signal(signal.SIGSTOP)
        self.assertIn("another job", self.job(status=2).stderr)
        first.send_signal(signal.SIGCONT)
        self.assertEqual(first.wait(120), 0)
        self.assert_like_unbroken()

    def test_an_adapted_mesh_comes_back(self):
        self.case = {**DISK, "Fluid/Mesh/Refinements": 3, "Adaptivity/Levels": 2, "Time/End": 0.06}
        self.job({"Time/End": 0.04}, ranks=2)
        self.assertGreater(self.results().summary["remeshings"], 0)
        self.job(ranks=3)
        self.assert_like_unbroken()

    def test_the_first_format_still_opens(self):
        stored = ROOT / "tests/fixtures/format-1"
        shutil.copytree(stored, self.folder / "job")
        self.ifem(stored / "parameters.prm", "--output", "job", "--resume", "--set", "Time/End=0.2")
        self.assertIn("Resuming at t = 0.1", self.results().log)
        unbroken = self.simulate(stored / "parameters.prm", {"Time/End": 0.2})
        for column in ("s.centroid_x", "out.outflow", "p.pressure", "dissipated_energy"):
            self.assert_close(self.results().last(column), unbroken.last(column), 5e-3)
