"""Thin rigid and sharp walls that keep the pressures on their two sides apart."""

import math

from cases.common import boundary
from cases.test_seepage import fixed, sealed
from harness import Case, Results, overrides

# The pressure of 100 would drive this much through the open channel.
OPEN_FLOW = math.sqrt(200)


class TightWalls(Case):
    def test_nothing_passes_a_plate_of_any_thickness(self):
        for dim, cells, ranks, solver in ((2, 0.5, 1, "direct"), (2, 0.2, 3, "direct"),
                                          (2, 1.3, 2, "iterative"), (2, 6, 1, "direct"),
                                          (3, 0.5, 2, "iterative")):
            with self.subTest(dim=dim, cells=cells):
                results = self.simulate(sealed(dim, cells, fixed(dim)),
                                        {"Solver/Linear solver": solver}, ranks)
                depth = 1 if dim == 2 else 0.125
                self.assertLess(abs(results.last("low.flux")), 1e-7 * OPEN_FLOW * depth)
                self.assertLess(results.last("s.seepage"), 1e-7 * OPEN_FLOW * depth)
                self.assert_close(results.last("s.force_x"), 100 * depth, 1e-5)

    def test_a_thin_piston_holds_as_it_crosses_the_cells(self):
        case = self.file_of({**sealed(2, 0.5, fixed(2)), "Solid s/Velocity": "0.5*t; 0",
                             "Fluid/Boundary walls/Type": "slip"})
        output = self.folder / "parts"
        self.ifem(case, *overrides({"Time/End": 0.5}), "--output", output)
        self.ifem(case, "--resume", "--output", output, ranks=2)
        results = Results(output)
        for time, flux in list(zip(results["time"], results["low.flux"]))[1:]:
            self.assertAlmostEqual(flux, 0.5 * time, delta=1e-6 * OPEN_FLOW)
        self.assert_close(results.last("s.force_x"), 100 - 0.5 * (2 - 1 / 16), 1e-3)

    def test_a_ring_half_a_cell_thick_swells_as_laplaces_law_says(self):
        radius, thickness, modulus = 0.5, 1 / 32, 2e3
        results = self.simulate({
            "Fluid/Mesh/Refinements": 4, "Fluid/Viscosity": 0.1, "Time/End": 2,
            **boundary("planes", "0, 2", "slip"), **boundary("far", "rest", "outflow"),
            "Source lumen/Position": "0.1, 0.1",
            "Source lumen/Rate": "if(t < 1, 0.02*sin(pi*t)^2, 0)",
            "Solid s/Formulation": "sharp", "Solid s/Viscosity": 50,
            "Solid s/Material m/Shear modulus": modulus, "Solid s/Mesh/Refinements": 1,
            "Solid s/Mesh/Generator": "quarter_hyper_shell",
            "Solid s/Mesh/Arguments": f"0, 0 : {radius} : {radius + thickness} : 8 : true",
            "Solid s/Boundary ends/Ids": "2, 3", "Solid s/Boundary ends/Type": "slip",
            "Probe inside/Position": "0.2, 0.2"})
        # This is the pressure in an incompressible neo-Hookean ring whose lumen has gained an area.
        a, b, gain = radius**2, (radius + thickness)**2, 0.04 / math.pi
        exact = modulus / 2 * (math.log((a + gain) / a * b / (b + gain)) +
                               gain / (a + gain) - gain / (b + gain))
        self.assert_close(results.last("inside.pressure"), exact, 5e-3)
        self.assertLess(results.last("s.seepage"), 1e-5 * math.sqrt(2 * exact) * radius)

    def test_a_leaflet_is_tight_on_request(self):
        # Its tip leaves a gap of a twentieth of a cell.
        leaflet = {**sealed(2, 0.5, fixed(2)), "Fluid/Viscosity": 1, "Time/Steady": "true",
                   "Solid s/Mesh/Arguments": "1, 8 : 0.6, 0 : 0.6625, 0.994 : true"}
        leaks = [self.simulate(leaflet, {"Solid s/Tight": wish}).last("low.flux")
                 for wish in ("automatic", "true")]
        self.assertLess(leaks[1], 0.3 * leaks[0])

    def test_little_passes_where_two_walls_meet(self):
        """The halves of a plate leave a slit of a hundredth of a cell, in the middle of one."""
        case = sealed(2, 0.5, fixed(2))
        case.update({name.replace("Solid s", "Solid t"): value for name, value in case.items()
                     if name.startswith("Solid s")})
        results = self.simulate(case, {
            "Solid s/Tight": "true", "Solid t/Tight": "true", "Time/End": 0.3,
            "Solid s/Mesh/Arguments": "1, 4 : 0.555, 0 : 0.6175, 0.56 : true",
            "Solid t/Mesh/Arguments": "1, 4 : 0.555, 0.56125 : 0.6175, 1 : true"})
        self.assertLess(abs(results.last("low.flux")), 0.02 * OPEN_FLOW)

    def test_a_chamber_that_nothing_else_sets_has_the_pressure_round_it(self):
        shell = {"Fluid/Mesh/Refinements": 4, "Fluid/Boundary walls/Ids": "rest",
                 **boundary("top", 3, "pressure", 7), **fixed(2), "Probe p/Position": "0.5, 0.5",
                 "Solid s/Mesh/Generator": "hyper_shell", "Time/End": 0.1,
                 "Solid s/Mesh/Arguments": "0.51, 0.52 : 0.25 : 0.3 : 24 : true"}
        dead_end = {**sealed(2, 1, fixed(2)), "Fluid/Boundary low/Type": "no slip",
                    "Probe p/Position": "1.7, 0.5"}
        for case, pressure in (shell, 7), (dead_end, 100):
            for solver, ranks in ("direct", 1), ("iterative", 3):
                results = self.simulate(case, {"Solver/Linear solver": solver}, ranks)
                self.assert_close(results.last("p.pressure"), pressure, 1e-3)

    def test_a_free_piston_holds_what_an_inflow_brings(self):
        results = self.simulate({
            **sealed(2, 0.5, fixed(2)), **boundary("high", 0, "flow rate", "0.3*t"),
            "Fluid/Boundary walls/Type": "slip", "Solid s/Velocity": "free; 0",
            "Solid s/Force": "-100*t; 0"}, ranks=2)
        self.assert_close(results.last("s.velocity_x"), 0.3, 1e-5)

    def test_of_two_plates_round_a_chamber_one_holds(self):
        results = self.simulate({**sealed(2, 0.5, fixed(2)), "Solid s/Copies": "0, 0; 0.6, 0"})
        self.assertLess(abs(results.last("low.flux")), 1e-7 * OPEN_FLOW)

    def test_a_diaphragm_with_driven_clamps_holds_what_an_inflow_brings(self):
        results = self.simulate({
            **sealed(2, 0.5, {"Solid s/Formulation": "sharp", "Solid s/Initial displacement": ""}),
            **boundary("high", 0, "flow rate", "0.1*t"), "Solid s/Material m/Shear modulus": 1e3,
            "Solid s/Boundary ends/Ids": "2, 3", "Solid s/Boundary ends/Type": "displacement",
            "Solid s/Boundary ends/Value": "0; 0"})
        self.assertLess(results.last("s.seepage"), 1e-6)

    def test_the_papers_coupling_cannot_be(self):
        self.assert_refused(sealed(2, 2, {"Solid s/Tight": "true"}), ["Solid s", "Tight", "sharp"])
