"""Bodies that cross or span periodic faces, and their copies."""

import math

import meshio

from cases.common import boundary
from cases.test_sharp import CREEPING, RIGID, SHEAR
from fields import series
from harness import Case, Results

GEL = {"Solid s/Material m/Shear modulus": 5, "Solid s/Viscosity": 0.1}
KINDS = {
    "soft": {**GEL, "Solid s/Density": 2},
    "compressible": {**GEL, "Solid s/Density": 2, "Solid s/Compressible": "true"},
    "sharp": {**GEL, "Solid s/Density": 2, "Solid s/Formulation": "sharp"},
    "rigid": {**RIGID, "Solid s/Density": 2},
    "membrane": {"Solid s/Kind": "membrane", "Solid s/Material m/Shear modulus": 1,
                 "Solid s/Inner viscosity": 0.3, "Solid s/Inner density": 2}}


def torus(dim, n):
    """The unit square or cube, periodic along all axes."""
    return {"Dimension": dim, "Fluid/Mesh/Generator": "subdivided_hyper_cube",
            "Fluid/Mesh/Arguments": f"{n} : 0 : 1 : true", "Fluid/Viscosity": 0.1,
            **{entry: value for d in range(dim) for entry, value in
               boundary("xyz"[d], f"{2 * d}, {2 * d + 1}", "periodic").items()}}


def ball(centre, radius):
    return {"Solid s/Mesh/Generator": "hyper_ball_balanced",
            "Solid s/Mesh/Arguments": f"{', '.join(map(str, centre))} : {radius}"}


def carried(dim, n, kind, shift):
    """The case repeats itself after half a period. With that shift the body crosses a corner."""
    flow = "1 + 0.3*sin(4*pi*y); 0.8" + "; 0.9" * (dim - 2)
    return {**torus(dim, n), **KINDS[kind], **ball([0.27 + shift] * dim, 0.2),
            "Fluid/Initial velocity": flow, "Time/End": 0.5 if dim == 2 else 0.05,
            "Solid s/Force density": "0; -3" + "; 0" * (dim - 2)}


def array(dim, n, fraction):
    """Of fixed bodies on the corners of the cell, under a unit gradient of the pressure."""
    radius = (fraction / (math.pi if dim == 2 else 4 * math.pi / 3))**(1 / dim)
    return {**torus(dim, n), **CREEPING, **RIGID, **ball([0.02] * dim, radius),
            "Fluid/Viscosity": 1, "Body force": "1" + "; 0" * (dim - 1),
            "Solid s/Mesh/Refinements": 1, "Solid s/Velocity": "0" + "; 0" * (dim - 1)}


CHANNEL = {"Fluid/Mesh/Refinements": 3, **boundary("ends", "0, 1", "periodic"),
           **boundary("walls", "rest", "no slip")}
LAYER = {**CHANNEL, **boundary("lid", 3, "velocity", "0.1*min(t, 1); 0"), "Time/End": 5,
         "Solid s/Mesh/Generator": "subdivided_hyper_rectangle", "Solid s/Boundary base/Ids": 2,
         "Solid s/Mesh/Arguments": "4, 2 : 0, 0 : 1, 0.5 : true", "Probe q/Solid": "s",
         "Solid s/Material m/Shear modulus": 10, "Probe q/Position": "0.5, 0.5"}


class Crossing(Case):
    def assert_alike(self, dim, n, kind, changes=None, ranks=1):
        middle = self.simulate(carried(dim, n, kind, 0), changes)
        corner = self.simulate(carried(dim, n, kind, 0.5), changes, ranks=ranks)
        tolerance = 1e-3 * middle.last("time")
        for c in "xyz"[:dim]:
            self.assertAlmostEqual(corner.last(f"s.centroid_{c}") - 0.5,
                                   middle.last(f"s.centroid_{c}"), delta=tolerance)
        for column, scale in (("s.deformation", 1), ("s.angular_velocity_z", 5),
                              ("s.stresslet_xy", 1), ("x.throughflow", 1), ("s.torque_z", 1)):
            self.assertAlmostEqual(corner.last(column), middle.last(column), delta=1e-3 * scale)
        self.assertEqual(corner.summary["warnings"], [])
        return corner

    def test_each_kind_crosses_a_corner(self):
        for kind, ranks in zip(KINDS, (1, 2, 1, 3, 2)):
            with self.subTest(kind):
                self.assertGreater(self.assert_alike(2, 12, kind, ranks=ranks).last("s.centroid_x"),
                                   1.2)

    def test_in_3d(self):
        for kind in ("soft", "rigid", "membrane"):
            with self.subTest(kind):
                self.assert_alike(3, 6, kind, {"Solid s/Mesh/Offset": "0.2, 0.2, 0.2",
                                               "Solver/Linear solver": "iterative"}, ranks=2)

    def test_with_adaptivity(self):
        for kind in ("rigid", "membrane"):
            with self.subTest(kind):
                results = self.assert_alike(2, 10, kind, {"Adaptivity/Levels": 1,
                                                          "Time/Tolerance": 3e-4}, ranks=2)
                self.assertGreater(results.summary["remeshings"], 2)

    def test_fields_and_a_resume_beyond_the_box(self):
        case = {**carried(2, 12, "soft", 0.5), "Output/Interval": 0.5, "Time/End": 1.5}
        self.ifem(self.file_of({**case, "Time/End": 1}), "--output", "out", ranks=2)
        self.ifem(self.file_of(case), "--output", "out", "--resume")
        results = Results(self.folder / "out")
        self.assertAlmostEqual(results.last("s.centroid_x"),
                               self.simulate(case).last("s.centroid_x"), delta=2e-3)
        body, fluid = (meshio.read(series(results.folder / f"{name}.pvd")[1.5])
                       for name in ("s", "fluid"))
        self.assertAlmostEqual(body.points[:, 0].mean(), results.last("s.centroid_x") - 2,
                               delta=0.01)
        self.assert_close(fluid.point_data["solid_fraction"].mean(), results.last("s.volume"), 1e-3)

    def test_contact_acts_across_a_face(self):
        for kind in ("sharp", "rigid", "membrane"):
            gaps = []
            for shift, ranks in ((0, 1), (0.5, 3)):
                results = self.simulate({
                    **torus(2, 12), **KINDS[kind], **ball([0.5 + shift, 0.5], 0.16),
                    "Time/End": 0.6,
                    **({} if kind == "rigid" else {"Solid s/Material m/Shear modulus": 50}),
                    "Solid s/Copies": f"-0.2, 0; {0.2 - 2 * shift}, 0",
                    "Body force": f"-60*sin(2*pi*(x - 0.5 - {shift})); 0"}, ranks=ranks)
                self.assertLess(results.last("s_1.contact_force_x"), -0.01)
                gaps.append((results.last("s_2.centroid_x") - results.last("s_1.centroid_x")) % 1)
            self.assert_close(*gaps, 1e-3)

    def test_an_array_of_cylinders(self):
        results = self.simulate(array(2, 24, 0.1), ranks=2)
        self.assert_close(1 / results.last("x.throughflow"), 24.83, 2e-3)


class Matching(Case):
    def channel(self, size, error):
        """Two cells in a file. The far end's middle vertex is too high by a part of the size."""
        points = [(x * size, (y + error * (x == 1 and y == 0.5)) * size, 0)
                  for y in (0, 0.5, 1) for x in (0, 1)]
        lines = ["6 6 0 0 0", *(f"{i} {x!r} {y!r} {z}" for i, (x, y, z) in enumerate(points)),
                 "0 0 quad 0 1 3 2", "1 0 quad 2 3 5 4",
                 "2 1 line 0 2", "3 1 line 2 4", "4 2 line 1 3", "5 2 line 3 5"]
        return {"Fluid/Mesh/File": self.write("channel.ucd", "\n".join(lines) + "\n"),
                "Fluid/Mesh/Refinements": 1, **boundary("ends", "1, 2", "periodic"),
                **boundary("walls", "rest", "no slip"), **CREEPING,
                "Body force": f"12/{size}^3; 0", "Time/Tolerance": 1e-7}

    def test_faces_match_at_any_scale(self):
        for size in (1e-6, 1, 1e5):
            results = self.simulate(self.channel(size, 1e-9), ranks=2)
            self.assert_close(results.last("ends.throughflow"), 1, 1e-6)

    def test_faces_that_differ_are_refused_at_any_scale(self):
        for size in (1e-10, 1, 1e5):
            self.assert_refused(self.channel(size, 0.1), ["not copies"])


class Spanning(Case):
    def test_a_layer_shears_as_an_endless_one(self):
        for changes, ranks in (({}, 1), ({"Solid s/Mesh/Offset": "0.31, 0",
                                          "Solid s/Formulation": "sharp",
                                          "Solid s/Compressible": "true"}, 2),
                               ({"Solver/Large solid": 0, "Solver/Linear solver": "iterative",
                                 "Solid s/Mesh/Refine where": "0.2 - x"}, 2)):
            results = self.simulate(LAYER, changes, ranks=ranks)
            self.assert_close(results.last("q.displacement_x"), 0.01, 0.01)
            self.assert_close(results.last("ends.throughflow"), 0.025, 0.01)
            self.assertEqual(results.summary["warnings"], [])

    def test_a_rigid_layer_and_a_sheet_slide_between_two_films(self):
        case = {**CHANNEL, **boundary("lid", 3, "velocity", "1; 0"), "Time/End": 2}
        for body, speed in (
                ({**RIGID, "Solid s/Mesh/Generator": "hyper_rectangle",
                  "Solid s/Mesh/Arguments": "0, 0.2 : 1, 0.6 : false"}, 1 / 3),
                ({"Solid s/Kind": "membrane", "Solid s/Mesh/Generator": "sheet",
                  "Solid s/Mesh/Arguments": "0.1, 0.3 : 1.1, 0.3", "Solid s/Density": 0.1,
                  "Solid s/Material m/Shear modulus": 1, "Solid s/Material b/Model": "Helfrich",
                  "Solid s/Material b/Bending modulus": 0.01}, 0.3)):
            results = self.simulate({**case, **body}, ranks=2)
            self.assert_close(results.last("s.velocity_x"), speed, 2e-3)
            self.assertAlmostEqual(results.last("s.velocity_y"), 0, delta=1e-5)
            self.assertEqual(results.summary["warnings"], [])

    def test_a_wave_on_an_endless_sheet_decays(self):
        rate = (0.02 * (2 * math.pi)**3 + 0.5 * 2 * math.pi) / 4
        results = self.simulate({
            **CHANNEL, "Fluid/Mesh/Generator": "subdivided_hyper_rectangle", "Fluid/Density": 1e-4,
            "Fluid/Viscosity": 1, "Fluid/Mesh/Arguments": "2, 6 : 0, -1.5 : 1, 1.5 : true",
            "Solid s/Kind": "membrane", "Solid s/Mesh/Generator": "sheet", "Time/End": 1 / rate,
            "Solid s/Mesh/Arguments": "0, 0.02 : 1, 0.02", "Time/Tolerance": 1e-4,
            "Solid s/Initial displacement": "0; 0.005*cos(2*pi*x)",
            "Solid s/Material t/Model": "tension", "Solid s/Material t/Tension": 0.5,
            "Solid s/Material b/Model": "Helfrich", "Solid s/Material b/Bending modulus": 0.02,
            "Probe q/Solid": "s", "Probe q/Position": "1, 0.02"})
        self.assert_close(results.last("q.displacement_y"), 0.005 / math.e, 5e-3)

    def test_a_rod_spans_a_slab_in_3d(self):
        results = self.simulate({
            **array(3, 1, 0.1), "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
            "Fluid/Mesh/Arguments": "3, 14, 14 : 0, 0, 0 : 3/14, 1, 1 : true",
            "Solid s/Mesh/Generator": "cylinder", "Solid s/Mesh/Arguments": "sqrt(0.1/pi) : 1.5/14",
            "Body force": "0; 1; 0", "Solver/Linear solver": "iterative"})
        self.assert_close(3 / 14 / results.last("y.throughflow"), 24.83, 0.01)

    def test_what_cannot_be_joined(self):
        self.assert_refused({**torus(2, 8), **GEL, **ball([0.5, 0.5], 0.7)},
                            ["Solid s", "periodic image"])
        self.assert_refused({**CHANNEL, **RIGID, "Solid s/Mesh/Generator": "hyper_rectangle",
                             "Solid s/Mesh/Arguments": "0, 0.2 : 1, 0.6 : false",
                             "Solid s/Angular velocity": 1}, ["Angular velocity", "spans"])


class Copies(Case):
    def test_copies_are_the_solids_that_one_would_write_out(self):
        def solid(name, x):
            return {f"Solid {name}/{entry}": value for entry, value in {
                "Mesh/Arguments": "0 : 0.25 : true", "Mesh/Offset": f"{x}, 0", "Viscosity": 1,
                "Density": f"1 + x - {x}", "Boundary base/Ids": 2, "Material m/Shear modulus": 3,
                "Material t/Model": "tether", "Material t/Stiffness": 5}.items()}

        case = {**CHANNEL, "Body force": "1; 0", "Time/End": 0.2, "Output/Interval": 0.2}
        expected = self.simulate({**case, **solid("s_1", 0.1), **solid("s_2", 0.6)})
        self.write("places.csv", "# two posts\nx;y\n0,1;0\n0,6;0\n")
        self.write("named.csv", "Posts\nname,y (m),x (m)\na,0,0.1\nb,0,0.6\n")
        for copies in ("0.1, 0; 0.1 + 1/2, 0", "places.csv", "named.csv"):
            results = self.simulate({**case, **solid("s", 0), "Solid s/Copies": copies}, ranks=2)
            self.assertEqual(list(results.history), list(expected.history))
            for column in ("s_1.centroid_x", "s_2.force_x", "elastic_energy"):
                self.assert_close(results.last(column), expected.last(column), 1e-3)
        mesh = meshio.read(series(results.folder / "s.pvd")[0.2])
        self.assertEqual(set(mesh.point_data["copy"].ravel()), {1, 2})
        self.assertLess(abs(mesh.point_data["displacement"]).max(), 0.05)
        self.assertEqual(sorted(file.name for file in results.folder.glob("*.pvd")),
                         ["fluid.pvd", "s.pvd"])

    def test_a_file_of_places_from_hemocell(self):
        case = {**torus(3, 4), **RIGID, **ball([0, 0, 0], 0.2), "Time/End": 1e-3,
                "Solid s/Copies": self.write("RBC.pos", "2\n0.25 0.3 0.4 0 0 0\n"
                                                        "0.75 0.6 0.7 90 0 0\n")}
        results = self.simulate(case)
        self.assert_close(results["s_2.centroid_z"][0], 0.7, 1e-6)
        self.assertIn("the angles", results.summary["warnings"][0])
        self.write("RBC.pos", "3\n0.25 0.3 0.4 0 0 0\n")
        self.assert_refused(case, ["RBC.pos:1", "counts 3 places, but 1 follow"])

    def test_free_rigid_bodies_may_not_overlap_as_fixed_ones_may(self):
        case = {**CHANNEL, **RIGID, **ball([0, 0.5], 0.2), "Solid s/Copies": "0.3, 0; 0.68, 0"}
        self.assert_refused(case, ["'s_1'", "inside", "'s_2'"])
        self.ifem(self.file_of({**case, "Solid s/Velocity": "0; 0"}), "--check")

    def test_refusals(self):
        self.write("short.csv", "0, 0\n0.5\n")
        self.write("empty.csv", "x, y\n")
        for kind in ("soft", "rigid"):
            case = {**CHANNEL, **KINDS[kind], **ball([0, 0.5], 0.1)}
            for copies, words in (("0.2, 0; 0.6, 0; 0.7, 0", ["'s_2'", "inside", "'s_3'"]),
                                  ("0.05, 0; 0.95, 0", ["'s_1'", "inside", "'s_2'"]),
                                  ("0.2, 0; 0.5, 2", ["'s_2'", "not inside the fluid"])):
                self.assert_refused({**case, "Solid s/Copies": copies}, words)
        for copies, words in (("0, 0; 1", ["offset 2", "2 numbers"]), ("none.csv", ["none.csv"]),
                              ("short.csv", ["short.csv:2"]), ("empty.csv", ["no offset"]),
                              ("0, q", ["q"])):
            self.assert_refused({**case, "Solid s/Copies": copies}, ["Solid s/Copies", *words])
        self.assert_refused({**case, "Solid s/Copies": "0.5, 0", "Probe s_1/Position": "0, 0"},
                            ["Probe s_1", "taken"])


class Rheology(Case):
    def test_the_stresslet_of_a_cylinder(self):
        results = self.simulate({**SHEAR, **RIGID})
        self.assert_close(results.last("s.stresslet_xy"), 3.217261 * math.pi / 16, 2e-3)
        self.assert_close(results.last("s.area"), math.pi / 2, 1e-3)

    def test_the_stresslets_add_up_to_the_stress_on_the_walls(self):
        for kind in KINDS:
            results = self.simulate({
                **CHANNEL, **KINDS[kind], **ball([0.9, 0.5], 0.25), "Fluid/Mesh/Refinements": 4,
                **boundary("lid", 3, "velocity", "0.5; 0"), "Fluid/Initial velocity": "y - 0.5; 0",
                **boundary("walls", 2, "velocity", "-0.5; 0"), "Time/End": 0.5,
                "Fluid/Viscosity": 5},
                {"Solid s/Material m/Shear modulus": 50} if kind != "rigid" else {})
            on_walls = (results.last("walls.force_x") - results.last("lid.force_x")) / 2
            self.assert_close(results.last("s.stresslet_xy"), on_walls - 5, 0.02)

    def test_the_ellipsoid_of_a_body(self):
        results = self.simulate({
            **torus(3, 4), **RIGID, **ball([0, 0, 0], 1), "Solid s/Mesh/Scale": "0.4, 0.2, 0.3",
            "Solid s/Mesh/Rotation": "0, 0, -30", "Time/End": 1e-3, "Time/Maximum step": 1})
        self.assert_close(results.last("s.deformation"), 1 / 3, 1e-3)
        self.assert_close(results.last("s.inclination"), -30, 1e-3)

    def test_a_force_density_stretches_a_bar(self):
        results = self.simulate({
            **CHANNEL, "Time/Steady": "true", "Solid s/Mesh/Generator": "hyper_rectangle",
            "Solid s/Mesh/Arguments": "0.3, 0 : 0.7, 0.5 : true", "Solid s/Boundary base/Ids": 2,
            "Solid s/Formulation": "sharp", "Solid s/Compressible": "true", **boundary(
                "top", 3, "traction"), "Solid s/Material m/Shear modulus": 1e3,
            "Solid s/Material m/Poisson ratio": 0, "Solid s/Force density": "0; 2*t",
            "Probe q/Solid": "s", "Probe q/Position": "0.5, 0.5"})
        self.assert_close(results.last("q.displacement_y"), 2 * 0.5**2 / 2 / 2e3, 1e-3)
