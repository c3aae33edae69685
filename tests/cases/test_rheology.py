"""Fluids whose viscosity depends on the rate of shear."""

import math

import numpy

from cases.common import CHANNEL, boundary
from cases.test_sharp import CREEPING, FIXED, bush, couette
from fields import last_file, line_at
from harness import Case, rate


def rheology(model, viscosity, **entries):
    return {"Fluid/Viscosity": viscosity, "Fluid/Rheology/Model": model,
            **{"Fluid/Rheology/" + name.replace("_shear", "-shear").replace("_", " "): value
               for name, value in entries.items()}}


BLOOD = rheology("Carreau-Yasuda", 0.022, Infinite_shear_viscosity=0.0022, Relaxation_time=0.11,
                 Transition=0.644, Index=0.392)
POWER_LAW = rheology("power law", 1, Index=0.5)

# The entries, the viscosity, the half width, the gradient, and any published peak speed.
LAWS = [
    (POWER_LAW, lambda g: g**-0.5, 1, 1, 1 / 3),
    (rheology("power law", 2, Index=1.6), lambda g: 2 * g**0.6, 1, 1, None),
    (BLOOD, lambda g: 0.0022 + 0.0198 * (1 + (0.11 * g)**0.644)**(-0.608 / 0.644), 2e-3, 500,
     0.169375),
    (rheology("Cross", 2, Infinite_shear_viscosity=0.1, Relaxation_time=3, Index=0.2),
     lambda g: 0.1 + 1.9 / (1 + (3 * g)**0.8), 1, 1, None),
    (rheology("Casson", 0.5, Yield_stress=0.1, Regularization=200),
     lambda g: (0.5**0.5 - (0.1 / g)**0.5 * numpy.expm1(-(200 * g)**0.5))**2, 1, 1, None),
    (rheology("Herschel-Bulkley", 1, Yield_stress=0.25, Regularization=100, Index=1),
     lambda g: 1 - 0.25 * numpy.expm1(-100 * g) / g, 1, 1, 0.283750),
    (rheology("Herschel-Bulkley", 0.7, Yield_stress=0.3, Regularization=50, Index=0.6),
     lambda g: 0.7 * g**-0.4 - 0.3 * numpy.expm1(-50 * g) / g, 1, 1, None)]


def channel_profile(viscosity, half_width, gradient):
    """The speed as a function of y, and the flux. The stress is the gradient times y."""
    rates = numpy.geomspace(1e-9, 1e5, 200001)
    y = numpy.linspace(0, half_width, 20001)
    slopes = numpy.interp(gradient * y, rates * viscosity(rates), rates)
    rise = numpy.append(0, numpy.cumsum(slopes[1:] + slopes[:-1]) * y[1] / 2)
    return (lambda at: rise[-1] - numpy.interp(abs(at), y, rise),
            half_width * (2 * rise[-1] - (rise[1:] + rise[:-1]).mean()))


def channel(half_width, n=16):
    return {"Fluid/Mesh/Generator": "subdivided_hyper_rectangle", "Fluid/Density": 1,
            "Fluid/Mesh/Arguments": f"3, {n} : 0, -1 : 1, 1 : true", "Fluid/Mesh/Scale": half_width,
            **boundary("walls", "rest", "no slip"), "Time/Steady": "true",
            "Line across/From": f"0, {-half_width}", "Line across/To": f"0, {half_width}"}


def thinning_couette(case):
    """For n = 1/2, the angular velocity round a cylinder of radius 1/2 is 1 - (a/r)^4."""
    factor = "(1 - 0.0625/((x - 0.03)^2 + (y + 0.07)^2)^2)"
    return {**case, **POWER_LAW,
            "Fluid/Boundary walls/Value": f"-(y + 0.07)*{factor}; (x - 0.03)*{factor}"}


class Laws(Case):
    def test_each_law_in_a_channel(self):
        for entries, viscosity, half_width, gradient, peak in LAWS:
            with self.subTest(entries):
                exact, flux = channel_profile(viscosity, half_width, gradient)
                self.assert_close(exact(0), peak or exact(0), 1e-5)
                results = self.simulate({
                    **channel(half_width), **entries, **boundary("ends", "0, 1", "periodic"),
                    "Body force": f"{gradient}; 0"})
                line = line_at(results.folder, "lines/across")
                self.assertLess(abs(line["velocity_x"] - exact(line["y"])).max(), 2e-3 * exact(0))
                self.assert_close(results.last("ends.throughflow"), flux, 2e-3)
                self.assert_close(results.last("walls.wall_shear"), gradient * half_width, 1e-3)
                self.assert_close(line["viscosity"][5], viscosity(line["shear_rate"][5]), 1e-4)
                self.assertEqual(results.summary["warnings"], [])

    def test_an_inlet_has_the_profile_of_its_fluid(self):
        for entries, viscosity, half_width, gradient, _ in LAWS[2], LAWS[5]:
            exact, flux = channel_profile(viscosity, half_width, gradient)
            results = self.simulate({
                **channel(half_width), **entries, **boundary("in", 0, "flow rate", flux),
                **boundary("out", 1, "outflow"), "Output/Interval": 1}, ranks=2)
            line = line_at(results.folder, "lines/across")
            self.assertLess(abs(line["velocity_x"] - exact(line["y"])).max(), 2e-3 * exact(0))
            fields = last_file(results.folder, "fluid").point_data
            is_sheared = fields["shear_rate"] > 0.1
            numpy.testing.assert_allclose(fields["viscosity"][is_sheared],
                                          viscosity(fields["shear_rate"][is_sheared]), rtol=1e-3)

    def test_bodies_converge(self):
        """The stress on the cylinder is (2/n)^n = 2."""
        for case, n, refinements in ((lambda *size: {**couette(*size), **FIXED}, 32, 3),
                                     (bush, 16, 1)):
            coarse, fine = (abs(self.simulate(thinning_couette(case(n << i, refinements + i)),
                                              {"Time/Tolerance": 1e-6})
                                .last("s.torque_z") / math.pi - 1) for i in (0, 1))
            self.assertLess(fine, 1e-3)
            self.assertGreater(rate(coarse, fine), 2.5)

    def test_the_units_of_the_consistency_do_not_matter(self):
        """A thousand times the speed, and the same stress. The nominal viscosity is then 30 times
        the real one."""
        for body in ({"Solid s/Kind": "rigid", "Solid s/Velocity": "0; 0"},
                     {"Solid s/Kind": "membrane", "Solid s/Material m/Shear modulus": 10},
                     {"Solid s/Material m/Shear modulus": 10}):
            first, second = (self.simulate({
                **CHANNEL, **rheology("power law", speed**-0.5, Index=0.5), **body,
                **boundary("walls", "rest", "velocity", f"{speed}*(y - 0.5); 0"),
                "Fluid/Mesh/Arguments": "0, 0 : 1, 1 : true", "Fluid/Mesh/Refinements": 3,
                "Solid s/Mesh/Generator": "hyper_ball_balanced", "Fluid/Density": speed**-2,
                "Solid s/Mesh/Arguments": "0.5, 0.5 : 0.27", "Time/End": 0.3 / speed,
                "Solid s/Density": speed**-2, "Time/Tolerance": 1e-3}) for speed in (1, 1000))
            self.assert_close(second.last("s.angular_velocity_z"),
                              1000 * first.last("s.angular_velocity_z"), 2e-3)

    def test_blood_costs_multigrid_few_more_iterations(self):
        case = {"Dimension": 3, "Fluid/Density": 1060,
                "Fluid/Mesh/Generator": "subdivided_cylinder",
                "Fluid/Mesh/Arguments": "3 : 0.002 : 0.004", "Fluid/Mesh/Refinements": 1,
                **boundary("in", 1, "flow rate", "2e-6*sin(5*t)^2"),
                **boundary("out", 2, "outflow"),
                **boundary("wall", 0, "no slip"), "Time/End": 0.4,
                "Solver/Linear solver": "iterative"}
        plain, blood = (self.simulate({**case, **fluid}).summary["linear_iterations"]
                        for fluid in ({"Fluid/Viscosity": 0.0035}, BLOOD))
        self.assertLess(blood, 2 * plain)

    def test_a_flow_that_is_slower_than_the_minimum_rate(self):
        case = {**channel(1, 4), **POWER_LAW, **CREEPING, **boundary("ends", "0, 1", "periodic"),
                "Body force": "0.01; 0"}
        self.assertIn("Minimum shear rate", " ".join(self.simulate(case).summary["warnings"]))
        results = self.simulate(case, {"Fluid/Rheology/Minimum shear rate": 1e-8})
        self.assertEqual(results.summary["warnings"], [])
        self.assert_refused(case, ["Rheology/Index"], {"Fluid/Rheology/Index": 0})
        self.assert_refused({**case, "Fluid/Rheology/Yield stress": 1}, ["Yield stress", "Model"])
