"""Bodies that are dealt out to the ranks, or split among them and solved for iteratively."""

import meshio
import numpy

from cases.common import (BOX, COARSE_DISK, COARSE_SPHERE, OPEN_TOP, SWIRL, assert_same_travel,
                          boundary)
from harness import Case, Results, overrides

LARGE = {"Solver/Large solid": 0}
ITERATIVE = {"Solver/Linear solver": "iterative"}

# A post on the floor in a shear flow, with hanging nodes, and half as fine again as the fluid.
POST = {
    **BOX, **boundary("lid", 3, "velocity", "min(10*t, 1); 0"), "Fluid/Viscosity": 0.1,
    "Solid post/Mesh/Generator": "subdivided_hyper_rectangle",
    "Solid post/Mesh/Arguments": "3, 6 : 0.36, 0 : 0.67, 0.71 : true",
    "Solid post/Mesh/Refinements": 1, "Solid post/Mesh/Refine where": "y - 0.6",
    "Solid post/Boundary base/Ids": 2, "Solid post/Viscosity": 0.1,
    "Solid post/Material m/Shear modulus": 20, "Probe tip/Solid": "post",
    "Probe tip/Position": "0.5, 0.7", "Time/End": 0.2, "Time/Tolerance": 1e-4,
    "Output/Interval": 0.2,
}


def iterations(results):
    return results.summary["linear_iterations"]


class LargeSolids(Case):
    def assert_as_if_small(self, changes, ranks):
        small = self.simulate({**POST, **changes})
        large = self.simulate({**POST, **changes, **LARGE}, ranks=ranks)
        for column in ("tip.displacement_x", "post.force_x", "post.torque_z", "elastic_energy",
                       "post.angular_velocity_z"):
            self.assertAlmostEqual(large.last(column), small.last(column),
                                   delta=2e-3 * small.greatest(column), msg=column)
        self.assert_close(large.last("post.volume"), small.last("post.volume"), 1e-6)
        # Multigrid solves for the pressure to more digits than factors need to.
        self.assertLess(iterations(large) / large.summary["linear_solves"],
                        max(25, 6 * iterations(small) / small.summary["linear_solves"]))
        return large, small

    def test_the_conservative_formulation_and_its_fields(self):
        whole, split = (meshio.read(results.folder / "fields/post-00001.vtu")
                        for results in self.assert_as_if_small({}, ranks=3))
        numpy.testing.assert_allclose(split.points, whole.points, atol=1e-5)
        stress = whole.point_data["stress"]
        numpy.testing.assert_allclose(split.point_data["stress"], stress,
                                      atol=5e-3 * abs(stress).max())

    def test_sharp_with_and_without_a_pressure(self):
        for compressible in ("true", "false"):
            large, _ = self.assert_as_if_small({
                **ITERATIVE, "Solid post/Formulation": "sharp",
                "Solid post/Compressible": compressible, "Time/End": 0.1}, ranks=2)
            self.assertNotIn("fluid near them", large.log)

    def test_a_swelling_sphere(self):
        case = {**COARSE_SPHERE, "Time/End": 1e-3}
        small = self.simulate("sphere", case)
        large = self.simulate("sphere", {**case, **LARGE}, ranks=2)
        self.assert_close(large.last("sphere.volume"), small.last("sphere.volume"), 1e-3)
        assert_same_travel(self, large, small, "sphere")

    def test_a_rank_that_sees_none_of_the_surface(self):
        results = self.simulate({
            **BOX, **OPEN_TOP, **LARGE, "Fluid/Mesh/Refinements": 6, "Body force": "0; -10",
            "Solid s/Mesh/Arguments": "0.05 : 0.95 : false", "Solid s/Mesh/Refinements": 5,
            "Solid s/Density": 3, "Solid s/Material m/Shear modulus": 1, "Time/End": 1e-9,
            "Output/Interval": 1e-9}, ranks=12)
        fractions = meshio.read(results.folder / "fields/fluid-00000.vtu").point_data
        self.assertAlmostEqual(fractions["solid_fraction"].mean(), 0.81, delta=1e-6)

    def test_a_checkpoint_is_read_by_other_ranks(self):
        case = {**COARSE_DISK, "Time/End": 0.4, "Time/Tolerance": 1e-4}
        whole = self.simulate("cavity_disk", case)
        for end, ranks, more in ((0.2, 3, LARGE), (0.3, 1, {}), (0.4, 2, LARGE)):
            self.ifem(self.file_of("cavity_disk"), *overrides({**case, **more, "Time/End": end}),
                      "--output", "parts", "--resume", ranks=ranks)
        assert_same_travel(self, Results(self.folder / "parts"), whole, "disk")


class ManyBodies(Case):
    def mixture(self):
        """One body of each kind, carried round the box."""
        case = {**BOX, "Fluid/Mesh/Refinements": 5, "Fluid/Viscosity": 0.01,
                "Fluid/Initial velocity": SWIRL, "Time/End": 0.3, "Output/Interval": 0.1}
        for name, centre in (("soft", "0.3, 0.4"), ("stiff", "0.6, 0.3"), ("hard", "0.6, 0.7")):
            case.update({f"Solid {name}/Mesh/Generator": "hyper_ball_balanced",
                         f"Solid {name}/Mesh/Arguments": f"{centre} : 0.1"})
        return {**case, "Solid soft/Material m/Shear modulus": 1, "Solid soft/Viscosity": 0.01,
                "Solid stiff/Material m/Shear modulus": 100, "Solid stiff/Viscosity": 1,
                "Solid stiff/Formulation": "sharp", "Solid hard/Kind": "rigid"}

    def test_one_preconditioner_serves_all_kinds_as_they_cross_the_ranks(self):
        direct = self.simulate(self.mixture())
        iterative = self.simulate({**self.mixture(), **ITERATIVE}, ranks=4)
        for name in ("soft", "stiff", "hard"):
            assert_same_travel(self, iterative, direct, name)
        self.assertAlmostEqual(iterative.last("hard.angle"), direct.last("hard.angle"), delta=5e-3)
        self.assertNotIn("fluid near them", iterative.log)
        self.assertLess(iterations(iterative), 25 * iterative.summary["linear_solves"])

    def test_the_partition_follows_the_bodies(self):
        case = {**BOX, **ITERATIVE, "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
                "Fluid/Mesh/Arguments": "2, 1 : 0, 0 : 2, 1 : true", "Fluid/Mesh/Refinements": 6,
                "Fluid/Initial velocity": "1; 0", **boundary("walls", "rest", "velocity", "1; 0"),
                "Method/Cells per step": 2, "Time/End": 1.2, "Output/Interval": 0,
                "Exact solution/Velocity": "1; 0"}
        for name, y in (("a", 0.27), ("b", 0.73)):
            case.update({f"Solid {name}/Kind": "rigid",
                         f"Solid {name}/Mesh/Generator": "hyper_ball_balanced",
                         f"Solid {name}/Mesh/Arguments": f"0.45, {y} : 0.2"})
        results = self.simulate(case, ranks=2)
        self.assertGreater(results.summary["remeshings"], 0)
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-6)
        self.assertAlmostEqual(results.last("b.centroid_x"), 1.65, delta=1e-6)
