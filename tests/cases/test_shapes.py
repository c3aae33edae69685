"""Placing a mesh, rigid bodies from surfaces, and a solid's planes of symmetry."""

import itertools
import math
import struct

import meshio
import numpy

from cases.common import BOX, CHANNEL, boundary
from cases.test_sharp import FIXED, RIGID, SHARP, STEADY
from harness import BUILD, Case, ENVIRONMENT, PRMS

TANK = {**BOX, **STEADY, **RIGID, "Dimension": 3, "Fluid/Mesh/Refinements": 2,
        "Fluid/Convection": "false", "Solid s/Velocity": "0; 0; 0",
        "Solid s/Angular velocity": "0; 0; 1", "Solver/Linear solver": "iterative"}


def cube(lower=0.3, upper=0.7):
    """Its triangles, of which half face inwards."""
    triangles = []
    for axis, side in itertools.product(range(3), (lower, upper)):
        a, b, c, d = (numpy.insert(corner, axis, side)
                      for corner in itertools.product((lower, upper), repeat=2))
        triangles += [(a, b, d), (a, d, c)]
    return triangles


def text_stl(triangles):
    return "solid s\n" + "".join(
        "facet normal 0 0 0\nouter loop\n" + "".join(f"vertex {x} {y} {z}\n" for x, y, z in corners)
        + "endloop\nendfacet\n" for corners in triangles) + "endsolid s\n"


def binary_stl(triangles):
    return b"solid, as some write".ljust(80) + struct.pack("<I", len(triangles)) + b"".join(
        struct.pack("<12fH", 0, 0, 0, *numpy.ravel(corners), 0) for corners in triangles)


class Placing(Case):
    def test_scale_then_rotation_then_offset(self):
        for scale, rotation, centre in (("0.2, 0.1", 30, (0.1 * 0.75**0.5 - 0.025,
                                                          0.05 + 0.05 * 0.75**0.5)),
                                        ("0.2, 0.1, 0.3", "90, 0, 90", (0.15, 0.1, 0.05))):
            dim = len(centre)
            results = self.simulate({
                **BOX, "Dimension": dim, "Fluid/Mesh/Refinements": 1, "Time/End": 1e-3,
                "Solid s/Mesh/Scale": scale, "Solid s/Mesh/Rotation": rotation,
                "Solid s/Mesh/Offset": ", ".join(["0.4"] * dim)})
            self.assert_close(results["s.volume"][0], 0.02 if dim == 2 else 0.006, 1e-9)
            for axis, x in zip("xyz", centre):
                self.assert_close(results[f"s.centroid_{axis}"][0], 0.4 + x, 1e-9)

    def test_a_graded_mesh(self):
        case = {**BOX, "Fluid/Mesh/Refinements": 0, "Fluid/Mesh/Local refinements": 9,
                "Fluid/Mesh/Refine where": "cell_size > max(0.1, 1000*(x + y))"}
        # The cell in the corner is halved four times. A constant comes before the size.
        for changes, n_cells in (({}, 13), ({"Constants": "cell_size = 0"}, 1)):
            self.assertIn(f"Fluid: {n_cells} cells",
                          self.ifem(self.file_of({**case, **changes}), "--check").stdout)
        self.assert_refused({**case, "Fluid/Mesh/Refine where": "cell_size > t"}, ["Refine where"])

    def test_a_turned_channel(self):
        results = self.simulate({
            **CHANNEL, **STEADY, **boundary("in", 0, "pressure", 12), "Fluid/Mesh/Rotation": 37,
            **boundary("out", 1, "outflow"), "Fluid/Mesh/Scale": "0.5, 2"})
        self.assert_close(results.last("out.flux"), 12 * 2**3 / (12 * 3), 1e-6)

    def test_bad_input(self):
        for entry, value, cause in (("Scale", "1, 2, 3", "give 1 or 2"),
                                    ("Scale", "1, -1", "range"),
                                    ("Rotation", "0, 0, 30", "give 1,")):
            self.assert_refused({**BOX, f"Fluid/Mesh/{entry}": value}, [f"Mesh/{entry}", cause])


class Surfaces(Case):
    def stl(self, triangles, write=text_stl):
        return {**TANK, "Solid s/Mesh/File": self.write("body.stl", write(triangles))}

    def test_a_cube_is_the_same_from_each_source(self):
        meshed = self.simulate({**TANK, "Solid s/Mesh/Arguments": "0.3 : 0.7 : false"})
        # A triangle without area, on the first one's longest edge.
        (a, b, d), *others = cube()
        split = [(a, b, (a + d) / 2), (b, d, (a + d) / 2), (a, (a + d) / 2, d), *others]
        for triangles, write, ranks in ((cube(), text_stl, 1), (split, binary_stl, 2)):
            results = self.simulate(self.stl(triangles, write), ranks=ranks)
            for column in ("s.volume", "s.torque_z", "kinetic_energy"):
                self.assert_close(results.last(column), meshed.last(column), 1e-4)

    def test_a_facet_that_is_there_twice_counts_once(self):
        doubled = [*cube(), cube()[3], cube()[5][::-1]]
        rigid = {**self.stl(doubled), "Solid s/Angular velocity": "0; 0; 0"}
        membrane = {**BOX, "Dimension": 3, "Fluid/Mesh/Refinements": 2, "Time/End": 1e-3,
                    "Solid s/Kind": "membrane", "Solid s/Material m/Shear modulus": 1,
                    "Solid s/Mesh/File": "body.stl"}
        for case in (rigid, membrane):
            results = self.simulate(case)
            self.assert_close(results["s.volume"][0], 0.4**3, 1e-6)
            self.assertIn("2 facet(s) repeat another", results.summary["warnings"][0])

    def test_a_hollow_body_of_uneven_density(self):
        case = {**self.stl(cube(0.1, 0.9) + cube(0.4, 0.6)), "Solid s/Density": "1 + x"}
        report = self.ifem(self.file_of(case), "--check").stdout
        self.assertIn(f"volume {0.8**3 - 0.2**3:g}, mass {1.5 * (0.8**3 - 0.2**3):g} ", report)

    def test_fields_probes_and_pictures(self):
        results = self.simulate({**self.stl(cube()), "Output/Interval": 1,
                                 "Probe p/Position": "0.65, 0.5, 0.4"})
        self.assert_close(results.last("p.velocity_y"), 0.15, 1e-6)
        surface = meshio.read(results.folder / "fields/s-00000.vtu")
        self.assertEqual(surface.cells[0].type, "triangle")
        numpy.testing.assert_allclose(surface.point_data["velocity"][:, 1],
                                      surface.points[:, 0] - 0.5, atol=1e-6)
        self.call(BUILD / "ifem-plot", results.folder)
        self.assertFalse((results.folder / "plots/stress.png").exists())

    def test_a_curved_outline_from_gmsh(self):
        self.call("gmsh", "-1", "-order", 2, self.write("circle.geo", """
            SetFactory("OpenCASCADE"); Circle(1) = {0.5, 0.5, 0, 0.2}; MeshSize{:} = 0.05;"""),
                  env=ENVIRONMENT)
        results = self.simulate({**BOX, **FIXED, **STEADY, "Solid s/Mesh/File": "circle.msh",
                                 "Body force": "0; -1"})
        self.assert_close(results.last("s.force_y"), math.pi * 0.04, 1e-3)

    def test_bad_surfaces_are_refused_with_the_place(self):
        # One corner of a cube is pushed out through the opposite faces.
        crossing = [[(0.8, 0.55, 0.5) if tuple(x) == (0.3, 0.3, 0.3) else x for x in corners]
                    for corners in cube()]
        touching = cube(0.2, 0.5) + [numpy.add(c, (0.3, 0.3, 0)) for c in cube(0.2, 0.5)]
        # A square whose two sides are cut along different diagonals.
        (a, b, d), (_, _, c) = cube()[:2]
        flat = [(a, b, d), (a, d, c), (a, b, c), (b, d, c)]
        for triangles, words in ((flat, ["encloses no volume"]),
                                 (cube()[1:], ["not closed", "hole at (0.3, 0.4"]),
                                 (crossing, ["passes through itself at (0."]),
                                 (touching, ["4 facets meet", "(0.5, 0.5, 0.2)"]),
                                 ([cube()[0], cube()[0][::-1]], ["not closed"])):
            self.assert_refused(self.stl(triangles), ["Solid s/Mesh/File", "body.stl", *words])
        self.assert_refused(self.stl(cube(), lambda t: binary_stl(t)[:-9]), ["body.stl", "binary"])
        self.assert_refused(self.stl(cube(), lambda t: text_stl(t)[:-70]), ["body.stl"])
        self.assert_refused(self.stl(cube(1.3, 1.6)), ["not inside"])
        self.assert_refused({**self.stl(cube()), "Solid s/Mesh/Refinements": 1}, ["Refinements"])
        stirrer = {**BOX, "Solid s/Mesh/File": PRMS / "meshes/stirrer.stl"}
        self.assert_refused({**stirrer, **RIGID}, ["Dimension is 2"])
        self.assert_refused({**stirrer, "Dimension": 3}, ["Kind = rigid"])


class PlanesOfSymmetry(Case):
    # A block on the floor of a channel whose flow is along y, and symmetric about x = 0.
    WHOLE = {**STEADY, **boundary("walls", "rest", "no slip"), "Fluid/Convection": "false",
             **boundary("in", 2, "pressure", 30), **boundary("out", 3, "outflow"),
             "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
             "Fluid/Mesh/Arguments": "16, 16 : -1, -1 : 1, 1 : true",
             "Solid s/Mesh/Generator": "subdivided_hyper_rectangle",
             "Solid s/Mesh/Arguments": "16, 4 : -1, -0.2 : 1, 0.2 : true",
             "Solid s/Boundary ends/Ids": "0, 1", "Solid s/Compressible": "true",
             "Solid s/Material m/Shear modulus": 3000, "Probe p/Solid": "s"}
    HALF = {**boundary("middle", 0, "slip"), "Fluid/Mesh/Arguments": "8, 16 : 0, -1 : 1, 1 : true",
            "Solid s/Mesh/Arguments": "8, 4 : 0, -0.2 : 1, 0.2 : true",
            "Solid s/Boundary ends/Ids": 1, "Solid s/Boundary middle/Ids": 0,
            "Solid s/Boundary middle/Type": "slip"}

    def test_half_a_beam_bends_as_the_whole(self):
        for formulation, angle in (("sharp", 0), ("sharp", 30), ("conservative", 30)):
            case = {**self.WHOLE, "Coupling/Formulation": formulation, "Probe p/Position": "0, 0",
                    "Fluid/Mesh/Rotation": angle, "Solid s/Mesh/Rotation": angle}
            whole, half = self.simulate(case), self.simulate({**case, **self.HALF}, ranks=2)
            self.assertGreater(whole.last("p.displacement_y"), 0.02)
            for axis in "xy":
                self.assertAlmostEqual(half.last(f"p.displacement_{axis}"),
                                       whole.last(f"p.displacement_{axis}"), delta=3e-5)

    def test_the_half_follows_the_whole_in_time(self):
        for formulation in ("sharp", "conservative"):
            case = {**self.WHOLE, "Coupling/Formulation": formulation, "Probe p/Position": "0, 0",
                    "Time/Steady": "false", "Time/End": 0.03}
            self.assert_close(self.simulate({**case, **self.HALF}).last("p.displacement_y"),
                              self.simulate(case).last("p.displacement_y"), 5e-3)

    def test_bad_input(self):
        case = {**self.WHOLE, **self.HALF, **SHARP, "Probe p/Position": "0.5, 0"}
        self.assert_refused({**case, "Solid s/Initial displacement": "0.01*(1 - x); 0"},
                            ["Initial displacement", "off the plane"])
        self.assert_refused({**BOX, "Solid s/Mesh/Generator": "hyper_ball_balanced",
                             "Solid s/Mesh/Arguments": "0.5, 0.5 : 0.2",
                             "Solid s/Boundary b/Ids": 0, "Solid s/Boundary b/Type": "slip"},
                            ["Boundary b/Ids", "not flat"])
