"""Exact flows in a slanted pipe that an STL file gives."""

import math

import numpy

import fields
from cases.surfaces import AXIS, pipe, pipe_case, stl
from cases.test_moving_walls import contracting_pipe, expelled
from validation.comparison import NO_FIELDS, Comparison


def bessel(n, z):
    return sum((-1)**k * (z / 2)**(2 * k + n) / math.factorial(k) / math.factorial(k + n)
               for k in range(60))


class Domains(Comparison):
    def case(self):
        return pipe_case(self.write("pipe.stl", stl(pipe())))

    def test_poiseuille_in_a_slanted_pipe(self):
        """The Reynolds number is 100."""
        for cells in 6, 10:
            results = self.simulate({
                **self.case(), "Fluid/Domain/Cells across": cells, "Fluid/Viscosity": 0.01,
                "Fluid/Boundary in/Value": math.pi / 4, "Time/Steady": "true",
                "Output/Interval": 1})
            self.compare("pressure drop", results.last("a.pressure") - results.last("b.pressure"),
                         0.32, "exact", 0.01)
            self.compare("mean wall shear stress", results.last("wall.wall_shear"), 0.08, "exact",
                         0.02)
            self.compare("outflow", results.last("out.flux"), math.pi / 4, "the inflow", 1e-6)
        stress = fields.last_file(results.folder / "surfaces", "wall").point_data
        self.bound("greatest error of the wall shear stress",
                   numpy.linalg.norm(stress["wall_shear_stress"] / 0.08 - AXIS, axis=1).max(), 0.05)

    def test_womersley_in_a_slanted_pipe(self):
        """The number is 10, and the mean speed 3 sin(2 pi t). It starts as the exact flow."""
        z = 10 * 1j**1.5
        lag = 2 * bessel(1, z) / (z * bessel(0, z))
        gradient, core = 6j * math.pi / (1 - lag), 3 / (1 - lag)
        square = f"4*(x^2 + y^2 + z^2 - (x*{AXIS[0]} + y*{AXIS[1]} + z*{AXIS[2]})^2)"
        terms = (core / bessel(0, z) * (-z * z / 4)**k / math.factorial(k)**2 for k in range(18))
        start = f"{core.imag}" + "".join(f" - ({term.imag})*({square})^{k}"
                                         for k, term in enumerate(terms))
        results = self.simulate({
            **self.case(), **NO_FIELDS, "Fluid/Domain/Cells across": 8, "Time/End": 1.1,
            "Fluid/Viscosity": math.pi / 200, "Fluid/Boundary in/Value": "0.75*pi*sin(2*pi*t)",
            "Fluid/Boundary out/Type": "pressure",
            "Fluid/Initial velocity": "; ".join(f"{part}*({start})" for part in AXIS)})
        times = numpy.linspace(0.1, 1.1, 400, endpoint=False)
        wave = numpy.exp(2j * math.pi * times)

        def at_times(column):
            return numpy.interp(times, results["time"], results[column])

        for name, values, exact in (
                ("pressure drop", at_times("a.pressure") - at_times("b.pressure"), gradient),
                ("speed on the axis", at_times("b.velocity_x") / AXIS[0],
                 core * (1 - 1 / bessel(0, z)))):
            self.bound(f"error of the {name}", abs(values - (exact * wave).imag).max() / abs(exact),
                       0.02)
        self.compare("mean wall shear stress", at_times("wall.wall_shear").mean(),
                     abs(gradient * lag) / (2 * math.pi), "exact", 0.02)

    def test_a_chamber_that_contracts_to_half_its_volume(self):
        results = self.simulate({**contracting_pipe(self.write("pipe.stl", stl(pipe()))),
                                 "Fluid/Domain/Cells across": 6}, ranks=2)
        self.compare("expelled volume", expelled(results), results["fluid.volume"][0] / 2,
                     "half of its volume", 1e-3)
