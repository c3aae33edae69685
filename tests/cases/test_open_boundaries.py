"""Pressures at open boundaries, solids that end on a boundary, and still water."""

import math

from cases.common import boundary
from harness import Case

# A channel of length 2 and width 0.5, in which a pressure drop of 48 gives Re = 125.
DRIVEN = {
    "Fluid/Density": 2, "Fluid/Viscosity": 0.1, "Fluid/Boundary walls/Ids": "rest",
    "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
    "Fluid/Mesh/Arguments": "8, 6 : 0, 0 : 2, 0.5 : true", "Time/End": 6,
    **boundary("in", 0, "pressure", 48), **boundary("out", 1, "pressure", 0),
}


def womersley_flux(time, gradient, omega, density, viscosity, width):
    """In a channel that starts from rest under the pressure gradient `gradient` sin(omega t)."""
    flux = 0
    for n in range(1, 400, 2):
        decay = viscosity / density * (n * math.pi / width)**2
        response = (decay * math.sin(omega * time) - omega * math.cos(omega * time)
                    + omega * math.exp(-decay * time)) / (decay**2 + omega**2)
        flux += 8 * width / (n * math.pi)**2 * gradient / density * response
    return flux


class Pressure(Case):
    def test_an_inlet_has_the_static_pressure(self):
        results = self.simulate({**DRIVEN, "Probe p/Position": "0, 0.25"}, ranks=2)
        self.assert_close(results.last("out.flux"), 24 * 0.5**3 / (12 * 0.1), 1e-3)
        self.assert_close(results.last("p.pressure"), 48, 1e-3)
        self.assertEqual(results.summary["warnings"], [])

    def test_a_pipe_carries_poiseuilles_flow(self):
        results = self.simulate({
            **DRIVEN, "Dimension": 3, "Fluid/Mesh/Generator": "subdivided_cylinder",
            "Fluid/Mesh/Arguments": "1 : 0.3 : 1", "Fluid/Mesh/Refinements": 1,
            "Fluid/Boundary in/Ids": 1, "Fluid/Boundary out/Ids": 2, "Time/End": 3})
        self.assert_close(results.last("out.flux"), math.pi * 24 * 0.3**4 / (8 * 0.1), 0.01)

    def test_an_oscillating_drop_gives_womersleys_flux(self):
        # The Womersley number is 5, and the flow enters at each end in turn.
        results = self.simulate({**DRIVEN, "Fluid/Boundary in/Value": "400*sin(20*t)",
                                 "Time/End": 1})
        exact = [womersley_flux(time, 200, 20, 2, 0.1, 0.5) for time in results["time"]]
        self.assertLess(min(exact), -1)
        for flux, expected in zip(results["out.flux"], exact):
            self.assertAlmostEqual(flux, expected, delta=-0.01 * min(exact))

    def test_a_total_pressure_gives_torricellis_speed(self):
        results = self.simulate({**DRIVEN, **boundary("walls", "rest", "slip"),
                                 "Fluid/Boundary in/Type": "total pressure"})
        self.assert_close(results.last("out.flux"), 0.5 * math.sqrt(2 * 48 / 2), 1e-3)

    def test_a_vortex_leaves_against_its_own_backflow(self):
        # It turns five times as fast as the stream, at a Reynolds number of 10,000.
        bell = "60*exp(-((x - 1.4)^2 + (y - 0.5)^2)/0.04)"
        results = self.simulate({
            "Fluid/Viscosity": 2e-4, "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
            "Fluid/Mesh/Arguments": "24, 12 : 0, 0 : 2, 1 : true", "Time/End": 2.5,
            "Fluid/Initial velocity": f"1 - (y - 0.5)*{bell}; (x - 1.4)*{bell}",
            "Time/Tolerance": 1e-2, **boundary("in", 0, "velocity", "1; 0"),
            **boundary("out", 1, "pressure", 0), **boundary("walls", "rest", "slip")})
        energy = results["kinetic_energy"]
        self.assertLess(max(energy), 1.05 * energy[0])
        self.assertLess(energy[-1] - 1, 0.5 * (energy[0] - 1))

    def test_an_unstable_inflow_through_a_traction_is_named(self):
        case = {**DRIVEN, **boundary("in", 0, "traction", "150; 0")}
        held = self.simulate(case, {"Method/Artificial viscosity": 0.5}, ranks=2)
        self.assertIn("inflow through the 'traction' boundary 'in'", held.summary["warnings"][-1])
        results = self.simulate(case, status=1, ranks=2)
        self.assertIn("inflow through the 'traction' boundary 'in'", results.summary["reason"])
        self.assertNotIn("initial values", results.summary["reason"])


def lined_channel(dim=2):
    """A stiff layer on the floor of a channel. Its top, at 0.3, cuts the fluid's cells."""
    z = "" if dim == 2 else ", 0"
    return {
        "Dimension": dim, "Fluid/Viscosity": 0.5, "Time/End": 2,
        "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
        "Fluid/Mesh/Arguments": "4, 8 : 0, 0 : 1, 1 : true" if dim == 2
        else "2, 4, 1 : 0, 0, 0 : 1, 1, 0.25 : true",
        "Fluid/Boundary walls/Ids": "2, 3",
        **({} if dim == 2 else boundary("sides", "4, 5", "slip")),
        "Solid s/Mesh/Generator": "subdivided_hyper_rectangle",
        "Solid s/Mesh/Arguments": "4, 2 : 0, 0 : 1, 0.3 : true" if dim == 2
        else "2, 1, 1 : 0, 0, 0 : 1, 0.3, 0.25 : true",
        "Solid s/Material m/Shear modulus": 1e5, "Solid s/Viscosity": 50,
        "Solid s/Boundary held/Ids": "0, 1, 2" if dim == 2 else "0, 1, 2, 4, 5",
        "Probe p/Position": f"0.5, 0.7{z}",
    }


class SolidsOnBoundaries(Case):
    def test_a_windkessel_takes_the_flow_beside_a_solid(self):
        for compressible in ("true", "false"):
            results = self.simulate({
                **lined_channel(), "Solid s/Compressible": compressible,
                **boundary("in", 0, "velocity", "max(0, 6*(y - 0.3)*(1 - y))/0.7^3*min(t, 1); 0"),
                **boundary("out", 1, "windkessel"), "Fluid/Boundary out/Distal resistance": 200,
                "Fluid/Boundary out/Compliance": 2e-4}, ranks=2)
            self.assert_close(results.last("in.flux"), -1, 0.01)
            self.assert_close(results.last("out.flux"), -results.last("in.flux"), 1e-4)
            self.assert_close(results.last("out.pressure"), 200, 0.01)
            self.assertLess(results.greatest("volume_defect"), 1e-4)
            # The outlet's pressure acts on its wetted part.
            self.assert_close(results.last("out.force_x"), 0.7 * results.last("out.pressure"), 0.01)
            self.assertEqual(results.summary["warnings"], [])

    def assert_still_under_pressure(self, dim, kind, value):
        results = self.simulate({
            **lined_channel(dim), "Solid s/Compressible": "true", "Time/End": 1,
            **boundary("in", 0, kind, value.format(sign="")),
            **boundary("out", 1, kind, value.format(sign="-"))})
        depth = 1 if dim == 2 else 0.25
        self.assert_close(results.last("p.pressure"), 100, 1e-4)
        self.assertLess(abs(results.last("out.flux")), 1e-4 * depth)
        self.assert_close(results.last("s.force_y"), -100 * depth, 1e-3)
        self.assert_close(results.last("out.force_x"), 70 * depth, 1e-3)

    def test_equal_pressures_at_both_ends_move_nothing(self):
        self.assert_still_under_pressure(2, "pressure", "100*min(2*t, 1)")
        self.assert_still_under_pressure(2, "traction", "{sign}100*min(2*t, 1); 0")

    def test_equal_pressures_move_nothing_in_3d(self):
        self.assert_still_under_pressure(3, "total pressure", "100*min(2*t, 1)")

    def test_an_ambient_pressure_acts_on_the_dry_area_alone(self):
        post = {
            "Fluid/Viscosity": 0.1, "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
            "Fluid/Mesh/Arguments": "12, 6 : 0, 0 : 2, 1 : true", "Time/End": 1,
            "Fluid/Boundary walls/Ids": "rest", "Solid s/Viscosity": 0.1,
            **boundary("in", 0, "velocity", "4*y*(1 - y)*t; 0"),
            "Solid s/Mesh/Generator": "subdivided_hyper_rectangle",
            "Solid s/Mesh/Arguments": "1, 2 : 0.7, 0 : 0.95, 0.45 : true",
            "Solid s/Material m/Shear modulus": 50, "Solid s/Boundary base/Ids": 2}
        low, high = (self.simulate({**post, **boundary("out", 1, "pressure", pressure)})
                     for pressure in (0, 1e5))
        self.assertGreater(low.last("s.centroid_x"), 0.825 + 0.01)
        for column in ("s.centroid_x", "s.force_x", "walls.force_x", "kinetic_energy"):
            self.assert_close(high.last(column), low.last(column), 1e-3)
        self.assertAlmostEqual(high.last("s.force_y") + 1e5 * 0.25, low.last("s.force_y"),
                               delta=1e-3 * low.last("s.force_x"))
        self.assertEqual(high.summary["warnings"], [])


class StillWater(Case):
    WATER = {"Fluid/Density": 1000, "Fluid/Viscosity": 1e-3, "Body force": "0; -9.81",
             "Fluid/Mesh/Generator": "hyper_ball_balanced", "Fluid/Mesh/Arguments": "0, 0 : 0.2",
             "Fluid/Mesh/Refinements": 1, **boundary("wall", "rest", "slip")}

    def assert_still(self, changes, ranks=1):
        results = self.simulate({**self.WATER, **changes}, ranks=ranks)
        self.assertLess(results.greatest("kinetic_energy"), 1e-12)
        self.assertEqual(results.summary["warnings"], [])
        return results

    def test_within_a_round_slip_wall(self):
        for changes in ({}, {"Fluid/Velocity degree": 3}, {"Solver/Linear solver": "iterative"}):
            results = self.assert_still(changes, ranks=2)
            self.assert_close(results.last("wall.force_y"), -9810 * math.pi * 0.04, 1e-4)

    def test_within_a_sphere(self):
        self.assert_still({"Dimension": 3, "Body force": "3; -9; 1", "Fluid/Mesh/Refinements": 0,
                           "Fluid/Mesh/Arguments": "0, 0, 0 : 0.2"})

    def test_on_curved_cells_that_are_refined_in_part(self):
        shell = {"Fluid/Mesh/Generator": "hyper_shell",
                 "Fluid/Mesh/Refine where": "x^2 + y^2 > 0.03 && x + 2*y > 0"}
        self.assert_still({**shell, "Fluid/Mesh/Arguments": "0, 0 : 0.1 : 0.2 : 6 : false"},
                          ranks=3)
        self.assert_still({**shell, "Dimension": 3, "Body force": "3; -9; 1",
                           "Fluid/Mesh/Refinements": 0, "Fluid/Mesh/Refine where": "x - 0.19",
                           "Fluid/Mesh/Arguments": "0, 0, 0 : 0.1 : 0.2 : 6 : false"}, ranks=2)
