"""Loads on the faces of solids, moduli that vary, and meshes that a formula maps."""

import math

from cases.common import CHANNEL, boundary
from cases.shell_meshes import alone, edge, probe, vector
from harness import Case


def bar(dim, formulation):
    """It has the length 1 and no Poisson's effect, and is fixed at x = 0."""
    corners = " : ".join(vector(dim, *corner, separator=", ")
                         for corner in ((0, -0.2, -0.2), (1, 0.2, 0.2)))
    case = {name: value for name, value in alone(dim, 2, 0, 2000, 0, 16 if dim == 2 else 6).items()
            if name not in ("Solid s/Kind", "Solid s/Thickness", "Solid s/Density")}
    return {**case, **boundary("open", 1, "traction", vector(dim, 0)), "Solid s/Density": 1e-3,
            "Solid s/Formulation": formulation,
            "Solid s/Mesh/Generator": "subdivided_hyper_rectangle",
            "Solid s/Mesh/Arguments": f"{vector(dim, 4, 1, 1, separator=', ')} : {corners} : true",
            **edge("root", 0, "fixed"), **probe("tip", *(1, 0, 0)[:dim]), "Time/Tolerance": 1e-5}


class Loads(Case):
    def test_a_traction_on_a_bar_whose_modulus_grows(self):
        for dim, formulation in ((2, "sharp"), (2, "conservative"), (3, "sharp")):
            results = self.simulate({**bar(dim, formulation),
                                     **edge("end", 1, "traction", vector(dim, 1)),
                                     "Solid s/Material m/Shear modulus": "1000*(1 + x)"})
            self.assert_close(results.last("tip.displacement_x"), math.log(2) / 2000, 2e-3)

    def test_a_pressure_follows_the_face_and_does_its_work(self):
        """All round a neo-Hookean square with beta = 0, it is G (1/s^2 - 1) at a stretch s."""
        results = self.simulate({
            **bar(2, "sharp"), "Solid s/Material m/Model": "neo-Hookean", "Time/Steady": "false",
            **edge("root", 0, "slip"), **edge("rest", "rest", "pressure", "562.5*min(t, 1)^2"),
            "Time/End": 1.5, "Time/Tolerance": 1e-4, "Solid s/Density": 1, "Fluid/Density": 1})
        self.assert_close(results.last("s.volume"), 0.4 * 0.8**2, 1e-3)
        self.assertLess(results.greatest("energy_defect"), 5e-3 * results.last("elastic_energy"))

    def test_a_modulus_out_of_its_range_is_refused_with_its_place(self):
        for entry, value, words in (("Shear modulus", "1 - 2*x", "at least 0"),
                                    ("Poisson ratio", "x", "below 0.5"),
                                    ("Shear modulus", "x*t", "t")):
            self.assert_refused({**bar(2, "sharp"), f"Solid s/Material m/{entry}": value},
                                [f"Solid s/Material m/{entry}", words], ranks=2)


class Mappings(Case):
    def test_a_rectangle_becomes_a_quarter_of_a_ring(self):
        results = self.simulate({
            **CHANNEL, "Fluid/Mesh/Mapping": "(2 - y)*cos(pi/4*x); (2 - y)*sin(pi/4*x)",
            "Fluid/Mesh/Refinements": 3, **boundary("walls", "rest", "velocity", "-y; x"),
            "Time/Steady": "true"}, ranks=2)
        self.assert_close(results.last("kinetic_energy"), math.pi / 2 * 15 / 4, 1e-5)

    def test_one_that_folds_or_breaks_a_period_is_refused(self):
        for changes, words in (({"Fluid/Mesh/Mapping": "x; y*(x - 1)"}, "inside out"),
                               ({"Fluid/Mesh/Mapping": "x; sqrt(y - 0.5)"}, "finite"),
                               ({"Fluid/Mesh/Mapping": "x; y + 0.1*x",
                                 **boundary("ends", "0, 1", "periodic")}, "periodic")):
            self.assert_refused({**CHANNEL, **changes}, ["Fluid/Mesh/Mapping", words], ranks=2)
        self.simulate({**CHANNEL, "Fluid/Mesh/Mapping": "x; y + 0.1*sin(pi*x)",
                       **boundary("ends", "0, 1", "periodic")})
