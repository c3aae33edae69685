"""Checkpoints, stops and kills."""

import fcntl
import json
import math
import os
import pathlib
import shlex
import shutil
import signal
import subprocess
import time
import zlib

from cases.common import CHANNEL, STILL, assert_same_travel, boundary, contents
from cases.jobs import DISK, EVERY_STEP, Jobs
from harness import ENVIRONMENT, ROOT, command


class Resume(Jobs):
    def test_kills(self):
        # All kills may fall in the disk's release. There the steps of order 1 with which a job
        # begins lose up to 0.2 % of the energy, and there are seven jobs.
        self.max_energy_defect = 7 * 2e-3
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
        self.ifem(*shlex.split(self.results().log.split("To go on: ")[1])[1:], status=3)
        self.assertEqual(self.results().summary["steps"], 2)
        self.job()
        self.assert_like_unbroken()

    def test_a_signal_ends_a_start_that_takes_too_long(self):
        changes = {"Fluid/Mesh/Refinements": 7, "Solver/Linear solver": "iterative"}
        process = subprocess.Popen(command(*self.arguments(changes), "--quiet"), env=ENVIRONMENT,
                                   start_new_session=True)
        self.addCleanup(self.kill, process)
        while process.poll() is None and not (self.folder / "job/log.txt").exists():
            time.sleep(0.002)
        # While it stands still, its time of grace runs out.
        for number, pause in ((signal.SIGSTOP, 11), (signal.SIGUSR1, 0), (signal.SIGCONT, 0)):
            process.send_signal(number)
            time.sleep(pause)
        self.assertEqual(process.wait(self.timeout), 3)
        summary = json.loads((self.folder / "job/summary.json").read_text())
        self.assertEqual((summary["status"], summary["steps"]), ("stopped", 0))
        self.job()
        self.assert_like_unbroken()

    def test_a_later_end_and_other_loads_are_logged(self):
        self.job({"Time/End": 0.1, "Body force": "0; -9.99"})
        self.job(ranks=2)
        self.assertIn("Time/End is '0.3', and was '0.1'", self.results().log)
        self.assertIn("Body force is '0; -10', and was '0; -9.99'", self.results().log)
        self.assert_like_unbroken()

    def test_a_killed_job_does_not_leave_the_summary_of_the_one_before(self):
        self.job({"Time/End": 1e-3})
        self.kill(self.launch())
        self.assertEqual(self.results().summary["status"], "stopped")

    def test_a_windkessel_goes_on_under_a_changed_constant(self):
        case = self.file_of({
            **CHANNEL, "Constants": "a = 1, U = 2", **boundary("walls", "rest", "slip"),
            **boundary("in", 0, "velocity", "U; 0"), **boundary("out", 1, "windkessel"),
            "Fluid/Boundary out/Distal resistance": 1, "Fluid/Boundary out/Compliance": 1,
            "Time/End": 1})
        self.ifem(case, "--output", "job")
        self.ifem(case, "--output", "job", "--resume", "--set", "Time/End=2",
                  "--set", "Constants/U=1")
        self.assertIn("Constants/U is '1', and was '2'", self.results().log)
        self.assertNotIn("Constants/a", self.results().log)
        self.assert_close(self.results().last("out.pressure"),
                          1 + (1 - 2 / math.e) / math.e, 1e-4)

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

    def test_a_solid_whose_nodes_have_other_numbers_is_refused(self):
        def write_mesh(*corners):
            self.write("s.inp", "4 1 0 0 0\n1 -0.1 -0.1 0\n2 0.1 -0.1 0\n3 0.1 0.1 0\n"
                                f"4 -0.1 0.1 0\n1 0 quad {' '.join(map(str, corners))}\n")

        # Round the origin, as in disk.prm, a turn changes no node's distance from it.
        case = self.file_of({**STILL, "Solid s/Mesh/File": "s.inp", "Time/End": 1e-3,
                             "Solid s/Initial displacement": "0.5; 0.5"})
        write_mesh(1, 2, 3, 4)
        self.ifem(case, "--output", "job")
        write_mesh(2, 3, 4, 1)
        self.assertIn("Solid s/Mesh", self.ifem(case, "--output", "job", "--resume", "--set",
                                                "Time/End=2e-3", status=2).stderr)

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

    def test_brief_jobs_keep_their_step(self):
        self.job({"Time/End": 0.01})
        for _ in range(6):
            self.job({"Time/Wall time limit": 1e-9}, status=3)
        sizes = self.results()["step_size"][-6:]
        self.assertGreater(min(sizes), 0.5 * sizes[0])

    def test_a_second_job_is_refused(self):
        first = self.launch()
        first.send_signal(signal.SIGSTOP)
        self.assertIn("another job", self.job(status=2).stderr)
        first.send_signal(signal.SIGCONT)
        self.assertEqual(first.wait(120), 0)
        self.assert_like_unbroken()

    def test_the_locked_file_is_not_one_that_others_write(self):
        """On SMB, all access to a locked file through another descriptor fails."""
        job = self.launch()
        job.send_signal(signal.SIGSTOP)
        locked = []
        for file in filter(pathlib.Path.is_file, (self.folder / "job").iterdir()):
            with open(file, "rb") as other:
                try:
                    fcntl.flock(other, fcntl.LOCK_SH | fcntl.LOCK_NB)
                except BlockingIOError:
                    locked.append((file.name, other.read()))
        self.assertEqual(locked, [(".ifem-lock", b"")])

    def test_a_running_job_of_the_first_release_is_noticed(self):
        with open(self.write("job/.ifem-files", ""), "rb") as listing:
            fcntl.flock(listing, fcntl.LOCK_EX)
            self.assertIn("another job", self.job(status=2).stderr)

    def test_an_adapted_mesh_comes_back(self):
        self.case = {**DISK, "Fluid/Mesh/Refinements": 3, "Adaptivity/Levels": 2, "Time/End": 0.06}
        self.job({"Time/End": 0.04}, ranks=2)
        self.assertGreater(self.results().summary["remeshings"], 0)
        self.job(ranks=3)
        results, unbroken = self.assert_like_unbroken()
        for column in ("disk.volume", "kinetic_energy", "dissipated_energy"):
            self.assert_close(results.last(column), unbroken.last(column), 5e-3)

    def test_a_flat_membrane_and_the_null_that_the_second_release_wrote_for_it(self):
        case = self.file_of({**CHANNEL, **boundary("in", 0, "flow rate", 0.01),
                             **boundary("out", 1, "outflow"), "Time/Tolerance": 1e-3,
                             "Solid m/Kind": "membrane", "Solid m/Mesh/Generator": "sheet",
                             "Solid m/Mesh/Arguments": "0.7, 0 : 0.7, 0.6",
                             "Solid m/Boundary root/Ids": 0, "Solid m/Material m/Shear modulus": 9})
        self.ifem(case, "--output", "job", "--set", "Time/End=0.5")
        file = self.folder / "job/checkpoint-0.ifem"
        signature, header, numbers = file.read_bytes()[:-4].split(b"\n", 2)
        self.assertNotIn(b"null", header)

        def store(text):
            content = b"\n".join((signature, text.encode(), numbers))
            file.write_bytes(content + zlib.crc32(content).to_bytes(4, "little"))

        store("{}")
        self.assertIn("checkpoint-0.ifem' is not that of a checkpoint",
                      self.ifem(case, "--output", "job", "--resume", status=2).stderr)
        entries = json.loads(header)
        entries["shapes"]["Solid m/Mesh, by the order of its nodes"][0] = None
        store(json.dumps(entries))
        self.ifem(case, "--output", "job", "--resume", "--set", "Time/End=1")
        self.assertIn("Resuming at t = 0.5", self.results().log)
        assert_same_travel(self, self.results(), self.simulate(case, {"Time/End": 1}), "m")

    def test_the_first_format_still_opens(self):
        stored = ROOT / "tests/fixtures/format-1"
        shutil.copytree(stored, self.folder / "job")
        # Both runs get the ghost penalty with which the checkpoint was made.
        # The first end is so near that the flow has not yet forgotten the stored velocity.
        for start, end in ((0.1, 0.105), (0.105, 0.2)):
            self.ifem(stored / "parameters.prm", "--output", "job", "--resume",
                      "--set", f"Time/End={end}", "--set", "Method/Dry face=0")
            results = self.results()
            self.assertIn(f"Resuming at t = {start}", results.log)
            unbroken = self.simulate(stored / "parameters.prm",
                                     {"Time/End": end, "Method/Dry face": 0})
            # The force on the outlet shows the Windkessel's pressure.
            for column in ("s.centroid_x", "out.outflow", "out.force_x", "p.pressure",
                           "kinetic_energy", "elastic_energy", "dissipated_energy"):
                self.assert_close(results.last(column), unbroken.last(column), 5e-3)
            assert_same_travel(self, results, unbroken, "s")
        history = (self.folder / "job/history.csv").read_text()
        self.assertTrue(history.startswith((stored / "history.csv").read_text()))
        self.assertEqual(len({row.count(",") for row in history.splitlines()}), 1)
