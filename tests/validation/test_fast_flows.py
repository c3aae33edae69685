"""Jets, wakes and turbulence."""

import math

import numpy

from harness import PRMS
from validation.comparison import Comparison, NO_FIELDS

FDA = "the FDA's measurements"
JOHN = "John 2004"
JOHNSON = "Johnson and Patel 1999"


class FastFlows(Comparison):
    def assert_rate_of_loss(self, results, limit):
        times, exact = numpy.loadtxt(PRMS / "tables/taylor_green.csv", delimiter=",", skiprows=1).T
        losses = -numpy.gradient(results["kinetic_energy"], results["time"]) / math.pi**3
        errors = numpy.interp(times, results["time"], losses) - exact
        self.bound("relative L2 error of the rate of loss",
                   numpy.linalg.norm(errors) / numpy.linalg.norm(exact), limit)

    def test_taylor_green(self):
        self.assert_rate_of_loss(self.simulate("taylor_green", NO_FIELDS), 0.15)

    def test_refined_taylor_green(self):
        changes = {**NO_FIELDS, "Fluid/Mesh/Refinements": 5}
        self.assert_rate_of_loss(self.simulate("taylor_green", changes, ranks=2), 0.06)

    def test_sphere_wake(self):
        """The figures are over the whole periods of the lift after t = 50."""
        results = self.simulate("sphere_wake", NO_FIELDS, ranks=2)
        times = numpy.arange(50, 80, 0.01)
        drags, lifts = (numpy.interp(times, results["time"], results[f"sphere.force_{c}"])
                        for c in "xy")
        first, *later = numpy.flatnonzero(numpy.diff(numpy.sign(lifts - lifts.mean())) > 0)
        self.compare("drag coefficient", 16 / math.pi * drags[first:later[-1]].mean(), 0.656,
                     JOHNSON, 0.03)
        self.compare("periods a unit of time", len(later) / (times[later[-1]] - times[first]),
                     0.137, JOHNSON, 0.03)

    def test_nozzle(self):
        for changes in ({}, {"Time/Steady": "true"}):
            results = self.simulate("nozzle", {**NO_FIELDS, **changes})
            self.compare("speed at the step", results.last("step.velocity_x"), 0.728, FDA, 0.07)
            self.compare("speed of the jet", results.last("jet.velocity_x"), 0.666, FDA, 0.07)

    def test_shedding(self):
        loose, usual, tight = (self.simulate("shedding", {**NO_FIELDS, "Time/Tolerance": tolerance})
                               for tolerance in (1e-2, 1e-3, 1e-5))
        lift, tight_lift = (20 * max(run["cylinder.force_y"]) for run in (usual, tight))
        self.compare("peak drag", 20 * max(usual["cylinder.force_x"]), 2.95092, JOHN, 0.005)
        self.compare("peak lift", lift, tight_lift, "that at a tolerance of 1e-5", 0.03)
        self.compare("that at 1e-5", tight_lift, 0.47795, JOHN, 0.03)
        self.compare("that at 1e-2", 20 * max(loose["cylinder.force_y"]), 0.47795, JOHN, 0.2)
