"""The column of the fluid that passes through a solid, and its warning."""

from cases.common import boundary
from harness import Case


def sealed(dim, cells, kind):
    """An inclined plate seals a channel. Its thickness is given in fluid cells."""
    def point(*values):
        return ", ".join(map(str, values[:dim]))

    case = {"Dimension": dim, "Fluid/Viscosity": 1e-2, "Time/End": 1,
            "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
            "Fluid/Mesh/Arguments":
            f"{point(16, 8, 1)} : {point(0, 0, 0)} : {point(2, 1, 0.125)} : true",
            **boundary("high", 0, "pressure", "100*min(10*t, 1)"), **boundary("low", 1, "outflow"),
            **boundary("walls", "rest", "no slip"),
            "Solid s/Mesh/Generator": "subdivided_hyper_rectangle",
            "Solid s/Mesh/Arguments":
            f"{point(1, 8, 1)} : {point(0.6, 0, 0)} : {point(0.6 + cells / 8, 1, 0.125)} : true",
            "Solid s/Initial displacement": "0.4*y; 0" + "; 0" * (dim - 2)}
    return {**case, **kind}


def fixed(dim):
    return {"Solid s/Kind": "rigid", "Solid s/Velocity": "0" + "; 0" * (dim - 1),
            "Solid s/Angular velocity": "0" + "; 0" * (2 * dim - 4)}


class Seepage(Case):
    def test_it_is_the_flux_through_a_plate_that_seals_a_channel(self):
        # In a cell that has both sides, the pressure hardly tells them apart.
        for dim, cells, ranks, error in ((2, 0.7, 1, 0.5), (2, 2, 2, 0.06), (3, 2, 2, 0.06)):
            results = self.simulate(sealed(dim, cells, fixed(dim)), {"Solid s/Tight": "false"},
                                    ranks)
            self.assertGreater(results.last("low.flux"), 1e-5)
            self.assert_close(results.last("s.seepage"), results.last("low.flux"), error)
            self.assertIn("seeps through the solid 's'", " ".join(results.summary["warnings"]))

    def test_with_the_papers_coupling(self):
        clamped = {"Solid s/Material m/Shear modulus": 1e4, "Solid s/Viscosity": 10,
                   "Solid s/Initial displacement": "", "Solid s/Boundary ends/Ids": "2, 3",
                   "Solid s/Compressible": "true", "Time/Steady": "true"}
        results = self.simulate(sealed(2, 2, clamped))
        self.assert_close(results.last("s.seepage"), results.last("low.flux"), 0.05)

    def test_a_body_in_a_resolved_flow_has_next_to_none(self):
        results = self.simulate("settling", {"Output/Interval": 0})
        self.assertLess(results.last("cylinder.seepage"),
                        1e-3 * 0.2 * abs(results.last("cylinder.velocity_y")))
        self.assertEqual(results.summary["warnings"], [])
