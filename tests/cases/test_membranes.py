"""Membranes, against exact solutions."""

import math

import meshio

from cases.common import boundary
from fields import series
from harness import Case, Results

STOKES = {"Fluid/Density": 1e-3, "Fluid/Viscosity": 1, "Fluid/Convection": "false"}
MEMBRANE = {"Solid m/Kind": "membrane"}
SHEET = {**MEMBRANE, "Solid m/Mesh/Generator": "sheet"}
STEADY = {"Time/Steady": "true"}
ITERATIVE = {"Solver/Linear solver": "iterative"}


def point(dim, *coordinates, separator=", "):
    return separator.join(map(str, [*coordinates, 0, 0][:dim]))


def cube(dim, n, half=2):
    return {**STOKES, "Dimension": dim, "Fluid/Mesh/Generator": "subdivided_hyper_cube",
            "Fluid/Mesh/Arguments": f"{n} : {-half} : {half} : true"}


def sphere(dim, *centre):
    return {**MEMBRANE, "Solid m/Mesh/Generator": "hyper_sphere",
            "Solid m/Mesh/Arguments": f"{point(dim, *centre, 0)} : 1"}


def law(model, **entries):
    return {f"Solid m/Material {model}/{name.replace('_', ' ')}": value
            for name, value in {"Model": model, **entries}.items()}


def drop(dim, n):
    return {**cube(dim, n), **sphere(dim, 0.07, 0.13, -0.04), **law("tension", Tension=3),
            **boundary("walls", "rest", "no slip"), "Time/End": 1,
            "Probe in/Position": point(dim, 0.1, 0.2), "Probe out/Position": point(dim, 1.8, 1.7)}


def sheared(dim, n, half):
    shear = point(dim, "y", separator="; ")
    return {**cube(dim, n, half), **boundary("walls", "rest", "velocity", shear),
            "Fluid/Initial velocity": shear}


def plate(dim, n):
    """Clamped all round, with the side 1 and the bending modulus 2, under the load 1e-3."""
    corners = ("-0.5, 0.03 : 0.5, 0.03" if dim == 2 else
               "-0.5, 0.03, -0.5 : 0.5, 0.03, -0.5 : -0.5, 0.03, 0.5")
    return {**cube(dim, n, 1), **SHEET, **STEADY, "Solid m/Mesh/Arguments": corners,
            **boundary("walls", "rest", "no slip"), "Solid m/Boundary rim/Ids": "rest",
            **law("Helfrich", Bending_modulus=2), **law("neo-Hookean", Shear_modulus=10),
            "Solid m/Force density": point(dim, 0, 1e-3, separator="; "),
            "Probe p/Solid": "m", "Probe p/Position": point(dim, 0, 0.03)}


def assert_laplace(test, results, dim):
    test.assert_close(results.last("in.pressure") - results.last("out.pressure"), 3 * (dim - 1),
                      5e-3)
    speeds = meshio.read(series(results.folder / "fluid.pvd")[1]).point_data["velocity"]
    test.assertLess(abs(speeds).max(), 1e-4 * 3)
    test.assertEqual(results.summary["warnings"], [])


class AtRest(Case):
    def test_laplace_pressure(self):
        for dim, n, ranks in ((2, 16, 1), (3, 8, 2)):
            results = self.simulate({**drop(dim, n), "Output/Interval": 1}, ranks=ranks)
            assert_laplace(self, results, dim)
            self.assert_close(results.last("m.area"), 2 * (dim - 1) * math.pi, 1e-3)
            self.assert_close(results.last("m.volume"), (dim + 1) / 3 * math.pi if dim == 3
                              else math.pi, 1e-3)
            fields = meshio.read(series(results.folder / "m.pvd")[1]).point_data
            self.assertLess(abs(fields["tension"] - 3).max(), 1e-5)
            self.assert_close(fields["curvature"].mean(), dim - 1, 0.03)

    def test_the_tension_of_each_law(self):
        stretch = 1.3
        tensions = {("neo-Hookean", 2): stretch - stretch**-3, ("neo-Hookean", 3): 1 - stretch**-6,
                    ("Skalak", 2): 2 * stretch * (stretch**2 - 1),
                    ("Skalak", 3): stretch**2 - 1 + stretch**2 * (stretch**4 - 1)}
        for (model, dim), tension in tensions.items():
            results = self.simulate({
                **cube(dim, 4 if dim == 3 else 16, 3), **sphere(dim), **law(model, Shear_modulus=1),
                **boundary("walls", "rest", "no slip"), "Time/End": 1e-3, "Time/Maximum step": 1,
                "Solid m/Initial displacement": point(dim, "0.3*x", "0.3*y", "0.3*z",
                                                      separator=";"),
                "Probe in/Position": point(dim, 0.1), "Probe out/Position": point(dim, 2.9, 2.9)})
            self.assert_close(results.last("in.pressure") - results.last("out.pressure"),
                              (dim - 1) * tension / stretch, 5e-3)

    def test_the_bending_energy_of_a_sphere_and_its_pressure(self):
        for dim, c0 in ((2, 0), (2, 3), (3, 0.5)):
            results = self.simulate({
                **drop(dim, 16 if dim == 2 else 4), "Solid m/Mesh/Refinements": 2, "Time/End": 0.1,
                **law("Helfrich", Bending_modulus=0.4, Spontaneous_curvature=c0)})
            excess, curvature = dim - 1 - c0, dim - 1
            self.assert_close(results.last("elastic_energy"),
                              0.2 * excess**2 * 2 * (dim - 1) * math.pi, 5e-3)
            self.assert_close(results.last("in.pressure") - results.last("out.pressure"),
                              curvature * (3 + 0.2 * excess**2 - 0.4 * excess), 5e-3)

    def test_a_strip_bends_as_a_beam(self):
        free_end = {"Solid m/Boundary rim/Ids": 0, "Probe p/Position": "0.5, 0.03"}
        for changes, factor in (({}, 1 / 384), ({"Solid m/Boundary rim/Type": "hinged"}, 5 / 384),
                                (free_end, 1 / 8), ({**free_end, **ITERATIVE}, 1 / 8)):
            results = self.simulate({**plate(2, 16), **changes})
            self.assert_close(results.last("p.displacement_y"), factor * 1e-3 / 2, 5e-3)

    def test_a_clamped_plate(self):
        results = self.simulate({**plate(3, 6), "Solid m/Mesh/Refinements": 3, **ITERATIVE})
        self.assert_close(results.last("p.displacement_y"), 0.00126532 * 1e-3 / 2, 0.01)

    def test_an_open_membrane_holds_back_a_pressure(self):
        """It becomes an arc. The open channel would pass 1/24."""
        case = {**STOKES, **SHEET, **law("tension", Tension=2), "Time/End": 200,
                "Fluid/Mesh/Generator": "hyper_rectangle", "Fluid/Mesh/Refinements": 4,
                "Fluid/Mesh/Arguments": "0, 0 : 2, 1 : true", **boundary("in", 0, "pressure", 1),
                **boundary("out", 1, "pressure", 0), **boundary("walls", "rest", "no slip"),
                **law("neo-Hookean", Shear_modulus=1e-3), "Solid m/Boundary ends/Ids": "rest",
                "Solid m/Mesh/Arguments": "0.83, 0 : 1.1, 1"}
        results = self.simulate(case, ranks=2)
        self.assertLess(abs(results.last("out.flux")), 1e-5 / 24)
        self.assert_close(results.last("m.area"), 4 * math.asin(math.hypot(0.27, 1) / 4), 1e-4)
        self.assert_close(results.last("m.force_x"), 1, 1e-3)


class InFlow(Case):
    def test_a_drop_in_shear(self):
        """In a plane, D = Ca for any ratio of viscosities. The time to get there grows with it."""
        for ratio in (1, 4):
            results = self.simulate({
                **sheared(2, 20, 20), **sphere(2), **law("tension", Tension=50),
                "Fluid/Density": 1e-6, "Fluid/Mesh/Refine where": "cell_size > sqrt(x^2 + y^2)/8",
                "Fluid/Mesh/Local refinements": 4, "Solid m/Inner viscosity": ratio,
                "Time/End": 0.6, "Time/Tolerance": 1e-4})
            time = (1 + ratio) / 50
            self.assert_close(results.last("m.deformation"), 0.02, 0.02)
            self.assert_close(results.at("m.deformation", time), 0.02 * (1 - 1 / math.e), 0.03)
            self.assert_close(results.last("m.inclination"), 45 - math.degrees(time) / 2, 0.01)

    def test_a_taut_ring_is_a_rigid_cylinder(self):
        results = self.simulate({
            **STOKES, **sphere(2), **law("tension", Tension=1e3),
            **law("Skalak", Shear_modulus=1e4),
            **boundary("walls", "rest", "velocity", "y; 0"), "Fluid/Initial velocity": "y; 0",
            "Fluid/Mesh/Generator": "subdivided_hyper_rectangle", "Time/End": 0.2,
            "Fluid/Mesh/Arguments": "24, 4 : -12, -2 : 12, 2 : true", "Fluid/Mesh/Refinements": 1,
            "Fluid/Mesh/Refine where": "3 - abs(x)", "Solid m/Mesh/Offset": "0.05, 0"})
        self.assert_close(results.last("m.angular_velocity_z"), -0.419573, 0.01)
        self.assert_close(results.last("m.stresslet_xy"), 3.217261 * math.pi, 0.015)

    def test_a_heavy_capsule_keeps_its_volume_and_its_energy_across_a_resume(self):
        case = {**sheared(2, 16, 3), **sphere(2), **law("neo-Hookean", Shear_modulus=2),
                **law("Helfrich", Bending_modulus=0.01), "Fluid/Density": 1,
                "Body force": "0; -0.5",
                "Fluid/Convection": "true", "Solid m/Density": 0.3, "Solid m/Inner density": 1.5,
                "Solid m/Inner viscosity": 3, "Solid m/Force density": "0.1*y; 0", "Time/End": 3}
        whole = self.simulate(case)
        self.assertLess(whole.greatest("volume_defect"), 1e-5 * math.pi)
        # That is its place on a mesh four times as fine.
        self.assert_close(whole.last("m.centroid_y"), -0.0876, 0.03)
        self.assertLess(whole.greatest("energy_defect"), 1e-4 * whole.last("dissipated_energy"))
        self.ifem(self.file_of({**case, **ITERATIVE, "Time/End": 1}), "--output", "out", ranks=3)
        self.ifem(self.file_of({**case, **ITERATIVE}), "--output", "out", "--resume", ranks=2)
        for column in ("centroid_y", "deformation", "inclination"):
            self.assert_close(Results(self.folder / "out").last(f"m.{column}"),
                              whole.last(f"m.{column}"), 5e-3)

    def test_a_heavy_string_swings(self):
        results = self.simulate({
            **cube(2, 16, 1), **SHEET, **law("tension", Tension=4), "Fluid/Density": 1e-5,
            "Fluid/Viscosity": 1e-5, **boundary("walls", "rest", "slip"), "Solid m/Density": 1,
            **law("neo-Hookean", Shear_modulus=1), "Solid m/Mesh/Arguments": "-0.5, 0 : 0.5, 0",
            "Solid m/Boundary ends/Ids": "rest",
            "Solid m/Initial displacement": "0; 0.01*cos(pi*x)",
            "Probe p/Solid": "m", "Probe p/Position": "0, 0", "Time/End": 0.6,
            "Time/Tolerance": 1e-4})
        self.assert_close(results.last("p.displacement_y"), 0.01 * math.cos(2 * math.pi * 0.6),
                          0.01)

    def test_a_membrane_carries_a_nucleus(self):
        case = {**sheared(2, 16, 2), **sphere(2), **law("neo-Hookean", Shear_modulus=300),
                "Solid n/Kind": "rigid", "Solid n/Mesh/Generator": "hyper_ball_balanced",
                "Solid n/Mesh/Arguments": "0, 0 : 0.4", "Solid n/Force": "200; 0", "Time/End": 1,
                "Solid m/Force density": "-200/(2*pi); 0"}
        results = self.simulate(case)
        self.assertLess(results.last("n.contact_force_x"), -1)
        self.assertLess(results.last("n.centroid_x") - results.last("m.centroid_x"), 0.9)
        self.assert_refused(case, ["Solid n", "inside the solid 'm'", "Inner viscosity"],
                            {"Solid m/Inner viscosity": 2})


CURVE = """Point(1) = {-0.5, 0.03, 0}; Point(2) = {0.1, 0.03, 0}; Point(3) = {0.5, 0.03, 0};
Line(1) = {1, 2}; Line(2) = {3, 2}; MeshSize{:} = 0.15;
Physical Point("root") = {1}; Physical Curve("strip") = {1, 2};
"""
ROUND_PLATE = """SetFactory("OpenCASCADE"); Disk(1) = {0, 0, 0, 0.5}; MeshSize{:} = 0.2;
Rotate {{1, 0, 0}, {0, 0, 0}, Pi/2} {Surface{1};} Translate {0, 0.03, 0} {Surface{1};}
Physical Curve("rim") = {1}; Physical Surface(1) = {1}; Mesh.ElementOrder = 2;
"""


class Shapes(Case):
    def test_a_curve_and_a_surface_from_gmsh(self):
        for dim, text, ids, probe, exact in ((2, CURVE, "root", "0.5, 0.03", 1 / 8),
                                             (3, ROUND_PLATE, "rim", "0, 0.03, 0", 0.5**4 / 64)):
            self.call("gmsh", f"-{dim - 1}", self.write("shape.geo", text))
            results = self.simulate({**plate(dim, 16 if dim == 2 else 6), **ITERATIVE}, {
                "Solid m/Mesh/File": "shape.msh", "Solid m/Boundary rim/Ids": ids,
                "Probe p/Position": probe})
            self.assert_close(results.last("p.displacement_y"), exact * 1e-3 / 2, 0.01)

    def test_the_boundary_of_a_mesh_and_the_red_cell(self):
        case = {**cube(3, 4, 5), **MEMBRANE, **law("Skalak", Shear_modulus=1), "Time/End": 1e-3,
                **boundary("walls", "rest", "no slip"), "Time/Maximum step": 1}
        for generator, radius, area, volume in (("hyper_ball_balanced", 3, 36 * math.pi,
                                                 36 * math.pi),
                                                ("red_cell", 3.91, 134.1, 94.1)):
            results = self.simulate({**case, "Solid m/Mesh/Generator": generator,
                                     "Solid m/Mesh/Arguments": f"0, 0, 0 : {radius}"})
            self.assert_close(results.last("m.area"), area, 2e-3)
            self.assert_close(results.last("m.volume"), volume, 2e-3)

    def test_refusals(self):
        ring = drop(2, 8)
        for case, changes, words in (
                (plate(2, 8), {"Solid m/Inner viscosity": 2}, ["Solid m", "is open at"]),
                (plate(2, 8), {"Solid m/Boundary rim/Ids": 2}, ["rim/Ids", "the ids 0, 1"]),
                (plate(2, 8), {"Solid m/Mesh/Arguments": "0, 0 : 0, 0"}, ["Arguments", "no size"]),
                (ring, {"Solid m/Boundary b/Ids": 0}, ["b/Ids", "no edge"]),
                (ring, {"Solid m/Mesh/Arguments": "0, 0"}, ["Arguments", "center : radius"]),
                (ring, {"Solid m/Mesh/Scale": 3}, ["Solid m", "not inside"]),
                (ring, {"Solid m/Density": -1}, ["Density", "negative"]),
                (ring, {"Solid m/Viscosity": 1}, ["Viscosity", "Kind = membrane"]),
                (ring, {"Solid m/Initial displacement": "-2*x; 0"}, ["inside out"]),
                (ring, {"Solid m/Copies": "0, 0; 0.5, 0"}, ["'m_1'", "passes through", "'m_2'"]),
                (ring, {"Solid m/Copies": "0, 0; 0, 0"}, ["'m_1'", "lies on", "'m_2'"]),
                (ring, {"Source s/Position": "0, 0", "Source s/Rate": 1,
                        **boundary("top", 3, "outflow")}, ["Source s", "inside the solid 'm'"]),
                ({**cube(2, 8), **sphere(2), **boundary("walls", "rest", "no slip")}, {},
                 ["Solid m", "needs a 'subsection Material"])):
            with self.subTest(words):
                self.assert_refused(case, words, changes)
