"""One case as a series of jobs that stop, or are killed, and resume."""

import random
import subprocess
import time

import meshio

from cases.common import COARSE_DISK
from fields import series
from harness import Case, ENVIRONMENT, PRMS, Results, command, overrides

DISK = {**COARSE_DISK, "Time/End": 0.3, "Output/Interval": 0.02}
EVERY_STEP = {"Checkpoint/Interval": 1e-9}


class Jobs(Case):
    """Runs the damped disk again and again in one folder."""

    case = DISK
    max_energy_defect = 1e-2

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
        self.assertLess(results.greatest("energy_defect"),
                        self.max_energy_defect * results["elastic_energy"][0])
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
