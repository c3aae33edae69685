"""Shells, against exact solutions and the benchmarks of their field."""

import math

import numpy

from cases.common import boundary
from cases.shell_meshes import alone, edge, probe, surface_mesh, vector
from cases.surfaces import curve, stl
from fields import last_file
from harness import Case, Results

LOAD = 1e-6


def plate(thickness, dim=3, refinements=2):
    """It has the length 1, the width 1/2 and the bending stiffness 1, and is clamped at x = 0."""
    corners = "0, 0.1 : 1, 0.1" if dim == 2 else "0, 0.1, -0.25 : 1, 0.1, -0.25 : 0, 0.1, 0.25"
    return {**alone(dim, 2, thickness, 12 * 0.91 / thickness**3),
            "Solid s/Mesh/Generator": "sheet", "Solid s/Mesh/Arguments": corners,
            "Solid s/Mesh/Refinements": refinements, **edge("root", 0, "fixed"),
            "Solid s/Force density": vector(dim, 0, LOAD)}


class Plates(Case):
    """The references are those of Kirchhoff's plate with a Poisson ratio of 0.3."""

    def test_a_cantilever(self):
        for thickness in (1e-2, 1e-4):
            results = self.simulate({**plate(thickness), **probe("tip", 1, 0.1, 0)})
            self.assert_close(results.last("tip.displacement_y"), 0.13092 * LOAD, 0.01)

    def test_one_that_is_clamped_at_both_ends(self):
        for thickness in (1e-2, 1e-4):
            results = self.simulate({
                **plate(thickness, refinements=3), **edge("root", "0, 1", "fixed"),
                **probe("middle", 0.5, 0.1, 0), **probe("side", 0.5, 0.1, 0.25)})
            self.assert_close(results.last("middle.displacement_y"), 0.0026200 * LOAD, 0.01)
            self.assert_close(results.last("side.displacement_y"), 0.0028329 * LOAD, 0.01)

    def test_triangles_do_not_lock(self):
        self.write("plate.msh", surface_mesh(lambda u, v: (u, 0.1, v), numpy.linspace(0, 1, 7),
                                             numpy.linspace(-0.25, 0.25, 4), triangles=True))
        for thickness in (1e-2, 1e-4):
            case = {name: value for name, value in plate(thickness).items() if "s/Mesh" not in name}
            results = self.simulate({**case, "Solid s/Mesh/File": "plate.msh",
                                     **edge("root", 1, "fixed"), **probe("tip", 1, 0.1, 0)})
            self.assert_close(results.last("tip.displacement_y"), 0.13092 * LOAD, 0.01)

    def test_a_tapered_strip_and_the_stress_on_its_faces(self):
        results = self.simulate({
            **plate(0.01, 2, 4), "Solid s/Force density": "", "Output/Interval": 1,
            "Solid s/Thickness": "0.01*sqrt(2 - x)", **probe("tip", 1, 0.1),
            **edge("end", 1, "traction", f"0; {LOAD}")})
        x = numpy.linspace(0, 1, 2001)
        exact = LOAD * numpy.trapz((1 - x)**2 / (2 - x)**1.5, x)
        self.assert_close(results.last("tip.displacement_y"), exact, 1e-3)
        fields = last_file(results.folder, "s")
        x = fields.points[:, 0]
        stress = 6 * LOAD * (1 - x) / (1e-4 * (2 - x))
        sign = fields.point_data["normal"][:, 1]
        for face, factor in (("stress_top", -1), ("stress_bottom", 1), ("stress", 0)):
            values = fields.point_data[face].reshape(len(x), -1)[:, 0]
            self.assertLess(abs(values - factor * sign * stress).max(), 2e-3 * stress.max())

    def test_regions_and_a_tether(self):
        """The second half is rigid by comparison, and the springs are far softer than either."""
        self.write("plate.msh", surface_mesh(lambda u, v: (u, 0.1, v), numpy.linspace(0, 1, 5),
                                             [-0.25, 0.25], region=lambda u, v: 10 + (u > 0.5)))
        case = {**alone(3, 2, 0.01, 12e6, 0), "Solid s/Mesh/File": "plate.msh",
                "Solid s/Material stiff/Regions": 11, "Solid s/Material stiff/Shear modulus": 6e10,
                "Solid s/Material stiff/Poisson ratio": 0, **probe("tip", 1, 0.1, 0),
                "Solid s/Force density": f"0; {LOAD}; 0"}
        results = self.simulate({**case, **edge("root", 1, "fixed")})
        self.assert_close(results.last("tip.displacement_y"), LOAD * (1 - 1 / 16) / 8, 2e-3)
        results = self.simulate({**case, "Solid s/Material bed/Model": "tether",
                                 "Solid s/Material bed/Stiffness": 50,
                                 "Solid s/Force density": "0; 0.05; 0"})
        self.assert_close(results.last("tip.displacement_y"), 0.05 / (50 * 0.01), 1e-3)

    def test_two_triangles_of_an_stl_file_are_meshed_anew(self):
        a, b, c, d = ([x, 0.1, z] for x, z in ((0, -0.25), (1, -0.25), (1, 0.25), (0, 0.25)))
        self.write("plate.stl", stl([[a, b, c], [a, c, d]]))
        case = {name: value for name, value in plate(1e-3).items() if "s/Mesh" not in name}
        results = self.simulate({**case, "Solid s/Mesh/File": "plate.stl",
                                 "Solid s/Cell size": 0.08, "Solid s/Boundary root/Ids": "",
                                 "Solid s/Boundary root/Where": "x < 1e-6",
                                 **probe("tip", 1, 0.1, 0)})
        self.assert_close(results.last("s.area"), 0.5, 1e-6)
        self.assert_close(results.last("tip.displacement_y"), 0.13092 * LOAD, 0.01)

    def test_a_strip_rolls_into_a_circle(self):
        for dim in (2, 3):
            results = self.simulate({
                **plate(0.01, dim, 4 if dim == 2 else 2), "Solid s/Force density": "",
                "Solid s/Material m/Poisson ratio": 0, "Solid s/Material m/Shear modulus": 6e6,
                **edge("end", 1, "moment", "2*pi" if dim == 2 else "0; 0; 2*pi"),
                **probe("tip", *(1, 0.1, 0)[:dim]), **probe("middle", *(0.5, 0.1, 0)[:dim]),
                "Contact/Enabled": "false"})
            self.assertLess(math.hypot(results.last("tip.displacement_x") + 1,
                                       results.last("tip.displacement_y")), 0.01)
            self.assert_close(results.last("middle.displacement_y"), 1 / math.pi, 0.01)


def graded(length, first, n):
    """The ends of n cells, of which the first has the length `first`."""
    return [0, *(first + (length - first) * (k / (n - 1))**1.7 for k in range(n))]


class CurvedShells(Case):
    """The three cases of Belytschko et al. (1985), under loads so small that they are linear."""

    def test_the_roof_of_scordelis_and_lo(self):
        angle = math.radians(40)
        for triangles, n in ((False, 8), (True, 6)):
            self.write("roof.msh", surface_mesh(
                lambda u, v: (u, 25 * math.sin(v), 25 * math.cos(v)), numpy.linspace(0, 25, n + 1),
                numpy.linspace(0, angle, n + 1), triangles))
            results = self.simulate({
                **alone(3, 40, 0.25, 4.32e8, 0), "Solid s/Mesh/File": "roof.msh",
                "Solid s/Force density": "0; 0; -0.09", **edge("planes", "1, 3", "slip"),
                **edge("end", 2, "hinged", "free; 0; 0"),
                **probe("side", 0, 25 * math.sin(angle), 25 * math.cos(angle))})
            self.assert_close(results.last("side.displacement_z"), -0.3024e-3, 0.02)

    def test_the_pinched_cylinder(self):
        self.write("cylinder.msh", surface_mesh(
            lambda u, v: (u, 300 * math.sin(v / 300), 300 * math.cos(v / 300)),
            graded(300, 3, 12), graded(150 * math.pi, 3, 16)))
        results = self.simulate({
            **alone(3, 500, 3, 3e6), "Solid s/Mesh/File": "cylinder.msh",
            "Solid s/Force density": "0; 0; -0.25/9*(x < 3)*(y < 3)",
            **edge("planes", "1, 3, 4", "slip"), **edge("end", 2, "hinged", "free; 0; 0"),
            **probe("load", 0, 0, 300)})
        self.assert_close(results.last("load.displacement_z"), -1.8248e-5, 0.02)

    def test_the_pinched_hemisphere(self):
        """It has a hole of 18 degrees, as in MacNeal and Harder (1985)."""
        half = graded(math.pi / 4, 0.005, 7)
        self.write("dome.msh", surface_mesh(
            lambda u, v: 10 * numpy.array([math.cos(u) * math.cos(v), math.sin(u) * math.cos(v),
                                           math.sin(v)]),
            half + [math.pi / 2 - u for u in half[-2::-1]], graded(math.radians(72), 0.005, 10)))
        results = self.simulate({
            **alone(3, 15, 0.04, 6.825e7), "Solid s/Mesh/File": "dome.msh",
            "Solid s/Force density": "0.4*(y < 0.05)*(z < 0.05); -0.4*(x < 0.05)*(z < 0.05); 0",
            **edge("planes", "1, 2", "slip"), **probe("a", 10, 0, 0), **probe("b", 0, 10, 0)})
        self.assert_close(results.last("a.displacement_x"), 0.094e-3, 0.02)


def quarter_tube(test):
    """It has the radius 1, and planes of symmetry all round."""
    test.write("tube.msh", surface_mesh(lambda u, v: (math.cos(u), math.sin(u), v),
                                        numpy.linspace(0, math.pi / 2, 9), [0, 0.25, 0.5]))
    return {**alone(3, 2, 0.01, 3), "Solid s/Mesh/File": "tube.msh", **probe("p", 1, 0, 0),
            **edge("planes", "rest", "slip"), "Solid s/Compressible": "false",
            "Solid s/Material m/Model": "neo-Hookean", "Solid s/Material m/Shear modulus": 100}


class LargeStrains(Case):
    STRETCH = 1.3

    def assert_inflates(self, changes, force):
        """`force` is that round the tube, on a unit of its reference section."""
        results = self.simulate({**quarter_tube(self), **changes, "Output/Interval": 1,
                                 "Time/Tolerance": 1e-5,
                                 "Solid s/Pressure": -0.01 * force / self.STRETCH})
        self.assert_close(results.last("p.displacement_x"), self.STRETCH - 1, 2e-3)
        fields = last_file(results.folder, "s").point_data
        self.assert_close(fields["J"].mean(), self.STRETCH, 1e-3)
        return fields["thickness"].mean() / 0.01

    def test_a_tube_of_rubber(self):
        thinning = self.assert_inflates({}, 100 * (self.STRETCH - self.STRETCH**-3))
        self.assert_close(thinning, 1 / self.STRETCH, 1e-3)

    def test_a_compressible_one(self):
        """With beta = 1/2 the stress across the wall vanishes where its stretch cubed is 1/1.3."""
        thinning = self.STRETCH**(-1 / 3)
        found = self.assert_inflates(
            {"Solid s/Compressible": "true", "Solid s/Material m/Poisson ratio": 0.25},
            100 * (self.STRETCH - thinning**2 / self.STRETCH))
        self.assert_close(found, thinning, 1e-3)

    def test_fibres_are_projected_on_the_surface(self):
        growth = self.STRETCH**2 - 1
        self.assert_inflates(
            {"Solid s/Material m/Model": "Holzapfel-Gasser-Ogden", "Solid s/Material m/k1": 80,
             "Solid s/Material m/k2": 2, "Solid s/Material m/Direction": "-1; 1; 0"},
            100 * (self.STRETCH - self.STRETCH**-3)
            + 2 * 80 * self.STRETCH * growth * math.exp(2 * growth**2))

    def test_a_curved_shell_without_a_load_does_not_move(self):
        """It is turned by a right angle too, and has the fluid's weight."""
        for triangles in (False, True):
            self.write("saddle.msh", surface_mesh(lambda u, v: (u, v, u * u - v * v / 2),
                                                  [-0.5, 0, 0.5], [-0.5, 0, 0.5], triangles))
            results = self.simulate({
                **alone(3, 1, 0.01, 1e3), "Solid s/Mesh/File": "saddle.msh", "Time/Steady": "false",
                "Solid s/Initial displacement": "0; -z - y; y - z", "Solid s/Density": 1e-3,
                "Body force": "0; 0; -1e3", **probe("p", 0.5, 0.5, 0.125)})
            for name, first in (("x", 0), ("y", -0.625), ("z", 0.375)):
                self.assertAlmostEqual(results.last(f"p.displacement_{name}"), first, delta=1e-9)
            self.assertLess(results.greatest("elastic_energy"), 1e-12)


def flap(dim):
    """A flap on the floor of a channel, under a pulse. In 3D it is half of one."""
    corners = "0.8, 0 : 0.9, 0.7" if dim == 2 else "0.8, 0, 0 : 0.9, 0.7, 0 : 0.8, 0, 0.35"
    return {"Dimension": dim, "Fluid/Viscosity": 0.05,
            "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
            "Fluid/Mesh/Arguments": ("24, 12 : 0, 0 : 2, 1" if dim == 2 else
                                     "8, 4, 2 : 0, 0, 0 : 2, 1, 0.5") + " : true",
            **boundary("in", 0, "pressure", "3*sin(pi*t)^2"), **boundary("out", 1, "pressure", 0),
            **boundary("walls", "rest", "no slip"), "Solid s/Kind": "shell",
            **(boundary("middle", 4, "slip") if dim == 3 else {}),
            "Solid s/Mesh/Generator": "sheet", "Solid s/Mesh/Arguments": corners,
            "Solid s/Thickness": "0.03 - 0.01*y", "Solid s/Density": 5,
            "Solid s/Material m/Shear modulus": 2e4, **edge("root", 0, "fixed"),
            **(edge("middle", 2, "slip") if dim == 3 else {}),
            **probe("tip", *(0.9, 0.7, 0)[:dim]), "Time/End": 1}


class ShellsInFlow(Case):
    def assert_balanced(self, results, part=0.01):
        self.assertLess(results.greatest("energy_defect"),
                        part * results.greatest("elastic_energy"))

    def test_a_cantilever_swings_with_its_own_frequency(self):
        results = self.simulate({
            **plate(0.01, 2, 3), "Solid s/Density": 100, "Fluid/Viscosity": 1e-5,
            "Fluid/Density": 1e-5, "Time/Steady": "false", "Time/End": 2, "Time/Tolerance": 1e-4,
            "Solid s/Force density": "", "Solid s/Initial velocity":
            "0; 1e-3*(cosh(1.8751*x) - cos(1.8751*x) - 0.7341*(sinh(1.8751*x) - sin(1.8751*x)))",
            **probe("tip", 1, 0.1)})
        for time in (0.4, 1, 1.9):
            self.assertAlmostEqual(results.at("tip.displacement_y", time),
                                   2e-3 / 3.516 * math.sin(3.516 * time), delta=5e-6)

    def test_the_energy_of_a_flap_with_every_kind_of_load(self):
        results = self.simulate({
            **flap(2), **edge("root", 0, "displacement", "0.2*t^2*y + 0.03*t^2; 0"),
            **edge("tip", 1, "moment", "0.02*t"), "Solid s/Pressure": "0.3*t*y",
            "Solid s/Force density": "0; -t", "Body force": "0; -1", "Time/Tolerance": 1e-4,
            **boundary("in", 0, "pressure", "3*sin(pi*t)^2 - y"),
            **boundary("out", 1, "pressure", "-y"),
            "Solid s/Material muscle/Model": "active fibers",
            "Solid s/Material muscle/Direction": "0; 1",
            "Solid s/Material muscle/Tension": "2e3*t"})
        self.assertGreater(results.greatest("tip.displacement_x"), 0.1)
        self.assert_balanced(results, 2e-3)

    def test_it_is_split_among_ranks_and_resumes_on_others(self):
        for dim, solver in ((2, "direct"), (3, "iterative")):
            case = {**flap(dim), "Solver/Linear solver": solver, "Output/Interval": 0.5}
            whole = self.simulate(case)
            self.assertGreater(whole.greatest("tip.displacement_x"), 0.1)
            self.assert_balanced(whole, 0.03)
            split = {**case, "Solver/Large solid": 5}
            first = self.simulate({**split, "Time/End": 0.5}, ranks=3)
            self.ifem(self.file_of(split), "--output", first.folder, "--resume", ranks=2)
            results = Results(first.folder)
            for column in ("tip.displacement_x", "s.centroid_x", "s.area", "elastic_energy"):
                for time in (0.45, 1):
                    self.assertAlmostEqual(results.at(column, time), whole.at(column, time),
                                           delta=0.01 * whole.greatest(column))

    def test_it_holds_back_a_pressure(self):
        """The open channel would pass 1/1.2."""
        results = self.simulate({
            **flap(2), "Solid s/Mesh/Arguments": "0.8, 0 : 0.9, 1", **edge("root", "rest", "fixed"),
            **boundary("in", 0, "pressure", 1), "Time/Steady": "true", **probe("tip", 0.9, 1)})
        self.assertLess(abs(results.last("out.flux")), 1e-5)
        self.assert_close(results.last("s.force_x"), 1, 1e-3)

    def test_so_it_does_in_cells_that_are_not_affine(self):
        """The open channel would pass about 1, at a Reynolds number of 1,000."""
        results = self.simulate({
            **flap(2), "Solid s/Mesh/Arguments": "0.7, 0 : 1.2, 1", **edge("root", "rest", "fixed"),
            "Fluid/Mesh/Mapping": "x; y + 0.8*(1 - abs(x - 1))*(0.5 - abs(y - 0.5))",
            "Fluid/Viscosity": 1e-3, **boundary("in", 0, "pressure", "min(t, 1)"), "Time/End": 6,
            "Solid s/Material m/Shear modulus": 1e8, **probe("tip", 1.2, 1),
            "Time/Maximum order": 2})
        self.assertLess(abs(results.last("out.outflow") - results.at("out.outflow", 2)) / 4, 1e-5)

    def test_flaps_that_touch_from_the_start_do_not_pass(self):
        """Their tips lie on one another, and one is pressed onto the other, which is held."""
        for dim, solver, ranks in ((2, "direct", 1), (3, "iterative", 2)):
            case = {**flap(dim), **boundary("in", 0, "pressure", 0), "Fluid/Viscosity": 0.2,
                    "Solver/Linear solver": solver, "Time/End": 2,
                    "Solid s/Mesh/Refinements": 5 - dim}
            case.update({name.replace("Solid s", "Solid t"): value for name, value in case.items()
                         if name.startswith("Solid s")})
            results = self.simulate({
                **case, "Solid t/Boundary root/Ids": "0, 1",
                "Solid s/Mesh/Mapping": "x - max(0, 0.525 - y)^2; y" + "; z" * (dim - 2),
                **probe("tip", *(0.9, 0.7, 0)[:dim]),
                "Solid s/Force density": vector(dim, "10*min(t, 1)", 0)}, ranks=ranks)
            cell = 1 / 12 if dim == 2 else 1 / 4
            self.assertLess(results.last("tip.displacement_x"), 0.06 * cell)
            self.assertGreater(results.last("t.contact_force_x"), 0)

    def test_nor_do_two_of_one_mesh(self):
        """Their tips are a fortieth of a cell apart, and are pressed together."""
        heights = numpy.linspace(0, 0.7, 9)
        self.write("pair.obj", curve([
            (name, [(1 + side * (0.001 + 0.4 * (0.7 - y)), y) for y in heights])
            for name, side in (("left", -1), ("right", 1))]))
        case = {name: value for name, value in flap(2).items() if "s/Mesh" not in name}
        results = self.simulate({
            **case, "Solid s/Mesh/File": "pair.obj", "Solid s/Boundary root/Ids": "",
            "Solid s/Boundary root/Where": "y < 0.01", **boundary("in", 0, "pressure", 0),
            "Solid s/Force density": "30*min(t, 1)*sign(1 - x)*(y > 0.6); 0", "Time/End": 5,
            **probe("tip", 0.999, 0.7)})
        self.assertLess(results.greatest("tip.displacement_x"), 0.001 + 0.03 / 12)

    def test_two_flaps_meet_and_do_not_pass(self):
        case = {**flap(2), "Solid s/Force density": "20*min(t, 1); 0", "Time/End": 1000,
                **boundary("in", 0, "pressure", 0), "Fluid/Viscosity": 0.2,
                "Solid t/Kind": "shell", "Solid t/Mesh/Generator": "sheet",
                "Solid t/Mesh/Arguments": "1, 0 : 1, 0.9", "Solid t/Thickness": 0.05,
                "Solid t/Material m/Shear modulus": 1e7, "Solid t/Boundary root/Ids": 0}
        results = self.simulate(case)
        self.assertGreater(results.last("t.contact_force_x"), 3)
        self.assert_close(results.last("tip.displacement_x"), 0.1, 0.3)

    def test_next_to_nothing_slips_between_a_flap_and_its_seat(self):
        """They overlap by four cells. The barrier's gap would pass 0.02 of an inviscid fluid."""
        seat = {"Solid t/Kind": "shell", "Solid t/Mesh/Generator": "sheet",
                "Solid t/Thickness": 0.03,
                "Solid t/Mesh/Arguments": "0.9, 1 : 0.9, 0.37", "Solid t/Boundary ends/Ids": "rest",
                "Solid t/Material m/Shear modulus": 1e7}
        results = self.simulate({
            **flap(2), **seat, "Solid s/Mesh/Arguments": "0.85, 0 : 0.85, 0.7", "Time/End": 6,
            **probe("tip", 0.85, 0.7), "Fluid/Viscosity": 1e-3, "Time/Maximum order": 2,
            **boundary("in", 0, "total pressure", "min(t, 1)"),
            "Solid s/Material m/Shear modulus": 2e3})
        leak = abs(results.last("out.outflow") - results.at("out.outflow", 4)) / 2
        self.assertLess(leak, 0.2 * 0.02)


class BadShells(Case):
    def test_each_message_names_its_entry(self):
        case = plate(0.01)
        for changes, words in (
                ({"Solid s/Thickness": ""}, ["Solid s/Thickness"]),
                ({"Solid s/Thickness": "0.01 - x"}, ["Solid s/Thickness", "must be positive"]),
                ({"Solid s/Thickness": "0.01*t"}, ["Solid s/Thickness"]),
                ({"Solid s/Material m/Shear modulus": 0}, ["Solid s", "no stiffness"]),
                ({"Solid s/Material f/Model": "fibers", "Solid s/Material f/Direction": "0; 1; 0"},
                 ["Solid s/Material f/Direction", "normal to the shell"]),
                ({"Solid s/Material f/Model": "fibers", "Solid s/Material f/Direction": "0; 0; 0"},
                 ["Solid s/Material f/Direction", "is zero"]),
                ({"Solid s/Material m/Regions": 7}, ["Solid s/Material m/Regions"]),
                (edge("end", 1, "moment"), ["Solid s/Boundary end/Value"])):
            with self.subTest(changes):
                self.assert_refused({**case, **changes}, words, ranks=2)

    def test_a_thickness_in_other_units_gets_a_warning(self):
        results = self.simulate({**plate(0.01, 2), "Solid s/Thickness": 0.5})
        self.assertIn("Check the units", " ".join(results.summary["warnings"]))
