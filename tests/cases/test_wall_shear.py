"""Wall shear stress, time averages and lines."""

import math

import numpy

from cases import test_membranes as membranes
from cases.common import BOX, CHANNEL, DISK, boundary
from cases.test_sharp import CREEPING, FIXED, RIGID, bush, couette
from fields import last_file, line_at, series
from harness import Case, Results, overrides


def shear_on(folder, name, field="wall_shear_stress"):
    return numpy.linalg.norm(last_file(folder, f"surfaces/{name}").point_data[field], axis=1)


class WallShear(Case):
    def test_on_a_sharp_cylinder(self):
        """With 16 cells across. The stress is 2 mu at every point."""
        for case, ranks in (({**couette(32, 3), **FIXED}, 2), (bush(32, 2), 1)):
            results = self.simulate(case, {"Output/Interval": 1}, ranks=ranks)
            is_outer = numpy.hypot(*last_file(results.folder, "surfaces/s").points[:, :2].T) > 0.4
            self.assertLess(abs(shear_on(results.folder, "s")[is_outer] / 2 - 1).max(), 0.02)
            # The bush has still water in its bore, which is a third of its surface.
            self.assert_close(results.last("s.wall_shear"), 2 if is_outer.all() else 4 / 3, 0.01)
            force = [results.last(f"walls.force_{c}") for c in "xy"]
            self.assert_close(results.last("walls.torque_z") - 0.03 * force[1] - 0.07 * force[0],
                              -results.last("s.torque_z"), 1e-4)

    def test_between_two_cylinders_in_3d(self):
        """The inner one turns. The stress is 8/3 on it, and 2/3 on the outer one."""
        results = self.simulate({
            **CREEPING, "Dimension": 3, "Fluid/Mesh/Generator": "cylinder_shell",
            "Fluid/Mesh/Arguments": "1 : 1 : 2 : 8 : 1", "Fluid/Mesh/Refinements": 1,
            "Fluid/Mesh/Refine where": "x", "Output/Interval": 1,
            **boundary("all", "rest", "velocity",
                       "-y*(4/(x^2 + y^2) - 1)/3; x*(4/(x^2 + y^2) - 1)/3; 0")},
            ranks=2)
        mesh = last_file(results.folder, "surfaces/all")
        radius, z = numpy.hypot(*mesh.points[:, :2].T), mesh.points[:, 2]
        stress = numpy.linalg.norm(mesh.point_data["wall_shear_stress"], axis=1)
        is_inside = (z > 0.01) & (z < 0.99)
        self.assertLess(abs(stress * radius**2 * 3 / 8 - 1)[is_inside].max(), 0.04)

    def test_on_both_sides_of_a_sheet_and_on_a_soft_layer(self):
        slab = {"Fluid/Mesh/Generator": "subdivided_hyper_cube", "Output/Interval": 10,
                "Fluid/Mesh/Arguments": "12 : 0 : 1 : true", **boundary("ends", "0, 1", "periodic"),
                **boundary("floor", 2, "no slip"), **boundary("lid", 3, "velocity", "1; 0"),
                "Fluid/Density": 0.01, "Time/End": 1, "Solid s/Material m/Shear modulus": 20}
        # The force of 1 on the sheet, at mid height, leaves 1.5 below it and 0.5 above.
        results = self.simulate({
            **slab, "Solid s/Kind": "membrane", "Solid s/Mesh/Generator": "sheet", "Time/End": 0.1,
            "Solid s/Mesh/Arguments": "0, 0.52 : 1, 0.52", "Solid s/Force density": "1; 0",
            "Output/Interval": 0.1}, ranks=2)
        sides = [shear_on(results.folder, "s", f"{side}wall_shear_stress")
                 for side in ("", "back_")]
        for stress, exact in zip(sorted(sides, key=max), (0.48, 1.48)):
            self.assertLess(abs(stress / exact - 1).max(), 0.02)
        self.assert_close(results.last("floor.wall_shear"), 1.48, 5e-3)

        results = self.simulate({
            **slab, "Solid s/Mesh/Generator": "subdivided_hyper_rectangle",
            "Solid s/Mesh/Arguments": "6, 2 : 0, 0 : 1, 0.36 : true",
            "Solid s/Boundary base/Ids": 2})
        self.assert_close(results.last("s.wall_shear"), 1 / 0.64, 0.02)
        self.assertEqual(results.last("floor.wall_shear"), 0)

    def test_on_a_capsule_in_3d(self):
        """At first it moves with the fluid, whose stress on a sphere has the mean square 2/5."""
        results = self.simulate({
            **membranes.sheared(3, 6, 3), **membranes.sphere(3), "Time/End": 1e-3,
            **membranes.law("neo-Hookean", Shear_modulus=1e-3), "Output/Interval": 1e-3})
        mesh = last_file(results.folder, "surfaces/m")
        x, y, _ = mesh.points[mesh.cells[0].data].mean(axis=1).T
        stress = shear_on(results.folder, "m")[mesh.cells[0].data[:, 0]]
        self.assertLess(abs(stress**2 - (x**2 + y**2 - 4 * x**2 * y**2)).mean(), 0.05)


class Averages(Case):
    def test_a_turning_body_has_no_oscillation_of_its_own(self):
        """The stress on it goes as 1 + 2 sin(2 pi t), and turns with it."""
        speed = "2*(1 + 2*sin(2*pi*t))"
        factor = f"{speed}*0.25/((x - 0.03)^2 + (y + 0.07)^2)"
        results = self.simulate({
            **couette(16, 2), **RIGID, "Solid s/Velocity": "0; 0", "Time/Steady": "false",
            "Solid s/Angular velocity": speed, "Fluid/Density": 1e-5, "Time/End": 1.25,
            "Fluid/Boundary walls/Value": f"-(y + 0.07)*{factor}; (x - 0.03)*{factor}",
            "Output/Average from": 0.25})
        magnitude = (1 + 6 * math.sqrt(3) / math.pi) / 3
        fields = last_file(results.folder, "surfaces/s").point_data
        self.assertLess(abs(fields["TAWSS"] / (4 * magnitude) - 1).max(), 0.02)
        self.assertLess(abs(fields["OSI"] - (1 - 1 / magnitude) / 2).max(), 0.01)

    def test_they_outlast_new_meshes_and_a_resume(self):
        """A uniform shear whose rate is 1 + t, round a body that is no different from the fluid."""
        flow = "(1 + t)*y; 0"
        file = self.file_of({
            **BOX, **DISK, **boundary("walls", "rest", "velocity", flow), "Body force": "y; 0",
            "Fluid/Mesh/Refinements": 3, "Fluid/Initial velocity": flow, "Solid s/Viscosity": 1,
            "Solid s/Mesh/Arguments": "0.2, 0.7 : 0.12", "Solid s/Material m/Shear modulus": 1e-9,
            "Adaptivity/Levels": 1, "Time/End": 0.6, "Output/Average from": 0.1,
            "Solver/Large solid": 0, "Line l/From": "0.9, -1", "Line l/To": "0.9, 2",
            "Line l/Points": 31})
        self.ifem(file, *overrides({"Time/End": 0.3}), "--output", "out", ranks=3)
        message = self.ifem(file, *overrides({"Output/Average from": 0.2}), "--output", "out",
                            "--resume", status=2).stderr
        self.assertIn("no averages since then", message)
        self.ifem(file, "--output", "out", "--resume", ranks=2)
        folder = self.folder / "out"
        self.assertGreater(Results(folder).summary["remeshings"], 1)
        self.assertEqual(list(series(folder / "surfaces/walls.pvd")), [0.3, 0.6])
        fluid = last_file(folder, "fluid")
        numpy.testing.assert_allclose(fluid.point_data["mean_velocity"][:, 0],
                                      1.35 * fluid.points[:, 1], atol=1e-3)
        numpy.testing.assert_allclose(last_file(folder, "surfaces/walls").point_data["TAWSS"], 1.35,
                                      rtol=5e-3)
        self.assertTrue(0.5 < last_file(folder, "surfaces/s").point_data["TAWSS"].mean() < 1.35)
        line = line_at(folder, "averages/l")
        numpy.testing.assert_allclose(line["y"], numpy.linspace(0, 1, 11), atol=1e-12)
        numpy.testing.assert_allclose(line["mean_velocity_x"], 1.35 * line["y"], atol=1e-3)


class Lines(Case):
    def test_their_times_and_what_they_cross(self):
        case = {**CHANNEL, **DISK, **boundary("in", 0, "flow rate", 1), "Time/End": 0.025,
                **boundary("out", 1, "outflow"), "Output/Interval": 0.01, "Line a/From": "0, 0.5",
                "Line a/To": "2, 0.5", "Time/Tolerance": 1e-3, "Probe p/Position": "1, 0.5"}
        first = self.simulate(case, ranks=2)
        text = (first.folder / "lines/a.csv").read_text()
        self.assertEqual(sorted({row.split(",")[0] for row in text.split()}),
                         ["0", "0.01", "0.02", "0.025", "time"])
        line = line_at(first.folder, "lines/a", 0)
        numpy.testing.assert_array_equal(line["in_solid"][[14, 16, 34, 36]], [0, 1, 1, 0])
        self.assertAlmostEqual(line_at(first.folder, "lines/a")["pressure"][50],
                               first.last("p.pressure"))
        self.ifem(self.file_of(case), "--output", first.folder, "--set", "Time/End=1e-3")
        self.assertEqual((self.folder / "run1.1/lines/a.csv").read_text(), text)
        self.assertTrue((self.folder / "run1.1/surfaces/s-00002.vtu").exists())

        self.assert_refused(case, ["Line a", "no point"],
                            {"Line a/From": "0, 1.02", "Line a/To": "2, 1.02"})
        self.assert_refused(case, ["Line a", "no point"],
                            {"Line a/From": "2.5, 5", "Line a/To": "3, 5"})
        self.assert_refused(case, ["Line a/To", "where it begins"], {"Line a/To": "0, 0.5"})
        self.assert_refused(case, ["Average from"], {"Output/Average from": -1})
