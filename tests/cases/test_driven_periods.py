"""A periodic pair with a `Flow rate`, which a uniform gradient of the pressure holds."""

import math

from cases.common import boundary
from harness import Case, Results, overrides


def channel(flow_rate, dim=2):
    return {"Dimension": dim, "Fluid/Viscosity": 0.1, "Fluid/Mesh/Refinements": 6 - dim,
            "Fluid/Mesh/Scale": ", ".join(["2", "1", "1"][:dim]),
            **boundary("ends", "0, 1", "periodic"), "Fluid/Boundary ends/Flow rate": flow_rate,
            "Fluid/Boundary walls/Ids": "rest"}


DISK = {"Solid s/Mesh/Generator": "hyper_ball_balanced", "Solid s/Mesh/Refinements": 1,
        "Solid s/Mesh/Arguments": "1.7, 0.45 : 0.2", "Fluid/Mesh/Refinements": 5}


class DrivenPeriods(Case):
    def test_poiseuille_flow_has_its_exact_gradient(self):
        for solver, ranks in (("direct", 1), ("iterative", 2)):
            results = self.simulate(channel(3), {"Time/Steady": "true", "Time/Tolerance": 1e-6,
                                                 "Solver/Linear solver": solver}, ranks)
            self.assert_close(results.last("ends.throughflow"), 3, 1e-6)
            self.assert_close(results.last("ends.pressure_gradient"), -3.6, 1e-5)

    def test_a_square_duct_has_its_known_resistance(self):
        results = self.simulate(channel(1, 3), {"Time/Steady": "true"})
        self.assert_close(results.last("ends.pressure_gradient"), -0.1 / 0.035144, 2e-3)

    def test_a_plug_is_accelerated_across_a_resume(self):
        case = self.file_of({**channel("sin(t)"), "Fluid/Boundary walls/Type": "slip",
                             "Fluid/Density": 3, "Time/Tolerance": 1e-6})
        output = self.folder / "parts"
        self.ifem(case, *overrides({"Time/End": 0.5}), "--output", output)
        self.ifem(case, "--resume", "--output", output, ranks=2)
        results = Results(output)
        self.assert_close(results.last("ends.pressure_gradient"), -3 * math.cos(1), 1e-3)
        self.assertLess(results.greatest("energy_defect"), 1e-3 * results.last("kinetic_energy"))

    def test_it_moves_bodies_as_the_body_force_of_its_gradient_does(self):
        for kind, ranks in (({"Solid s/Kind": "rigid"}, 2),
                            ({"Solid s/Material m/Shear modulus": 20}, 1),
                            ({"Solid s/Material m/Shear modulus": 20,
                              "Solid s/Formulation": "sharp"}, 1)):
            with self.subTest(kind):
                results = self.simulate({**channel("t"), **DISK, **kind, "Time/End": 0.8,
                                         "Fluid/Boundary walls/Type": "slip"}, ranks=ranks)
                self.assert_close(results.last("ends.throughflow"), 0.8, 1e-4)
                self.assert_close(results.last("ends.pressure_gradient"), -1, 5e-3)
                self.assert_close(results.last("s.velocity_x"), 0.8, 2e-3)

    def test_the_gradient_balances_the_drag_of_an_array(self):
        results = self.simulate({
            **channel(1), **DISK, "Fluid/Boundary walls/Type": "slip", "Solid s/Kind": "rigid",
            "Solid s/Velocity": "0; 0", "Solid s/Angular velocity": 0, "Time/Steady": "true"})
        self.assert_close(results.last("s.force_x"), -2 * results.last("ends.pressure_gradient"),
                          2e-3)
