"""Adaptivity that follows the flow."""

from cases.common import boundary
from harness import Case, Results, overrides


def vortex(levels, refinements):
    """A stream carries Taylor's decaying vortex, which is exact, through a periodic face."""
    spread, x = "(0.004 + 0.002*t)", "(mod(x - t - 0.2, 1) - 0.5)"
    swirl = f"0.0004/{spread}^2*exp(-({x}^2 + (y - 0.5)^2)/{spread})"
    velocity = f"1 - (y - 0.5)*{swirl}; {x}*{swirl}"
    return {"Fluid/Viscosity": 5e-4, "Fluid/Mesh/Refinements": refinements, "Time/End": 0.6,
            **boundary("ends", "0, 1", "periodic"), **boundary("walls", "rest", "slip"),
            "Fluid/Initial velocity": velocity, "Exact solution/Velocity": velocity,
            "Adaptivity/Levels": levels, "Adaptivity/Follow": "flow", "Time/Tolerance": 1e-5}


class FollowingFlow(Case):
    def test_a_vortex_is_as_accurate_as_on_the_finest_mesh(self):
        coarse, fine, adapted = (self.simulate(vortex(*meshes)).summary
                                 for meshes in ((0, 4), (0, 6), (2, 4)))
        errors = [summary["errors"]["velocity_l2"] for summary in (coarse, fine, adapted)]
        self.assertLess(errors[2], min(0.1 * errors[0], 2 * errors[1]))
        self.assertLess(adapted["unknowns"], 0.4 * fine["unknowns"])
        self.assertGreater(adapted["remeshings"], 3)

    def test_it_resumes_on_other_ranks(self):
        case = self.file_of(vortex(1, 4))
        whole = self.simulate(case).summary
        output = self.folder / "parts"
        self.ifem(case, *overrides({"Time/End": 0.3}), "--output", output, ranks=2)
        self.ifem(case, "--resume", "--output", output, ranks=3)
        self.assert_close(Results(output).summary["errors"]["velocity_l2"],
                          whole["errors"]["velocity_l2"], 0.3)

    def test_a_steady_jet_in_3d_gets_finer_cells_round_it(self):
        jet = {"Dimension": 3, "Fluid/Viscosity": 0.02, "Fluid/Mesh/Refinements": 2,
               **boundary("in", 0, "velocity", "exp(-((y - 0.3)^2 + (z - 0.3)^2)/0.02); 0; 0"),
               **boundary("out", 1, "outflow"), **boundary("walls", "rest", "slip"),
               "Time/Steady": "true", "Probe p/Position": "0.3, 0.3, 0.3"}
        coarse, fine = (self.simulate(jet, {"Fluid/Mesh/Refinements": n}) for n in (2, 3))
        adapted = self.simulate(jet, {"Adaptivity/Levels": 1, "Adaptivity/Follow": "both",
                                      "Adaptivity/Threshold": 0.5})
        speeds = [results.last("p.velocity_x") for results in (coarse, fine, adapted)]
        self.assertLess(abs(speeds[2] - speeds[1]), 0.1 * abs(speeds[0] - speeds[1]))
        self.assertLess(adapted.summary["unknowns"], fine.summary["unknowns"])
