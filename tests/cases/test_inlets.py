"""Inlets with a flow rate, resistances, and the averages of a pulsing flow."""

import math

import numpy

from cases.common import CHANNEL, DISK, boundary
from fields import last_file, line_at
from harness import Case, Results, overrides

OMEGA = 2 * math.pi
PULSE = "1 + 0.8*sin(2*pi*t)"


def bessel(order, z):
    return sum((-1)**k * (z / 2)**(2 * k + order) / math.gamma(k + 1) / math.gamma(k + order + 1)
               for k in range(50))


class Womersley:
    """The flow of PULSE between walls at y = -1 and 1, or in a pipe of radius 1. The Womersley
    number is 10."""

    viscosity = OMEGA / 100

    def __init__(self, dim):
        k = 10 * 1j**0.5
        if dim == 2:
            flux = 2 * (1 - numpy.tanh(k) / k)
            self.mode = lambda r: (1 - numpy.cosh(k * r) / numpy.cosh(k)) / flux
            self.peak, slope = 0.75, k * numpy.tanh(k) / flux
        else:
            k *= 1j
            flux = math.pi * (1 - 2 * bessel(1, k) / (k * bessel(0, k)))
            self.mode = lambda r: (1 - bessel(0, k * r) / bessel(0, k)) / flux
            self.peak, slope = 2 / math.pi, -k * bessel(1, k) / bessel(0, k) / flux
        self.shear = lambda t: self.viscosity * (2 * self.peak + self.wave(slope, t))
        cycle = self.shear(numpy.arange(10000) / 10000)
        self.tawss, self.max_shear = abs(cycle).mean(), abs(cycle).max()
        self.osi = (1 - cycle.mean() / self.tawss) / 2

    @staticmethod
    def wave(amplitude, time):
        return 0.8 * (amplitude * numpy.exp(1j * OMEGA * time)).imag

    def speed(self, r, time):
        return self.peak * (1 - r**2) + self.wave(self.mode(r), time)

    def case(self, dim):
        """The start dies away in four periods, and the fifth is averaged."""
        place = ", 0" * (dim - 2)
        return {"Dimension": dim, "Fluid/Density": 1, "Fluid/Viscosity": self.viscosity,
                **boundary("in", dim - 2, "flow rate", PULSE),
                **boundary("wall", "rest", "no slip"),
                **boundary("out", dim - 1, "pressure"), "Time/End": 5, "Output/Average from": 4,
                "Fluid/Initial velocity": f"{self.peak}*(1 - y^2{' - z^2' * (dim - 2)}); 0"
                + "; 0" * (dim - 2),
                "Output/Interval": 0.125, "Line inlet/From": f"0, -1{place}",
                "Line inlet/To": f"0, 1{place}", "Line within/From": f"0.9, -1{place}",
                "Line within/To": f"0.9, 1{place}"}

    def errors(self, folder):
        """The greatest in the last period: of the profile, of the wall shear stress and of its
        average relative to their peaks, and of the oscillatory index."""
        profile = 0
        for time in numpy.arange(4, 5, 0.125):
            for name in ("inlet", "within"):
                line = line_at(folder, f"lines/{name}", time)
                profile = max(profile, abs(line["velocity_x"] - self.speed(line["y"], time)).max())
        results = Results(folder)
        times = numpy.array(results["time"])
        mean = abs(results["wall.wall_shear"] - abs(self.shear(times)))[times > 4].max()
        wall = last_file(folder, "surfaces/wall").point_data
        local = abs(wall["wall_shear_stress"][:, 0] - self.shear(5)).max()
        return (profile / self.speed(0, 0.25), max(mean, local) / self.max_shear,
                abs(wall["TAWSS"] / self.tawss - 1).max(), abs(wall["OSI"] - self.osi).max())


def assert_delivers(test, results, name, rate):
    test.assertLess(max(abs(flux + rate(time)) for time, flux in
                        zip(results["time"], results[f"{name}.flux"])), 1e-6)


class FlowRate(Case):
    def test_womersley_flow_across_a_resume(self):
        exact = Womersley(2)
        file = self.file_of({**exact.case(2), "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
                             "Fluid/Mesh/Arguments": "3, 20 : 0, -1 : 2, 1 : true"})
        self.ifem(file, *overrides({"Time/End": 4.3}), "--output", "out", ranks=2)
        self.ifem(file, "--output", "out", "--resume")
        for error, limit in zip(exact.errors(self.folder / "out"), (0.02, 0.02, 0.02, 0.01)):
            self.assertLess(error, limit)
        assert_delivers(self, Results(self.folder / "out"), "in",
                        lambda t: 1 + 0.8 * math.sin(OMEGA * t))
        mean = line_at(self.folder / "out", "averages/inlet")
        self.assertLess(abs(mean["mean_velocity_x"] - 0.75 * (1 - mean["y"]**2)).max(), 0.01)

    def test_a_slanted_section_with_hanging_nodes(self):
        self.write("rate.csv", "t, Q\n0, 0.5\n0.1, 1\n0.2, -0.4\n0.3, 0\n")
        case = {"Dimension": 3, "Fluid/Mesh/Generator": "general_cell", "Fluid/Viscosity": 0.3,
                "Fluid/Mesh/Arguments": "0, 0, 0; 2, 0, 0; 0.3, 1, 0; 2, 1, 0; 0.2, 0.2, 1; "
                                        "2, 0, 1; 0.6, 0.7, 0.8; 2, 1, 1 : true",
                "Fluid/Mesh/Rotation": "20, 30, 40", "Fluid/Mesh/Refinements": 1,
                "Fluid/Mesh/Refine where": "0.5 - x^2 - y^2 - z^2", "Table Q/File": "rate.csv",
                **boundary("in", 0, "flow rate", "Q"), **boundary("out", 1, "outflow"),
                **boundary("walls", "rest", "no slip"), "Time/End": 0.3}
        for changes, ranks in (({"Solver/Linear solver": "iterative"}, 3),
                               ({"Fluid/Boundary in/Profile": "plug"}, 1)):
            results = self.simulate(case, changes, ranks=ranks)
            assert_delivers(self, results, "in",
                            lambda t: numpy.interp(t, [0, 0.1, 0.2, 0.3], [0.5, 1, -0.4, 0]))

    def test_a_square_duct_and_its_quarter(self):
        """The peak is 2.0963 times the mean."""
        for size, sides in ((2, {}), (1, boundary("planes", "2, 4", "slip"))):
            middle = f"{size - 1}, {size - 1}"
            results = self.simulate({
                "Dimension": 3, "Fluid/Mesh/Generator": "subdivided_hyper_rectangle", **sides,
                "Fluid/Mesh/Arguments":
                    f"2, {3 * size}, {3 * size} : 0, 0, 0 : 1, {size}, {size} : true",
                **boundary("in", 0, "flow rate", size**2), **boundary("out", 1, "outflow"),
                **boundary("walls", "rest", "no slip"), "Time/Steady": "true",
                "Probe a/Position": f"0, {middle}", "Probe b/Position": f"1, {middle}"})
            for probe in "ab":
                self.assert_close(results.last(f"{probe}.velocity_x"), 2.0963, 1e-3)

    def test_a_jump_a_body_and_new_meshes_between_two_rates(self):
        rate = "(t > 0.05)*(1 + t)"
        results = self.simulate({
            **CHANNEL, **DISK, **boundary("in", 0, "flow rate", rate), "Fluid/Viscosity": 0.1,
            **boundary("out", 1, "flow rate", f"-{rate}"), "Adaptivity/Levels": 1, "Time/End": 0.5,
            "Solid s/Kind": "membrane", "Solid s/Mesh/Offset": "-0.2, 0", "Time/Tolerance": 1e-3,
            "Fluid/Mesh/Refinements": 3}, ranks=2)
        self.assertGreater(results.summary["remeshings"], 0)
        assert_delivers(self, results, "in", lambda t: (t > 0.05) * (1 + t))

    def test_a_resistance_shares_the_flow_out(self):
        results = self.simulate({
            **CHANNEL, **boundary("in", 2, "flow rate", 1), **boundary("left", 0, "resistance"),
            **boundary("right", 1, "resistance"), "Fluid/Boundary left/Resistance": 1e6,
            "Fluid/Boundary right/Resistance": 3e6, "Fluid/Boundary right/Distal pressure": -1e5,
            "Time/End": 0.1, "Time/Tolerance": 1e-4})
        self.assert_close(results.last("left.flux"), 0.725, 1e-4)
        self.assert_close(results.last("right.pressure"), 7.25e5, 1e-4)

    def test_refusals(self):
        case = {**CHANNEL, **boundary("out", 1, "outflow")}
        self.assert_refused({**case, **boundary("in", 0, "flow rate")}, ["in/Value", "must be set"])
        self.assert_refused({**case, **boundary("in", 0, "flow rate", "y")}, ["in/Value"])
        self.assert_refused({**case, **boundary("in", 0, "resistance")}, ["in/Resistance"])
        self.assert_refused({**CHANNEL, **boundary("in", 0, "flow rate", 1)}, ["net inflow of 1"])
