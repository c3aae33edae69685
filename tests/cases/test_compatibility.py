"""What users of the first release (commit 30f4e13) and of the second (f3dc34f) rely on.

The SHA256SUMS of fixtures/first-release and fixtures/second-release list their files. Each is taken
from the source tree while it is unchanged there. Before you change one, copy it to the same path
under the fixture. test_resume.py opens the first release's checkpoint. test_tools.py and
test_extensions.py build the releases' outside projects.
"""

import csv
import hashlib
import re
import shutil

from cases.common import COARSE_DISK, GALERKIN, assert_same_travel, boundary
from fields import line_at, series
from harness import Case, ROOT, Results

FLAGS = "--set --output --check --resume --quiet --print-parameters --version -h --help"
SUMMARY_KEYS = ("status reason time steps rejected_steps unknowns ranks linear_solves "
                "linear_iterations factorizations remeshings wall_seconds peak_memory_mib phases "
                "versions errors")
# A name that ends in _ stands for all its components.
COLUMNS = ("time step_size s.volume s.centroid_ s.velocity_ s.min_J s.force_ "
           "walls.flux walls.outflow walls.force_ out.flux out.outflow out.force_ "
           "p.velocity_ p.pressure q.displacement_ kinetic_energy elastic_energy "
           "dissipated_energy supplied_energy energy_defect volume_defect out.pressure")


def checksum_of(path):
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.exists() else None


def defaults(listing):
    """Of each entry that --print-parameters lists, by its path."""
    sections, result = [], {}
    for line in map(str.strip, listing.splitlines()):
        if line.startswith("subsection "):
            sections.append(line.split(maxsplit=1)[1])
        elif line == "end":
            sections.pop()
        elif line.startswith("set "):
            name, value = line[4:].split("=", 1)
            result["/".join([*sections, name.strip()])] = value.split("# default:")[-1].strip()
    return result


class Release(Case):
    """Has the released files in its folder."""

    release = ROOT / "tests/fixtures/first-release"

    def setUp(self):
        super().setUp()
        self.checksums = {name: checksum for checksum, name in
                          map(str.split, (self.release / "SHA256SUMS").read_text().splitlines())}
        for name, checksum in self.checksums.items():
            source = self.release / name if (self.release / name).exists() else ROOT / name
            self.assertEqual(checksum_of(source), checksum,
                             f"a released file was changed: keep the released form of {name} in "
                             f"{(self.release / name).relative_to(ROOT)}")
            self.write(name, source.read_bytes())

    def assert_files_accepted(self, n):
        files = [*sorted(self.folder.glob("prms/*.prm")), self.folder / "doc/reference.prm"]
        self.assertEqual(len(files), n)
        for file in files:
            with self.subTest(file.name):
                self.ifem(file, "--check")

    def assert_defaults_kept(self, corrected=()):
        released = defaults((self.folder / "doc/reference.prm").read_text())
        present = defaults(self.ifem("--print-parameters").stdout)
        self.assertEqual(released["Time/Tolerance"], "1e-3")
        for path in corrected:
            del released[path]
        self.assertEqual({path: present.get(path) for path in released}, released)

    def assert_unchanged_in_place(self):
        for name, checksum in self.checksums.items():
            if name.startswith("tests/"):
                self.assertEqual(checksum_of(ROOT / name), checksum, f"{name} must stay as it is")


class ReleasedInterface(Release):
    def test_every_parameter_file_is_accepted(self):
        self.assert_files_accepted(17)

    def test_every_entry_keeps_its_default(self):
        self.assert_defaults_kept()

    def test_what_other_tests_use_in_place_is_unchanged(self):
        self.assert_unchanged_in_place()

    def assert_in_order(self, released, present):
        self.assertEqual([name for name in present if name in released.split()], released.split())

    def test_flags(self):
        self.assert_in_order(FLAGS, [
            flag for names in re.findall(r"^  (-\w \[ \S+ \]|--\S+)", self.ifem("--help").stdout,
                                         re.MULTILINE) for flag in re.findall(r"-[\w-]+", names)])

    def test_columns_and_summary_keys(self):
        for axes in ("xy", "xyz"):
            centre = ", ".join("0.5" for _ in axes)
            results = self.simulate({
                "Dimension": len(axes), "Fluid/Mesh/Refinements": 1, "Time/End": 1e-3,
                **boundary("walls", "rest", "no slip"), **boundary("out", 1, "windkessel"),
                "Solid s/Mesh/Arguments": "0.3 : 0.7 : false", "Probe p/Position": centre,
                "Probe q/Position": centre, "Probe q/Solid": "s", "Exact solution/Pressure": 0,
                "Exact solution/Velocity": "; ".join("0" for _ in axes)})
            columns = [name + axis for name in COLUMNS.split()
                       for axis in (axes if name.endswith("_") else [""])]
            # Scripts may count columns, so new ones must come after these.
            self.assertEqual(list(results.history)[:len(columns)], columns)
            summary = results.summary
            self.assert_in_order(SUMMARY_KEYS, summary)
            self.assert_in_order("pressure_l2 velocity_h1 velocity_l2", summary["errors"])
            self.assert_in_order("seconds memory_mib calls", next(iter(summary["phases"].values())))


class SecondRelease(Release):
    """That release itself wrote the folders under runs/."""

    release = ROOT / "tests/fixtures/second-release"

    def test_every_parameter_file_is_accepted(self):
        self.assert_files_accepted(29)

    def test_every_entry_keeps_its_default(self):
        # With its old default, jets and wakes came out wrong.
        self.assert_defaults_kept(corrected=["Method/Artificial viscosity"])

    def test_its_outside_projects_are_the_ones_that_other_tests_build(self):
        self.assert_unchanged_in_place()

    def resume(self, name):
        stored = self.release / "runs" / name
        shutil.copytree(stored, self.folder / name)
        self.ifem(stored / "parameters.prm", "--output", name, "--resume", "--set", "Time/End=0.4")
        results = Results(self.folder / name)
        unbroken = self.simulate(stored / "parameters.prm", {"Time/End": 0.4})
        self.assertIn("Resuming at t = 0.3", results.log)
        self.assertTrue((results.folder / "history.csv").read_text().startswith(
            (stored / "history.csv").read_text()))
        self.assertEqual(list(unbroken.history)[:len(results.history)], list(results.history))
        assert_same_travel(self, results, unbroken, "s")
        for column in ("kinetic_energy", "dissipated_energy", "out.outflow", "out.pressure"):
            self.assert_close(results.last(column), unbroken.last(column), 5e-3)
        return results, unbroken

    def test_its_checkpoint_with_a_rigid_body_an_adapted_mesh_and_averages(self):
        runs = self.resume("rigid")
        self.assertEqual(list(series(runs[0].folder / "fluid.pvd")), [0.3, 0.4])
        self.assert_close(*(line_at(run.folder, "averages/across")["mean_velocity_x"][2]
                            for run in runs), 2e-3)

    def test_its_checkpoint_with_a_sharp_solid_and_a_membrane(self):
        assert_same_travel(self, *self.resume("soft"), "flap")


class ReleasedFigures(Release):
    """But for the stored history, these are from that release's doc/validation.md."""

    def example(self, name, changes=None):
        return self.simulate(self.folder / f"prms/{name}.prm",
                             {"Output/Interval": 0, **(changes or {})})

    def test_the_stored_history(self):
        stored = self.folder / "tests/fixtures/format-1"
        # That release let fluid seep through this solid, which changes its figures by 0.4 %.
        results = self.simulate(stored / "parameters.prm", {"Method/Dry face": 0})
        *_, last = csv.DictReader((stored / "history.csv").read_text().splitlines())
        for column, value in last.items():
            if column not in ("step_size", "energy_defect", "volume_defect"):
                # That release integrated the energies in time less accurately.
                limit = 1e-2 if column in ("dissipated_energy", "supplied_energy") else 1e-3
                self.assertAlmostEqual(results.last(column), float(value), msg=column,
                                       delta=limit * abs(float(value)) + 1e-12)

    def test_the_cylinder(self):
        # The penalty on the divergence moves the lift by 0.1 %, onto the published value.
        self.assert_close(500 * self.example("cylinder").last("cylinder.force_y"), 0.010619, 1e-3)
        results = self.example("cylinder", GALERKIN)
        self.assert_close(500 * results.last("cylinder.force_x"), 5.57964, 1e-4)
        self.assert_close(500 * results.last("cylinder.force_y"), 0.010608, 1e-3)
        self.assert_close(results.last("front.pressure") - results.last("back.pressure"), 0.11862,
                          1e-3)

    def test_the_ring(self):
        errors = self.example("ring").summary["errors"]
        for name, error in (("velocity_l2", 2.86e-6), ("velocity_h1", 5.78e-4),
                            ("pressure_l2", 1.98e-3)):
            self.assert_close(errors[name], error, 0.01)

    def test_the_disk_in_the_cavity(self):
        results = self.example("cavity_disk", {**COARSE_DISK, "Solid disk/Mesh/Refinements": 0,
                                               "Time/End": 4})
        self.assertAlmostEqual(results.last("disk.centroid_x"), 0.2970, delta=5e-4)
        self.assertAlmostEqual(results.last("disk.centroid_y"), 0.8032, delta=5e-4)

    def test_the_leak_of_the_published_form(self):
        results = self.example("disk_damped", {**COARSE_DISK, "Time/End": 0.25,
                                               "Coupling/Formulation": "published"})
        self.assert_close(results.greatest("volume_defect") / results["disk.volume"][0], 0.2, 0.01)
