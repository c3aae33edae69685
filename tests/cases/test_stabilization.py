"""The artificial viscosity of flows that the mesh does not resolve."""

import numpy

from cases.common import BOX, SWIRL, boundary
from cases.test_sharp import RIGID, ball
from fields import line_at
from harness import Case, Results, overrides

OFF = {"Method/Artificial viscosity": 0}


def cavity(reynolds, refinements):
    return {**BOX, **boundary("lid", 3, "velocity", "1; 0"), "Fluid/Viscosity": 1 / reynolds,
            "Fluid/Mesh/Refinements": refinements,
            "Line x/From": "0.5, 0", "Line x/To": "0.5, 1", "Line x/Points": 513,
            "Line y/From": "0, 0.5", "Line y/To": "1, 0.5", "Line y/Points": 513}


def extrema(folder, are_means=False):
    """Of the two velocities across the centre lines."""
    place, prefix = ("averages", "mean_") if are_means else ("lines", "")
    slopes = (numpy.diff(line_at(folder, f"{place}/{c}")[f"{prefix}velocity_{c}"]) for c in "xy")
    return [int((slope[1:] * slope[:-1] < 0).sum()) for slope in slopes]


class Stabilization(Case):
    def test_a_resolved_flow_has_none(self):
        """The Taylor-Green vortex, at a cell Reynolds number of 60."""
        vortex = "sin(pi*x)*cos(pi*y); -cos(pi*x)*sin(pi*y)"
        results = self.simulate({
            **BOX, **boundary("walls", "rest", "slip"), "Fluid/Viscosity": 1e-3, "Time/End": 1,
            "Fluid/Initial velocity": vortex, "Fluid/Mesh/Refine where": "0.3 - x"})
        self.assertEqual(results.greatest("stabilization_share"), 0)
        self.assert_close(results.last("kinetic_energy"), numpy.exp(-4e-3 * numpy.pi**2) / 4, 1e-4)

    def test_it_takes_out_wiggles_and_says_so(self):
        case = {**cavity(2000, 3), "Time/End": 100}
        plain, stabilized = self.simulate(case, OFF), self.simulate(case, ranks=2)
        self.assertLess(2 * sum(extrema(stabilized.folder)), sum(extrema(plain.folder)))
        self.assertIn("the stabilisation has carried", " ".join(stabilized.summary["warnings"]))
        self.assertEqual(plain.greatest("stabilization_share"), 0)

    def test_a_steady_state_with_it(self):
        case = cavity(1000, 3)
        steady = self.simulate(case, {"Time/Steady": "true"})
        self.assertGreater(steady.last("stabilization_share"), 0.1)
        self.assert_close(steady.last("kinetic_energy"),
                          self.simulate(case, {"Time/End": 150}).last("kinetic_energy"), 0.01)

    def test_its_work_is_dissipated(self):
        """With a body, in 3D on a periodic mesh with hanging nodes, and across a resume."""
        flat = {**BOX, "Fluid/Mesh/Refinements": 3, "Fluid/Viscosity": 1e-4, "Time/End": 1,
                "Fluid/Initial velocity": SWIRL, "Time/Tolerance": 3e-4}
        deep = {**flat, "Dimension": 3, **boundary("ends", "4, 5", "periodic"),
                "Fluid/Mesh/Refinements": 2, "Fluid/Mesh/Refine where": "(x < 0.1)*(z < 0.1)",
                "Fluid/Initial velocity": f"{SWIRL}; 0"}
        for name, case in (("flat",
                            {**flat, **ball("0.5, 0.5", 0.2, 1), **RIGID, "Solid s/Density": 3}),
                           ("deep", deep)):
            self.ifem(self.file_of(case), *overrides({"Time/End": 0.5}), "--output", name, ranks=2)
            self.ifem(self.file_of(case), "--output", name, "--resume")
            results = Results(self.folder / name)
            self.assertGreater(results.last("stabilization_share"), 0.5)
            self.assertLess(results.greatest("energy_defect"),
                            0.05 * results.last("dissipated_energy"))
