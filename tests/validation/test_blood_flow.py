"""Pulsing flow in a pipe, flow that the mesh does not resolve, and the heart valve."""

import math

from cases.common import boundary
from cases.test_inlets import OMEGA, Womersley
from cases.test_stabilization import cavity, extrema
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
        for name, are_means in (("last", False), ("mean", True)):
            for axis, n, limit in zip("xy", extrema(coarse.folder, are_means),
                                      extrema(fine.folder, are_means)):
                self.bound(f"extrema of the {name} u_{axis} on 32^2 cells", n, limit)

    def test_heart_valve(self):
        results = self.simulate("heart_valve", ranks=2)
        stroke = -min(results["ventricle.outflow"])
        self.bound("volume defect over the stroke", results.greatest("volume_defect") / stroke,
                   5e-3)
        opening = max(results["tip.displacement_y"])
        self.bound("a third of the radius over the tip's travel", 0.011 / 3 / opening, 1)
        self.bound("the tip's travel outwards once it has shut, over that",
                   max(y for time, y in zip(results["time"], results["tip.displacement_y"])
                       if time > 0.35) / opening, 0.1)
        self.bound("energy defect over the dissipated energy",
                   results.greatest("energy_defect") / results.last("dissipated_energy"), 0.1)
