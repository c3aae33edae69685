"""Solids that leave a wall, slide along one, come to rest in a corner, or meet themselves."""

import meshio

from cases.common import boundary
from fields import series
from harness import Case, Results

# A block of the fluid's density on the floor, under water of depth 1.
BLOCK = {"Body force": "0; -10", "Fluid/Mesh/Refinements": 3, "Time/End": 1,
         **boundary("top", 3, "traction"), "Solid s/Material m/Shear modulus": 1,
         "Solid s/Viscosity": 1, "Solid s/Mesh/Arguments": "0 : 0.25 : false"}


class Walls(Case):
    def test_a_block_that_lifts_off_is_wetted_all_round(self):
        case = {**BLOCK, **boundary("sides", "0, 1", "slip"), "Solid s/Mesh/Offset": "0.3, 0",
                **boundary("floor", 2, "velocity", "0; 0.3"), "Fluid/Initial velocity": "0; 0.3"}
        for changes, ranks in (({}, 2), ({"Contact/Enabled": "false"}, 1)):
            results = self.simulate(case, changes, ranks=ranks)
            # At first the water presses on its top alone.
            self.assert_close(results["s.force_y"][0], -10 * 0.75 * 0.25, 1e-3)
            self.assert_close(results["floor.force_y"][0], -10 * 0.75, 1e-3)
            self.assert_close(results.last("s.force_y"), 10 * 0.25**2, 1e-3)
            self.assert_close(results.last("floor.force_y"), -10, 1e-3)

    def test_a_round_body_on_the_floor_rises_at_any_ambient_pressure(self):
        for kind in ({"Solid s/Kind": "rigid"},
                     {"Solid s/Material m/Shear modulus": 1e3, "Solid s/Viscosity": 10,
                      "Solid s/Formulation": "sharp"}):
            case = {"Body force": "0; -10", "Fluid/Mesh/Refinements": 4, "Fluid/Viscosity": 0.05,
                    **boundary("walls", "rest", "no slip"), "Time/End": 0.8, **kind,
                    "Solid s/Mesh/Generator": "hyper_ball_balanced", "Solid s/Density": 0.2,
                    "Solid s/Mesh/Arguments": "0.5, 0.2 : 0.2"}
            plain, ambient = (self.simulate({**case, **boundary("top", 3, "pressure", pressure)})
                              for pressure in (0, 1e4))
            self.assertGreater(plain.last("s.centroid_y"), 0.21)
            for column in ("s.centroid_y", "s.velocity_y", "s.force_y"):
                self.assert_close(ambient.last(column), plain.last(column), 0.01)

    def test_a_block_in_a_corner_covers_a_part_of_each_wall(self):
        results = self.simulate({**BLOCK, **boundary("left", 0, "no slip"), "Time/End": 0.01,
                                 **boundary("right", 1, "no slip"),
                                 **boundary("floor", 2, "no slip")})
        self.assert_close(results.last("floor.force_y"), -10 * 0.75, 1e-6)
        self.assert_close(results.last("left.force_x"), -10 * 0.75**2 / 2, 1e-6)

    def test_a_block_comes_to_rest_on_the_bisector_of_a_corner(self):
        results = self.simulate({
            "Fluid/Mesh/Refinements": 2, **boundary("walls", "rest", "slip"), "Time/End": 100,
            "Solid s/Mesh/Arguments": "0.1 : 0.4 : false", "Solid s/Material m/Shear modulus": 100,
            "Solid s/Viscosity": 1, "Solid s/Material t/Model": "tether",
            "Solid s/Material t/Stiffness": 100, "Solid s/Material t/Displacement": "-0.2; -0.2"})
        self.assert_close(results.last("s.centroid_x"), results.last("s.centroid_y"), 1e-6)
        self.assertTrue(0.15 < results.last("s.centroid_x") < 0.15 + 0.3 / 4)
        self.assertLess(abs(results.last("s.velocity_x")), 1e-5)


class AfterAResume(Case):
    def test_a_body_that_has_gone_round_a_sheet_has_not_passed_through_it(self):
        case = {"Fluid/Mesh/Refinements": 4, **boundary("walls", "rest", "no slip"),
                "Solid m/Kind": "membrane", "Solid m/Mesh/Generator": "sheet",
                "Solid m/Mesh/Arguments": "0.5, 0 : 0.5, 0.45", "Solid m/Boundary ends/Ids": "rest",
                "Solid m/Material m/Model": "tension", "Solid m/Material m/Tension": 100,
                "Solid m/Material n/Shear modulus": 1000,
                "Solid s/Kind": "rigid", "Solid s/Mesh/Generator": "hyper_ball_balanced",
                "Solid s/Mesh/Arguments": "0.35, 0.3 : 0.1",
                "Solid s/Velocity": "0.3*pi/2*sin(pi*t)^3*1.5; 0.4*pi*cos(pi*t)"}
        self.ifem(self.file_of(case), "--output", "out")
        self.ifem(self.file_of(case), "--output", "out", "--resume", "--set", "Time/End=1.001")
        self.assertAlmostEqual(Results(self.folder / "out").last("s.centroid_x"), 0.65, delta=2e-3)


def crossings(curve):
    """How many pairs of these segments, given as complex ends, cross."""
    start, along = curve[:, None, 0], (curve[:, 1] - curve[:, 0])[:, None]
    sides = [((curve[None, :, end] - start) / along).imag for end in (0, 1)]
    is_across = sides[0] * sides[1] < -1e-12
    return int((is_across & is_across.T).sum()) // 2


class Itself(Case):
    """A hairpin is clamped in its bend, and its legs are pressed together."""

    CASE = {"Fluid/Mesh/Generator": "hyper_cube", "Fluid/Mesh/Arguments": "-1 : 1 : true",
            "Fluid/Mesh/Refinements": 4, **boundary("walls", "rest", "no slip"), "Time/End": 20,
            "Output/Interval": 2}

    def test_a_folded_strip(self):
        case = {**self.CASE, "Solid s/Kind": "membrane", "Solid s/Mesh/Generator": "sheet",
                "Solid s/Mesh/Arguments": "-0.8, 0 : 0.8, 0",
                "Solid s/Material m/Shear modulus": 20,
                "Solid s/Initial displacement": "0.4*sin(3*x) - x; -0.4*cos(3*x)",
                "Solid s/Material b/Model": "Helfrich", "Solid s/Material b/Bending modulus": 1e-3,
                "Solid s/Force density": "-60*x*abs(x); 0", "Time/End": 5, "Output/Interval": 0.5}
        gaps = []
        for has_contact in ("false", "true"):
            results = self.simulate(case, {"Contact/Enabled": has_contact}, ranks=2)
            for file in series(results.folder / "s.pvd").values():
                mesh = meshio.read(file)
                curve = (mesh.points[:, :2].astype(float) @ [1, 1j])[mesh.cells[0].data]
                self.assertEqual(crossings(curve), 0)
            n = len(curve) // 4
            gaps.append(abs(curve[:n].reshape(-1, 1) - curve[-n:].ravel()).min())
        # Without contact only a film of fluid holds the ends apart, and it drains.
        reach = 0.3 / 8
        self.assertTrue(gaps[0] < 0.4 * reach and 0.5 * reach < gaps[1] < reach, gaps)

    def test_the_jaws_of_a_solid(self):
        case = {**self.CASE, "Solid s/Mesh/Generator": "half_hyper_shell", "Solid s/Viscosity": 1,
                "Solid s/Mesh/Arguments": "0, 0 : 0.4 : 0.6 : 8 : false", "Time/End": 10,
                "Solid s/Material m/Shear modulus": 100, "Solid s/Force density": "0; -150*y",
                "Probe a/Solid": "s", "Probe a/Position": "0, 0.4"}
        results = self.simulate(case)
        self.assertTrue(0 < 2 * (0.4 + results.last("a.displacement_y")) < 0.3)
        self.assertGreater(0.4 + min(results["a.displacement_y"]), 0)
