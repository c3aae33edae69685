"""States with ordinary differential equations, and formulas that use them or a boundary's flow."""

import math

import numpy

from cases.common import boundary
from cases.surfaces import pipe, pipe_case, stl
from harness import Case, Results, overrides


def channel(dim=2):
    corners = "6, 3 : 0, 0 : 2, 1" if dim == 2 else "4, 2, 2 : 0, 0, 0 : 2, 1, 1"
    return {"Dimension": dim, "Fluid/Viscosity": 0.1, "Time/End": 2,
            "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
            "Fluid/Mesh/Arguments": corners + " : true", **boundary("walls", "rest", "no slip"),
            **boundary("in", 0, "flow rate", "sin(pi*t)^2"), **boundary("out", 1, "pressure", 0)}


def state(name, rate, initial=0):
    return {f"State {name}/Rate": rate, f"State {name}/Initial value": initial}


def outlet(kind, **entries):
    return {"Fluid/Boundary out/Type": kind, "Fluid/Boundary out/Value": "",
            **{f"Fluid/Boundary out/{name.replace('_', ' ')}": value
               for name, value in entries.items()}}


def without_blanks(case):
    return {name: value for name, value in case.items() if value != ""}


class StatesCase(Case):
    def assert_same(self, results, column, others, other_column, part):
        size = others.greatest(other_column)
        for time in numpy.linspace(0.1, 1, 7) * results.last("time"):
            self.assertAlmostEqual(results.at(column, time), others.at(other_column, time),
                                   delta=part * size)


class Equations(StatesCase):
    def test_an_oscillator_from_rest_in_any_units(self):
        for unit in (1e-9, 1, 1e9):
            results = self.simulate({
                **channel(), "Time/Tolerance": 1e-6, "Time/Maximum step": 1,
                **state("place", "speed"), **state("speed", f"100*({unit} - place)")})
            self.assertAlmostEqual(results.last("place") / unit, 1 - math.cos(20), delta=2e-3)

    def test_a_short_pulse_in_a_rate_is_not_missed(self):
        results = self.simulate({**channel(), **state("dose", "exp(-((t - 1.3)/0.002)^2)")})
        self.assert_close(results.last("dose"), 0.002 * math.sqrt(math.pi), 0.01)

    def test_a_flux_that_starts_from_zero_hides_no_pulse_and_no_late_load(self):
        results = self.simulate({**channel(), **state("dose", "flux(out)*(abs(t - 1.5) < 0.002)")})
        self.assert_close(results.last("dose"), 0.004, 0.01)
        results = self.simulate({
            **channel(), **boundary("in", 0, "pressure", 2.4), "Time/End": 40,
            **boundary("out", 1, "pressure", "if(t > 15, 2.4*flux(out), 0)"),
            "Time/Steady tolerance": 1e-3})
        self.assert_close(results.last("out.flux"), 0.5, 2e-3)

    def test_formulas_that_end_at_zero(self):
        results = self.simulate({
            **channel(), **boundary("out", 1, "pressure", "W^1.5"), **state("W", 1),
            **state("V", "-50*V^1.5", 1), **state("never", "max(0, flux(out) - 2)"),
            "Time/Tolerance": 1e-6})
        self.assert_close(results.last("V"), 51**-2, 0.02)

    def test_a_stiff_circuit_does_not_shorten_the_steps(self):
        """The pressure follows ten times the flux within 1e-8."""
        plain = self.simulate(without_blanks({**channel(), **outlet("resistance", Resistance=10)}))
        stiff = self.simulate({**channel(), **boundary("out", 1, "pressure", "P"),
                               **state("P", "1e8*(10*flux(out) - P)")})
        self.assert_same(stiff, "P", plain, "out.pressure", 2e-3)
        self.assertLess(stiff.summary["steps"], 1.25 * plain.summary["steps"])

    def test_a_steady_state(self):
        results = self.simulate({
            **channel(), **boundary("in", 0, "pressure", "P"), "Time/Steady": "true",
            "Fluid/Convection": "false", **state("P", "0.5 - flux(out)")})
        self.assert_close(results.last("P"), 12 * 0.1 * 2 * 0.5, 1e-3)


class Circuits(StatesCase):
    WINDKESSEL = {**boundary("out", 1, "pressure", "P + 3*flux(out)"),
                  **state("P", "(flux(out) - (P - 1)/20)/0.05", 5)}
    BUILT_IN = outlet("windkessel", Proximal_resistance=3, Distal_resistance=20, Compliance=0.05,
                      Distal_pressure=1, Initial_pressure=5)

    def test_a_windkessel_is_that_of_the_library(self):
        for dim, solver, ranks in ((2, "direct", 1), (3, "iterative", 2)):
            case = {**channel(dim), **boundary("in", 0, "pressure", "5 + 20*sin(pi*t)^2"),
                    "Solver/Linear solver": solver, "Time/Tolerance": 1e-4}
            own = self.simulate({**case, **self.WINDKESSEL}, ranks=ranks)
            built_in = self.simulate(without_blanks({**case, **self.BUILT_IN}))
            self.assert_same(own, "out.flux", built_in, "out.flux", 1e-3)
            self.assert_close(own.last("P") + 3 * own.last("out.flux"),
                              built_in.last("out.pressure"), 3e-4)
            self.assertLess(own.summary["linear_solves"], 1.3 * built_in.summary["linear_solves"])

    def test_it_resumes_on_other_ranks_but_not_with_other_states(self):
        case = {**channel(), **self.WINDKESSEL, **state("beats", 1)}
        whole = self.simulate(case)
        first = self.simulate({**case, "Time/End": 1}, ranks=2)
        swapped = {**state("beats", 1), **case}
        output = self.ifem(self.file_of(swapped), "--output", first.folder, "--resume", status=2)
        self.assertIn("state 'beats'", output.stderr)
        self.ifem(self.file_of(case), "--output", first.folder, "--resume", ranks=3)
        self.assert_same(Results(first.folder), "P", whole, "P", 3e-3)

    def test_a_closed_loop_keeps_its_volume_for_five_beats(self):
        """A ventricle with two diodes pumps through the channel into a vein, and fills from it."""
        ventricle = "(1 + 30*max(0, sin(2*pi*t))^2)*V"
        filling = f"max(0, 2*W - {ventricle})/0.1"
        results = self.simulate({
            **channel(), "Time/End": 5, **boundary("out", 1, "pressure", "2*W + 5*flux(out)"),
            **boundary("in", 0, "pressure", f"{ventricle} + 1000*max(0, flux(in))"),
            **state("V", f"flux(in) + {filling}", 1), **state("W", f"flux(out) - {filling}", 1)})
        self.assertLess(abs(numpy.add(results["V"], results["W"]) - 2).max(), 2e-5)
        self.assertGreater(results.last("out.outflow"), 1)
        self.assertGreater(min(results["out.flux"]), -0.01)

    def assert_coronary(self, dim, ranks):
        squeeze = "10*sin(pi*t)^2"
        case = {**channel(dim), **boundary("in", 0, "pressure", 12), "Time/Tolerance": 1e-4}
        built_in = self.simulate(without_blanks({**case, **outlet(
            "coronary", Proximal_resistance=2, Compliance=0.02, Microvascular_resistance=6,
            Myocardial_compliance=0.3, Distal_resistance=3, Distal_pressure=1, Initial_pressure=10,
            Myocardial_pressure=squeeze)}), ranks=ranks)
        own = self.simulate({
            **case, **boundary("out", 1, "pressure", "P + 2*flux(out)"),
            **state("P", "(flux(out) - (P - M)/6)/0.02", 10),
            **state("M", "10*pi*sin(2*pi*t) + ((P - M)/6 - (M - 1)/3)/0.3", 4)})
        self.assert_same(built_in, "out.flux", own, "out.flux", 2e-3)
        self.assertLess(built_in.at("out.flux", 1.7), 0.7 * built_in.at("out.flux", 1.2))

    def test_a_coronary_outlet_follows_its_equations(self):
        self.assert_coronary(2, 1)
        self.assert_coronary(3, 2)


class Feedback(StatesCase):
    def test_a_flow_rate_through_a_resistance(self):
        """The inlet answers its own pressure at once, in a mesh and in a Domain."""
        self.write("pipe.stl", stl(pipe(2, 32, 4)))
        tube = {**pipe_case("pipe.stl"), "Fluid/Domain/Cells across": 4, "Fluid/Viscosity": 0.1,
                "Time/End": 1}
        for case, resistance in ((channel(), 2.4), (tube, 128 * 0.1 * 2 / math.pi)):
            results = self.simulate({
                **case, "Fluid/Boundary in/Value": "(min(10*t, 1) - pressure(in))/100"})
            self.assert_close(results.last("out.flux"), 1 / (100 + resistance), 2e-3)
            self.assertLess(results.summary["linear_solves"], 2 * results.summary["steps"])

    def test_a_flow_rate_that_a_state_raises_from_zero(self):
        self.write("pipe.stl", stl(pipe(2, 32, 4)))
        results = self.simulate({
            **pipe_case("pipe.stl"), "Fluid/Domain/Cells across": 4, "Time/End": 0.5,
            "Fluid/Boundary in/Value": "Q*sin(pi*t)^2", **state("Q", 1)})
        self.assert_close(results.last("out.flux"), 0.5, 1e-5)

    def test_a_state_outlasts_new_meshes(self):
        results = self.simulate({
            **channel(), **boundary("out", 1, "pressure", "sqrt(W)"), **state("W", 1, 1e-3),
            "Time/End": 1, "Adaptivity/Levels": 2, "Solid s/Kind": "rigid",
            "Solid s/Mesh/Generator": "hyper_ball_balanced",
            "Solid s/Mesh/Arguments": "0.5, 0.5 : 0.2"})
        self.assertGreater(results.summary["remeshings"], 0)
        self.assert_close(results.last("W"), 1.001, 1e-6)

    def test_a_controller_holds_a_flux_by_the_body_force(self):
        results = self.simulate({
            **channel(), **boundary("in", 0, "pressure", 0), "Time/End": 10,
            "Body force": "push + 20*(0.5 - flux(out)); 0",
            **state("push", "30*(0.5 - flux(out))")})
        self.assert_close(results.last("push"), 12 * 0.1 * 0.5, 1e-3)
        self.assertLess(results.greatest("energy_defect"), 2e-3 * results.last("supplied_energy"))

    def test_a_state_drives_bodies_as_the_time_does(self):
        case = {**channel(), "Fluid/Mesh/Refinements": 1, "Time/End": 1, **state("clock", 1),
                "Time/Tolerance": 1e-4}
        flap = {"Solid s/Kind": "shell", "Solid s/Mesh/Generator": "sheet",
                "Solid s/Mesh/Arguments": "0.8, 0.2 : 0.9, 0.7", "Solid s/Thickness": 0.03,
                "Solid s/Density": 30, "Solid s/Material m/Shear modulus": 2e5,
                "Solid s/Boundary root/Ids": 0, "Solid s/Boundary root/Type": "displacement",
                "Solid s/Boundary root/Value": "0.3*NOW^2; 0",
                "Solid s/Material muscle/Model": "active fibers",
                "Solid s/Material muscle/Direction": "0; 1",
                "Solid s/Material muscle/Tension": "1e4*NOW"}
        ball = {"Solid s/Kind": "rigid", "Solid s/Mesh/Generator": "hyper_ball_balanced",
                "Solid s/Mesh/Arguments": "0.7, 0.5 : 0.2", "Solid s/Force": "-3*NOW; 0"}
        for body in (flap, ball):
            by_time, by_state = (self.simulate({
                **case, **{key: str(value).replace("NOW", name) for key, value in body.items()}})
                for name in ("t", "clock"))
            for column in ("s.centroid_x", "s.velocity_x", "supplied_energy"):
                self.assert_same(by_state, column, by_time, column, 5e-3)


class BadStates(Case):
    def test_each_message_names_its_entry(self):
        for changes, words in (
                ({"State P/Initial value": 1}, ["State P/Rate", "must be set"]),
                (state("P", "flux(exit)"), ["State P/Rate", "no boundary 'exit'", "walls, in"]),
                (state("P", "x"), ["State P/Rate", "cannot depend on 'x'"]),
                (state("Pa", "Pb"), ["State Pa/Rate", "nearest name is 'Pa'"]),
                (state("time", 1), ["State time", "has a column"]),
                (state("sin", 1), ["State sin", "already has a meaning"]),
                ({**state("U", 1), "Constants": "U = 2"}, ["State U", "defined twice"]),
                ({**state("U", 1), "Fluid/Density": "U"}, ["Fluid/Density", "cannot depend on"]),
                ({"Fluid/Density": "flux(in)"}, ["Fluid/Density", "only a formula of time"]),
                (state("angle", 1), ["State angle", "has a meaning"]),
                (outlet("coronary", Compliance=1, Microvascular_resistance=1, Distal_resistance=1,
                        Myocardial_compliance=1, Myocardial_pressure="pressure(in)"),
                 ["out/Myocardial pressure", "let a State"]),
                (outlet("coronary"), ["Fluid/Boundary out/Compliance", "must be set"])):
            with self.subTest(words[0]):
                self.assert_refused(without_blanks({**channel(), **changes}), words)

    def test_a_rate_that_ends_stops_the_run_with_its_name(self):
        output = self.ifem(self.file_of(channel()), *overrides(state("V", "-1 + 0*sqrt(V)", 1)),
                           status=1)
        self.assertIn("State V/Rate", output.stderr)
