"""Pulsing flow in a pipe, and flow that the mesh does not resolve."""

import math

import numpy

from cases.common import boundary
from cases.test_inlets import OMEGA, Womersley
from cases.test_stabilization import cavity
from fields import line_at
from validation.comparison import Comparison


class BloodFlow(Comparison):
    def test_womersley_in_a_pipe(self):
        exact = Womersley(3)
        results = self.simulate({
            **exact.case(3), **boundary("wall", 0, "no slip"), "Fluid/Mesh/Offset": "1, 0, 0",
            "Fluid/Mesh/Generator": "subdivided_cylinder", "Fluid/Mesh/Arguments": "1 : 1 : 1",
            "Fluid/Mesh/Refinements": 3})
        names = ("the profile", "the wall shear stress", "its average", "the oscillatory index")
        for name, error, limit in zip(names, exact.errors(results.folder),
                                      (0.02, 0.02, 0.02, 0.01)):
            self.bound(f"error of {name}", error, limit)
        self.bound("error of the flow rate",
                   max(abs(flux + 1 + 0.8 * math.sin(OMEGA * time))
                       for time, flux in zip(results["time"], results["in.flux"])), 1e-6)

    def test_unresolved_cavity(self):
        coarse, fine = (self.simulate({**cavity(1e4, refinements), "Time/End": 100,
                                       "Output/Average from": 60}) for refinements in (5, 7))
        differences = numpy.concatenate([
            numpy.subtract(*(line_at(run.folder, f"averages/{c}")[f"mean_velocity_{c}"]
                             for run in (coarse, fine))) for c in "xy"])
        self.bound("rms distance of the mean profiles on 32^2 cells from those on 128^2",
                   math.sqrt((differences**2).mean()), 0.05)
