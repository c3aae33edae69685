"""Flow without a solid, against exact solutions."""

import math

from cases.common import CHANNEL, POISEUILLE, boundary
from harness import Case, rate

VORTEX = "sin(pi*x)*cos(pi*y); -cos(pi*x)*sin(pi*y)"
FORCED_VORTEX = {
    "Constants": "k = pi^2",
    "Body force": "k*sin(pi*x)*cos(pi*y); -k*cos(pi*x)*sin(pi*y)",
    "Fluid/Density": 2,
    "Fluid/Initial velocity": VORTEX,
    "Fluid/Boundary all/Ids": "rest",
    "Fluid/Boundary all/Type": "velocity",
    "Fluid/Boundary all/Value": VORTEX,
    "Time/Tolerance": 1e-5,
    "Exact solution/Velocity": VORTEX,
    "Exact solution/Pressure": "(cos(2*pi*x) + cos(2*pi*y))/2",
}


class Convergence(Case):
    def assert_rates(self, case, refinements, order):
        coarse, fine = (self.simulate(case, {"Fluid/Mesh/Refinements": n}).summary["errors"]
                        for n in (refinements, refinements + 1))
        self.assertAlmostEqual(rate(coarse["velocity_l2"], fine["velocity_l2"]), order, delta=0.15)
        self.assertAlmostEqual(rate(coarse["velocity_h1"], fine["velocity_h1"]), order - 1,
                               delta=0.15)
        self.assertGreater(rate(coarse["pressure_l2"], fine["pressure_l2"]), order - 1.15)

    def test_third_order(self):
        self.assert_rates(FORCED_VORTEX, 3, 3)

    def test_third_order_with_continuous_pressure(self):
        self.assert_rates({**FORCED_VORTEX, "Fluid/Pressure element": "continuous"}, 3, 3)

    def test_fourth_order_with_cubic_velocity(self):
        self.assert_rates({**FORCED_VORTEX, "Fluid/Velocity degree": 3}, 2, 4)

    def test_third_order_on_a_curved_mesh(self):
        self.assert_rates({**FORCED_VORTEX, "Fluid/Mesh/Generator": "hyper_shell",
                           "Fluid/Mesh/Arguments": "0, 0 : 0.3 : 0.7 : 8 : false"}, 2, 3)

    def test_third_order_in_3d(self):
        flow = "sin(z) + cos(y); sin(x) + cos(z); sin(y) + cos(x)"
        self.assert_rates({
            **FORCED_VORTEX, "Dimension": 3, "Fluid/Density": 1, "Body force": flow,
            "Fluid/Initial velocity": flow, "Fluid/Boundary all/Value": flow,
            "Exact solution/Velocity": flow,
            "Exact solution/Pressure": "-sin(z)*cos(y) - sin(x)*cos(z) - sin(y)*cos(x)"}, 1, 3)

    def test_stokes_flow_has_no_pressure_from_convection(self):
        errors = self.simulate({**FORCED_VORTEX, "Fluid/Convection": "false",
                                "Fluid/Mesh/Refinements": 4,
                                "Exact solution/Pressure": 0}).summary["errors"]
        self.assertLess(errors["pressure_l2"], 1e-3)

    def test_the_error_in_time_follows_the_tolerance(self):
        case = {**CHANNEL, **boundary("walls", "rest", "velocity", "y*y*sin(5*t); 0"),
                "Body force": "5*y*y*cos(5*t) - 3*sin(5*t); 0", "Time/End": 2,
                "Time/Maximum step": 1, "Exact solution/Velocity": "y*y*sin(5*t); 0"}
        for tolerance in (1e-3, 1e-6):
            results = self.simulate(case, {"Time/Tolerance": tolerance})
            self.assertLess(results.summary["errors"]["velocity_l2"], tolerance)


class Boundaries(Case):
    def assert_exact(self, case, ranks=1):
        results = self.simulate(case, ranks=ranks)
        self.assertLess(max(results.summary["errors"].values()), 1e-5, results.summary["errors"])
        return results

    def test_velocity_and_outflow(self):
        results = self.assert_exact({
            **CHANNEL, **POISEUILLE, **boundary("in", 0, "velocity", "y*(1 - y); 0"),
            **boundary("out", 1, "outflow"), "Probe p/Position": "0.5, 0.25",
            "Fluid/Mesh/Refine where": "0.7 - x - y"}, ranks=2)
        for column, value in {"in.flux": -1 / 6, "out.flux": 1 / 6, "out.outflow": 10 / 6,
                              "walls.force_x": 12, "in.force_x": -12, "p.velocity_x": 3 / 16,
                              "p.pressure": 9}.items():
            self.assert_close(results.last(column), value, 1e-5)

    def test_pressure(self):
        self.assert_exact({**CHANNEL, "Fluid/Convection": "false",
                           **boundary("in", 0, "pressure", 17), **boundary("out", 1, "pressure", 5),
                           **POISEUILLE, "Exact solution/Pressure": "17 - 6*x"})

    def test_traction(self):
        self.assert_exact({**CHANNEL, **POISEUILLE,
                           **boundary("in", 0, "traction", "12; -3*(1 - 2*y)"),
                           **boundary("out", 1, "traction", "0; 3*(1 - 2*y)")})

    def test_periodic(self):
        self.assert_exact({**CHANNEL, **POISEUILLE, **boundary("ends", "0, 1", "periodic"),
                           "Body force": "3; 0", "Exact solution/Pressure": 0}, ranks=2)

    def test_slip(self):
        self.assert_exact({**CHANNEL, **boundary("ends", "0, 1", "periodic"),
                           **boundary("top", 3, "slip"), "Body force": "3; 0", "Time/End": 30,
                           "Exact solution/Velocity": "y*(2 - y); 0"})

    def test_slip_on_a_round_wall_lets_the_fluid_turn(self):
        results = self.simulate({
            "Fluid/Mesh/Generator": "hyper_ball_balanced", "Fluid/Mesh/Arguments": "0, 0 : 1",
            "Fluid/Mesh/Refinements": 2, "Fluid/Initial velocity": "-y; x",
            **boundary("wall", 0, "slip"), "Exact solution/Velocity": "-y; x"})
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-3)

    def test_slip_and_periodic_in_3d(self):
        self.assert_exact({**CHANNEL, "Dimension": 3, "Fluid/Mesh/Refinements": 1,
                           "Fluid/Mesh/Arguments": "0, 0, 0 : 2, 1, 1 : true",
                           **boundary("ends", "0, 1", "periodic"),
                           **boundary("sides", "4, 5", "slip"), "Body force": "3; 0; 0",
                           "Exact solution/Velocity": "y*(1 - y); 0; 0"})

    def test_windkessel(self):
        results = self.simulate({
            **CHANNEL, **boundary("walls", "rest", "slip"), **boundary("in", 0, "velocity", "2; 0"),
            **boundary("out", 1, "windkessel"), "Fluid/Boundary out/Proximal resistance": 0.5,
            "Fluid/Boundary out/Distal resistance": 4, "Fluid/Boundary out/Compliance": 0.25,
            "Fluid/Boundary out/Distal pressure": 1, "Fluid/Boundary out/Initial pressure": 3,
            "Probe p/Position": "1, 0.5", "Time/End": 2}, ranks=2)
        for time, pressure in zip(results["time"], results["p.pressure"]):
            self.assert_close(pressure, 1 + 9 - 6 * math.exp(-time), 1e-4)
            self.assert_close(results.at("out.pressure", time), pressure, 1e-4)

    def test_backflow_through_an_outflow_pays_for_its_kinetic_energy(self):
        self.assert_exact({**CHANNEL, **boundary("walls", "rest", "slip"),
                           **boundary("in", 0, "velocity", "-3; 0"),
                           **boundary("out", 1, "outflow"), "Exact solution/Velocity": "-3; 0",
                           "Exact solution/Pressure": "-2*3^2/2"})

    def test_an_inflow_that_jumps(self):
        results = self.simulate({
            **CHANNEL, **boundary("in", 0, "velocity", "if(t > 1 && t < 2, 6*y*(1 - y), 0); 0"),
            **boundary("out", 1, "outflow"), "Time/End": 3, "Time/Tolerance": 1e-3})
        self.assert_close(results.last("out.outflow"), 1, 1e-5)

    def test_a_measured_inflow(self):
        self.write("inflow.csv", "time,speed\n0,0\n1,3\n2,0\n")
        results = self.simulate({
            **CHANNEL, "Table measured/File": "inflow.csv", "Table measured/Repeat": "true",
            **boundary("in", 0, "velocity", "measured*6*y*(1 - y); 0"),
            **boundary("out", 1, "outflow"), "Time/End": 3.5, "Time/Tolerance": 1e-4})
        for time, flux in zip(results["time"], results["out.flux"]):
            self.assertAlmostEqual(flux, 3 * (1 - abs(time % 2 - 1)), delta=1e-4)

    def test_a_source_feeds_the_outlet(self):
        results = self.simulate({**CHANNEL, **boundary("out", 1, "outflow"), "Time/End": 1,
                                 "Source s/Position": "0.5, 0.5", "Source s/Rate": "3*t^2"},
                                ranks=2)
        self.assert_close(results.last("out.flux"), 3, 1e-6)
        self.assert_close(results.last("out.outflow"), 1, 1e-4)
        self.assertLess(results.greatest("volume_defect"), 1e-6)


class Stopping(Case):
    def test_a_steady_run_finishes_early(self):
        results = self.simulate({**CHANNEL, **POISEUILLE, **boundary("ends", "0, 1", "periodic"),
                                 "Body force": "3; 0", "Time/End": 1000,
                                 "Time/Steady tolerance": 1e-3})
        self.assertLess(results.summary["time"], 10)
        self.assertIn("steady", results.summary["reason"])
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-5)

    def test_a_run_is_not_steady_while_a_windkessel_fills(self):
        results = self.simulate({
            **CHANNEL, **boundary("walls", "rest", "slip"), **boundary("in", 0, "velocity", "2; 0"),
            **boundary("out", 1, "windkessel"), "Fluid/Boundary out/Distal resistance": 4,
            "Fluid/Boundary out/Compliance": 1, "Time/End": 200, "Time/Steady tolerance": 1e-3})
        self.assertIn("steady", results.summary["reason"])
        self.assert_close(results.last("out.pressure"), 8, 1e-4)

    def test_a_case_in_which_nothing_moves_finishes_at_once(self):
        results = self.simulate({**CHANNEL, "Body force": "0; -10", "Time/End": 1e6,
                                 "Time/Tolerance": 1e-3})
        self.assertLess(results.summary["steps"], 50)
        self.assertLess(results.greatest("kinetic_energy"), 1e-20)
