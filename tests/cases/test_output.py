"""What a run writes, and what it leaves alone."""

import os
import pathlib
import subprocess
import tempfile

import meshio
import numpy

from cases.common import STILL, contents, disk
from fields import series
from harness import Case, ENVIRONMENT, Results, command

# It stays in the folder when an earlier run moves aside.
LOCK = {pathlib.Path(".ifem-lock"): b""}


class Files(Case):
    def test_columns_and_summary(self):
        results = self.simulate({**STILL, **disk("s"), "Probe p/Position": "0.1, 0.1"})
        self.assertEqual(" ".join(results.history), (
            "time step_size s.volume s.centroid_x s.centroid_y s.velocity_x s.velocity_y s.min_J "
            "s.force_x s.force_y walls.flux walls.outflow walls.force_x walls.force_y top.flux "
            "top.outflow top.force_x top.force_y p.velocity_x p.velocity_y p.pressure "
            "kinetic_energy elastic_energy dissipated_energy supplied_energy energy_defect "
            "volume_defect s.torque_z s.angular_velocity_z s.contact_force_x s.contact_force_y "
            "s.area s.deformation s.inclination s.stresslet_xx s.stresslet_xy s.stresslet_yy "
            "walls.torque_z walls.wall_shear top.torque_z top.wall_shear s.wall_shear "
            "stabilization_share s.seepage"))
        self.assertEqual((results.summary["status"], results.summary["time"]), ("finished", 0.35))
        self.assertEqual(len(results["time"]), results.summary["steps"] + 1)
        self.assertLessEqual({"reason", "rejected_steps", "unknowns", "ranks", "linear_solves",
                              "linear_iterations", "wall_seconds", "phases", "peak_memory_mib",
                              "versions"}, set(results.summary))

    def test_fields(self):
        for ranks in (1, 2):
            folder = self.simulate({**STILL, **disk("s")}, ranks=ranks).folder
            self.assertEqual(list(series(folder / "fluid.pvd")), [0, 0.1, 0.2, 0.3])
            fluid = meshio.read(series(folder / "fluid.pvd")[0.3])
            solid = meshio.read(series(folder / "s.pvd")[0.3])
            self.assertEqual(set(fluid.point_data),
                             {"velocity", "pressure", "vorticity", "solid_fraction"})
            self.assertEqual(set(solid.point_data),
                             {"displacement", "velocity", "J", "stress", "von_mises"})
            self.assertEqual(len(fluid.points), 64 * 9)
            self.assertEqual(sum(len(block.data) for block in fluid.cells), 64 * 4)
            numpy.testing.assert_allclose(fluid.point_data["pressure"].ravel(),
                                          10 * (1 - fluid.points[:, 1]), atol=1e-4)
            numpy.testing.assert_allclose(solid.point_data["stress"][:, 0],
                                          -10 * (1 - solid.points[:, 1]), atol=1e-4)
            self.assert_close(fluid.point_data["solid_fraction"].mean(), numpy.pi / 16, 1e-3)

    def test_a_direction_that_vanishes_at_a_node(self):
        folder = self.simulate({**STILL, **disk("s"), "Time/End": 1e-3,
                                "Solid s/Material f/Model": "fibers",
                                "Solid s/Material f/Direction": "0.5 - y; x - 0.5"}).folder
        solid = meshio.read(series(folder / "s.pvd")[0])
        numpy.testing.assert_allclose(solid.point_data["von_mises"], 0.75**0.5, rtol=1e-5)

    def test_names_stay_text(self):
        name = '..\\a, "b" <c> & \u00e9'
        results = self.simulate({**STILL, **disk(name), "Probe =1+1/Position": "0.1, 0.1"})
        self.assertIn(f"{name}.volume", results.history)
        self.assertIn("'=1+1.pressure", results.history)
        for pvd in results.folder.glob("*.pvd"):
            self.assertTrue(all(file.is_file() for file in series(pvd).values()))
        self.assertEqual(len(list(results.folder.glob("*.pvd"))), 2)
        self.assertEqual(self.simulate(results.folder / "parameters.prm").history, results.history)

    def test_the_screen(self):
        case = self.file_of(STILL)
        for ranks in (1, 2):
            screen = self.ifem(case, "--output", ranks, ranks=ranks).stdout
            self.assertEqual(screen, (self.folder / f"{ranks}/log.txt").read_text())
            self.assertIn(" left\n", screen)
        self.assertEqual(self.ifem(case, "--quiet").stdout, "")

    def test_the_tiny_first_step_gives_no_estimate_of_the_time_left(self):
        screen, terminal = os.openpty()
        self.addCleanup(os.close, screen)
        self.addCleanup(os.close, terminal)
        subprocess.run(command(self.file_of(STILL), "--set", "Time/Wall time limit=1e-9"),
                       cwd=self.folder, env=ENVIRONMENT, stdout=terminal, check=False)
        os.write(terminal, b"END")
        text = b""
        while not text.endswith(b"END"):
            text += os.read(screen, 4096)
        self.assertIn(b" step 1 ", text)
        self.assertNotIn(b" left", text)


class Folders(Case):
    def test_earlier_runs_move_aside_and_other_files_stay(self):
        case = self.file_of(STILL)
        self.ifem(case, "--output", "a/b")
        first = contents(self.folder / "a/b")
        notes = [self.write("a/b/notes.txt", "mine"), self.write("a/b/fields/mine.vtu", "mine")]
        for end in (0.1, 0.2):
            self.ifem(case, "--output", "a/b/", "--set", f"Time/End={end}")
        self.assertEqual({**contents(self.folder / "a/b.1"), **LOCK}, first)
        self.assertEqual(Results(self.folder / "a/b.2").summary["time"], 0.1)
        self.assertEqual([note.read_text() for note in notes], ["mine"] * 2)

    def test_an_earlier_run_moves_out_of_another_file_system(self):
        with tempfile.TemporaryDirectory(dir="/dev/shm") as elsewhere:
            (self.folder / "out").symlink_to(elsewhere)
            self.ifem(self.file_of(STILL), "--output", "out")
            first = contents(pathlib.Path(elsewhere))
            self.ifem(self.file_of(STILL), "--output", "out")
            self.assertEqual({**contents(self.folder / "out.1"), **LOCK}, first)

    def test_bad_input_leaves_earlier_results(self):
        case = self.file_of(STILL)
        self.ifem(case)
        before = contents(self.folder)
        self.ifem(case, "--set", "Probe p/Position=3, 3", status=2)
        self.assertEqual(contents(self.folder), before)

    def test_a_file_of_the_user_is_never_overwritten(self):
        self.write("out/history.csv", "mine")
        message = self.ifem(self.file_of(STILL), "--output", "out", status=2).stderr
        self.assertIn("history.csv", message)
        self.assertEqual(contents(self.folder / "out"), {pathlib.Path("history.csv"): b"mine"})

    def test_a_folder_that_cannot_be_made(self):
        message = self.ifem(self.file_of(STILL), "--output", "case.prm/out", status=2, ranks=2)
        self.assertIn("cannot use the folder 'case.prm/out'", message.stderr)
