"""Shells that are the walls of a Domain, against the theory of tubes."""

import math

import numpy

from cases.common import boundary
from cases.shell_meshes import edge
from cases.surfaces import AXIS, channel, curve, pipe, pipe_case, stl, turned
from fields import last_file
from harness import Case, Results


def wall(young, thickness, poisson=0.3):
    return {"Solid s/Kind": "shell", "Solid s/Wall": "wall", "Solid s/Thickness": thickness,
            "Solid s/Density": 1, "Solid s/Compressible": "true",
            "Solid s/Material m/Shear modulus": young / (2 + 2 * poisson),
            "Solid s/Material m/Poisson ratio": poisson}


def tube(test, length, pressure, triangles=None):
    """It has the diameter 1, and a pressure at both ends."""
    test.write("pipe.stl", stl(pipe(length) if triangles is None else triangles))
    return {**pipe_case("pipe.stl"), "Fluid/Boundary in/Type": "pressure",
            "Fluid/Boundary in/Value": pressure, "Fluid/Boundary out/Type": "pressure",
            "Fluid/Boundary out/Value": pressure, "Fluid/Domain/Cells across": 4}


def radial_displacements(results):
    fields = last_file(results.folder, "s")
    moves = fields.point_data["displacement"]
    radii = fields.points - moves
    radii -= numpy.outer(radii @ AXIS, AXIS)
    return (moves * radii).sum(axis=1) / numpy.linalg.norm(radii, axis=1)


def ring(test, changes):
    """A disk of the radius 1 whose whole rim is the shell, with a source in it."""
    angles = numpy.linspace(0, 2 * math.pi, 201)
    test.write("ring.obj", curve([("wall", [(math.cos(a), math.sin(a)) for a in angles])]))
    return test.simulate({
        "Fluid/Domain/Surface": "ring.obj", "Fluid/Domain/Cells across": 12,
        "Fluid/Viscosity": 1e-3, "Fluid/Boundary wall/Ids": "rest", "Solid s/Kind": "shell",
        "Solid s/Wall": "wall", "Solid s/Thickness": 0.01, "Source pump/Position": "0.01, 0.02",
        "Probe p/Position": "0.5, 0.3", "Probe rim/Solid": "s", "Probe rim/Position": "1, 0",
        "Time/End": 10, "Output/Interval": 10, **changes})


def sprung_channel(test, length=12):
    """Both walls rest on springs, so a long wave has the speed sqrt(k H / (2 rho)) = 10."""
    test.write("channel.obj", curve(channel(length=length), 0.3))
    return {"Fluid/Domain/Surface": "channel.obj", "Fluid/Viscosity": 1e-4,
            **boundary("in", "in", "pressure", "0.1*sin(pi*t/2)^2"),
            **boundary("out", "out", "pressure", 0), **boundary("wall", "rest", "no slip"),
            **wall(100, 0.01), **edge("bed", "wall", "spring"),
            "Solid s/Boundary bed/Stiffness": 200, "Time/End": 1.1,
            **{f"Probe {name}/Position": "{}, {}".format(*turned(x, 0.5, 0.3))
               for name, x in (("a", 1), ("b", 4))}}


def arrival(results, column, level):
    values = numpy.array(results[column])
    k = numpy.argmax(values > level)
    return numpy.interp(level, values[k - 1:k + 1], results["time"][k - 1:k + 1])


class WallsAtRest(Case):
    def test_a_tube_swells_as_the_theory_says(self):
        """Its ends slide in their planes, and weak springs keep it from drifting."""
        results = self.simulate({
            **tube(self, 2, 0.1), **wall(1e4, 0.02), **edge("ends", "in, out", "slip"),
            **edge("bed", "surface", "spring"), "Solid s/Boundary bed/Stiffness": 0.02,
            "Fluid/Domain/Cells across": 6, "Time/Steady": "true", "Time/Tolerance": 1e-5,
            "Output/Interval": 1}, ranks=2)
        self.assert_close(radial_displacements(results).mean(), 0.1 * 0.25 * 0.91 / 200, 0.005)
        fields = last_file(results.folder, "s").point_data
        # The sum of the two stresses in the wall falls with the radius.
        for name, radius in (("stress", 0.5), ("stress_top", 0.51), ("stress_bottom", 0.49)):
            stress = fields[name].reshape(-1, 9)[:, ::4].sum(axis=1)
            self.assert_close(stress.mean(), 2.5 * 1.3 * 0.5 / radius, 0.005)
            self.assertLess(stress.std(), 0.01 * stress.mean())

    def test_a_closed_wall_takes_what_a_source_gives(self):
        """The ring has stretched by 1.2, which is too far for the flow to keep its shape."""
        results = ring(self, {"Source pump/Rate": "0.44*pi/5*sin(pi*t/10)^2",
                              "Solid s/Material m/Shear modulus": 1e4})
        self.assert_close(results.last("s.area"), 2.4 * math.pi, 1e-3)
        self.assert_close(results.last("p.pressure"), 100 * (1 - 1.2**-4), 3e-3)
        self.assertLess(results.greatest("volume_defect"), 1e-4)
        self.assertLess(results.greatest("energy_defect"), 2e-3 * results.last("elastic_energy"))
        self.assertIn("keeps the shape of the Domain", " ".join(results.summary["warnings"]))

    def test_a_prestressed_wall_is_as_stiff_as_an_inflated_one(self):
        """The mesh is a ring of rubber that has been stretched by 1.3, and gets 1.02 more."""
        def stress(stretch):
            return 1e4 * (stretch**2 - stretch**-2)
        results = ring(self, {"Source pump/Rate": "0.0404*pi/5*sin(pi*t/10)^2",
                              "Solid s/Material m/Shear modulus": 1e4,
                              "Solid s/Prestress": 0.01 * stress(1.3)})
        self.assert_close(results.at("p.pressure", 0.1), 0.01 * stress(1.3), 1e-3)
        self.assert_close(results.last("p.pressure") - results.at("p.pressure", 0.1),
                          0.01 * (stress(1.326) / 1.02**2 - stress(1.3)), 0.01)
        self.assert_close(last_file(results.folder, "s").point_data["thickness"].mean(),
                          0.01 / 1.02, 1e-3)

    def test_a_prestressed_vessel_of_any_shape_stays_where_it_is(self):
        """It is flattened, and has a bulge."""
        triangles = pipe(2, 48, 20)
        along = triangles @ AXIS
        triangles += (triangles - along[..., None] * AXIS) * (
            0.3 * numpy.sin(math.pi / 2 * along)**2)[..., None]
        triangles[..., 2] *= 0.8
        case = {**tube(self, 2, 2, triangles), **wall(1e3, 0.05), "Fluid/Boundary out/Ids": "",
                "Fluid/Boundary out/Near": "1.73, 0.86, 0.41", "Fluid/Viscosity": 0.1,
                "Solver/Linear solver": "iterative", "Time/End": 0.5, "Output/Interval": 1}
        moves = [abs(last_file(self.simulate(case, changes).folder, "s")
                     .point_data["displacement"]).max()
                 for changes in ({"Time/Steady": "true"}, {"Solid s/Prestress": 2})]
        self.assertGreater(moves[0], 0.01)
        self.assertLess(moves[1], 1e-4 * moves[0])


class Pulses(Case):
    def test_the_speed_of_a_long_wave_and_a_resume_on_other_ranks(self):
        case = sprung_channel(self)
        whole = self.simulate(case)
        delay = arrival(whole, "b.pressure", 0.05) - arrival(whole, "a.pressure", 0.05)
        self.assert_close(3 / delay, 10, 0.03)
        self.assertLess(whole.greatest("energy_defect"), 0.01 * whole.greatest("elastic_energy"))
        self.assertLess(whole.greatest("volume_defect"), 1e-4 * whole.greatest("in.outflow"))
        case = {**case, "Solver/Large solid": 10, "Solver/Linear solver": "iterative"}
        first = self.simulate({**case, "Time/End": 0.5}, ranks=3)
        self.ifem(self.file_of(case), "--output", first.folder, "--resume", ranks=2)
        for column in ("b.pressure", "elastic_energy", "in.outflow"):
            self.assert_close(Results(first.folder).last(column), whole.last(column), 0.01)

    def test_a_jump_of_the_pressure_feeds_no_ringing(self):
        results = self.simulate("pulse_in_tube",
                                {"Fluid/Domain/Cells across": 5, "Time/End": 0.003,
                                 "Time/Maximum order": 5, "Time/Maximum step": 1.2e-4})
        self.assertLess(results.greatest("energy_defect"), 0.01 * results.last("supplied_energy"))

    def test_the_flow_drags_the_wall_and_does_not_slip_on_it(self):
        """In Poiseuille's flow the shear stress is 1/4. Walls that are pulled along carry all."""
        case = {**sprung_channel(self, 6), **boundary("in", "in", "pressure", 3),
                "Fluid/Viscosity": 1, "Solid s/Boundary bed/Stiffness": 1e4, "Time/End": 5,
                **edge("ends", "rest", "free")}
        results = self.simulate(case)
        for d, part in (("x", math.cos(0.3)), ("y", math.sin(0.3))):
            self.assert_close(results.last(f"s.force_{d}"), 3 * part, 0.01)
        self.assert_close(results.last("wall.wall_shear"), 0.25, 0.01)
        case = {name: value for name, value in case.items() if "bed" not in name}
        results = self.simulate({
            **case, **boundary("in", "in", "pressure", 0), "Solid s/Material m/Shear modulus": 1e8,
            **edge("ends", "rest", "displacement", "0.002*t*cos(0.3); 0.002*t*sin(0.3)")})
        self.assert_close(results.last("out.flux"), 0.002, 2e-3)
        self.assertLess(results.last("wall.wall_shear"), 1e-5)

    def test_a_capsule_passes_through_it_while_the_mesh_adapts(self):
        results = self.simulate({
            **sprung_channel(self, 6), **boundary("in", "in", "pressure", "6*min(t, 1)"),
            "Fluid/Viscosity": 0.1, "Time/End": 1.5, "Adaptivity/Levels": 1,
            "Solid c/Kind": "shell", "Solid c/Mesh/Generator": "hyper_sphere",
            "Solid c/Mesh/Arguments": "{}, {} : 0.25".format(*turned(1, 0.5, 0.3)),
            "Solid c/Thickness": 0.01, "Solid c/Material m/Shear modulus": 1e3})
        self.assertGreater(results.summary["remeshings"], 1)
        self.assertGreater(results.last("c.centroid_x") - results["c.centroid_x"][0], 0.4)
        self.assertLess(results.greatest("energy_defect"), 0.01 * results.last("kinetic_energy"))


class BadWalls(Case):
    def test_a_prestress_that_the_wall_cannot_bear(self):
        self.assert_refused({**tube(self, 2, 0), **wall(1e3, 0.05), "Solid s/Prestress": 1e6},
                            ["Solid s/Prestress", "no balance"])

    def test_long_facets_and_other_bodies_get_warnings(self):
        self.write("bend.obj", curve([
            ("floor", [(0, 0), (4, 0), (7.5, 2)]), ("out", [(7.5, 2), (7, 2.87)]),
            ("roof", [(7, 2.87), (3.73, 1), (0, 1)]), ("in", [(0, 1), (0, 0)])]))
        output = self.ifem(self.file_of({
            "Fluid/Domain/Surface": "bend.obj", **boundary("ends", "in, out", "outflow"),
            **boundary("wall", "rest", "no slip"), **wall(100, 0.01), "Solid b/Kind": "rigid",
            "Solid b/Mesh/Generator": "hyper_ball", "Solid b/Mesh/Arguments": "1, 0.5 : 0.3 : true"
        }), "--check").stdout
        self.assertIn("rounds off long facets", output)
        self.assertIn("meets a rigid wall", output)

    def test_each_message_names_its_entry(self):
        case = sprung_channel(self, 6)
        second = {path.replace("Solid s", "Solid t"): value for path, value in wall(1, 1).items()}
        for changes, words in (
                ({"Solid s/Wall": "in"}, ["Solid s/Wall", "no slip"]),
                ({"Solid s/Wall": "wal"}, ["Solid s/Wall", "'wal'", "roof"]),
                ({"Solid s/Boundary bed/Where": "x > 100"}, ["bed/Where", "on no cell"]),
                ({"Solid s/Cell size": 1e-9}, ["Solid s/Cell size", "units"]),
                ({"Solid s/Initial displacement": "x; 0"}, ["Initial displacement", "Wall"]),
                ({"Fluid/Domain/Displacement": "0; 0.1*t"}, ["Solid s/Wall", "is moved"]),
                ({**second, "Solid t/Wall": "roof"}, ["Solid t/Wall", "already the solid 's'"])):
            with self.subTest(changes):
                self.assert_refused({**case, **changes}, words, ranks=2)
        self.assert_refused({"Fluid/Boundary wall/Ids": "rest", **wall(1, 1)},
                            ["Solid s/Wall", "needs a Fluid/Domain"])
