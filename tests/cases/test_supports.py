"""Solids that rest on springs, or hang from a pivot."""

import math

from cases.common import boundary
from cases.test_sharp import CREEPING, RIGID, ball, box
from harness import Case

SPRING = {"Solid s/Boundary b/Type": "spring", "Solid s/Boundary b/Stiffness": 20}


def block(dim):
    """Of the side 0.5, with its face x = 0.25 on springs."""
    return {"Dimension": dim, "Fluid/Mesh/Refinements": 5 - dim,
            **boundary("all", "rest", "traction"),
            "Solid s/Mesh/Generator": "hyper_cube", "Solid s/Mesh/Arguments": "0.26 : 0.76 : true",
            "Solid s/Boundary b/Ids": 0, **SPRING, "Solid s/Material m/Shear modulus": 1e3,
            "Solid s/Force density": "1" + "; 0" * (dim - 1), "Probe p/Solid": "s",
            "Probe p/Position": "0.26" + ", 0.51" * (dim - 1)}


class Springs(Case):
    def test_they_carry_the_load(self):
        for dim, formulation, ranks in ((2, "conservative", 2), (2, "sharp", 1), (3, "sharp", 2)):
            results = self.simulate({**block(dim), "Solid s/Formulation": formulation,
                                     "Time/Steady": "true", "Time/Tolerance": 1e-4}, ranks=ranks)
            self.assert_close(results.last("p.displacement_x"), 0.5 / 20, 1e-3)

    def test_a_damped_oscillation(self):
        """For a unit of the face the mass is 1, so that the frequency is the root of 20 - 1/4."""
        frequency = math.sqrt(19.75)
        for changes in ({"Solid s/Formulation": "sharp", "Solver/Linear solver": "iterative"},
                        {"Solid s/Formulation": "sharp", "Solid s/Compressible": "true"}):
            results = self.simulate({
                **block(2), **changes, "Solid s/Density": 2, "Solid s/Boundary b/Damping": 1,
                "Fluid/Density": 1e-5, "Fluid/Viscosity": 1e-5, "Solid s/Viscosity": 1,
                "Time/End": math.pi / frequency})
            self.assert_close(results.last("p.displacement_x"),
                              0.025 * (1 + math.exp(-0.5 * math.pi / frequency)), 5e-3)
            self.assertLess(results.greatest("energy_defect"),
                            5e-3 * results.last("supplied_energy"))

    def test_the_edges_of_a_membrane(self):
        for dim, corners in ((2, "0.3, 0.45 : 0.7, 0.45"),
                             (3, "0.3, 0.45, 0.2 : 0.7, 0.45, 0.2 : 0.3, 0.45, 0.8")):
            results = self.simulate({
                "Dimension": dim, "Fluid/Mesh/Refinements": 2, **boundary("all", "rest", "no slip"),
                "Solid s/Kind": "membrane", "Solid s/Mesh/Generator": "sheet", **SPRING,
                "Solid s/Mesh/Arguments": corners, "Solid s/Boundary b/Ids": "0, 1",
                "Solid s/Boundary b/Damping": 2, "Solid s/Material m/Shear modulus": 1e3,
                "Solid s/Material b/Model": "Helfrich", "Solid s/Material b/Bending modulus": 10,
                "Solid s/Force density": "1" + "; 0" * (dim - 1), "Time/End": 3,
                "Fluid/Viscosity": 0.1})
            self.assert_close(results.last("s.centroid_x") - 0.5, 0.4 / 40, 5e-3)
            self.assertLess(results.greatest("energy_defect"),
                            1e-2 * results.last("supplied_energy"))

    def test_refusals(self):
        case = block(2)
        self.assert_refused({**case, "Solid s/Boundary b/Type": "fixed"}, ["Stiffness", "Type"])
        del case["Solid s/Boundary b/Stiffness"]
        self.assert_refused(case, ["Stiffness", "must be set"])


class Pivots(Case):
    THIN_AIR = {"Fluid/Density": 1e-5, "Fluid/Viscosity": 1e-5, "Solid s/Density": 1, **RIGID}

    def test_a_damped_pendulum(self):
        """A ball of radius 0.3, 0.02 to the side of a point 0.4 below its pivot."""
        for dim, ranks in ((2, 2), (3, 1)):
            z = ", 0" * (dim - 2)
            mass = math.pi * 0.09 if dim == 2 else math.pi * 0.036
            inertia = mass * (0.1604 + 0.09 * (0.5 if dim == 2 else 0.4))
            frequency = math.sqrt(mass * 10 * math.sqrt(0.1604) / inertia - 0.25)
            results = self.simulate({
                **box(12 if dim == 2 else 6, "0; 0" + "; 0" * (dim - 2)), "Dimension": dim,
                **self.THIN_AIR, **ball(f"0.02, -0.1{z}", 0.3, 1), "Solid s/Pivot": f"0, 0.3{z}",
                "Body force": "0; -10" + "; 0" * (dim - 2), "Solid s/Angular damping": inertia,
                "Time/End": math.pi / frequency}, ranks=ranks)
            self.assert_close(results.last("s.centroid_x"),
                              -0.02 * math.exp(-0.5 * math.pi / frequency), 0.01)
            self.assertLess(results.greatest("energy_defect"),
                            0.05 * results.last("dissipated_energy"))

    def test_a_free_pivot_is_just_another_point_of_the_body(self):
        case = {**box(8, "y; 0"), **RIGID, **ball("0, 0.1", 0.3, 1), "Solid s/Density": "3 + 2*x",
                "Fluid/Initial velocity": "y; 0", "Body force": "0; -2", "Fluid/Viscosity": 0.1,
                "Time/End": 0.5, "Time/Tolerance": 1e-4}
        plain = self.simulate(case)
        other = self.simulate(case, {"Solid s/Pivot": "0.5, -0.3", "Solid s/Velocity": "free"})
        for column in ("s.angle", "s.centroid_y", "kinetic_energy"):
            self.assert_close(other.last(column), plain.last(column), 2e-3)

    def test_the_rest_of_a_vane_and_of_a_body_with_one_spring(self):
        stream = {**box(12, "1; 0"), **CREEPING, **RIGID, **ball("0.1, 0.2", 0.25, 1)}
        vane = self.simulate(stream, {"Solid s/Pivot": "-0.2, 0"})
        self.assertAlmostEqual(vane.last("s.centroid_y"), 0, delta=1e-3)
        tethered = self.simulate(stream, {"Solid s/Force": "-200*x; 0", "Solid s/Damping": 3})
        self.assert_close(tethered.last("s.centroid_y"), 0.2, 1e-9)
        self.assert_close(200 * tethered.last("s.centroid_x"), tethered.last("s.force_x"), 1e-3)
