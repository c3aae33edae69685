"""Pressures and forces with multigrid, against those with direct solves."""

import math

from cases.common import boundary
from harness import Case

GEL = {"Solid s/Material m/Shear modulus": 300, "Solid s/Viscosity": 0.05,
       "Solid s/Density": 2000}
BALL = {"Solid s/Mesh/Generator": "hyper_ball_balanced"}
KINDS = {
    "soft": {**BALL, **GEL},
    "compressible": {**BALL, **GEL, "Solid s/Compressible": "true"},
    "sharp": {**BALL, **GEL, "Solid s/Formulation": "sharp"},
    "rigid": {**BALL, "Solid s/Kind": "rigid", "Solid s/Density": 2000},
    "membrane": {"Solid s/Kind": "membrane", "Solid s/Mesh/Generator": "hyper_sphere",
                 "Solid s/Density": 3, "Solid s/Material m/Shear modulus": 1}}


def duct(dim, kind):
    """A thick liquid gathers speed round a heavy ball, in SI units. The steps are short, and the
    pressure falls to a small part of its first value."""
    def point(*values):
        return ", ".join(map(str, values[:dim]))

    n = 12 if dim == 2 else 4
    return {"Dimension": dim, "Fluid/Density": 1060, "Fluid/Viscosity": 0.05, **KINDS[kind],
            "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
            "Fluid/Mesh/Arguments":
            f"{point(2 * n, n, n)} : {point(0, 0, 0)} : {point(0.04, 0.02, 0.02)} : true",
            **boundary("in", 0, "flow rate", f"{0.1 * 0.02**(dim - 1)}*(1 - exp(-t/0.008))"),
            **boundary("out", 1, "outflow"), **boundary("walls", "rest", "no slip"),
            "Solid s/Mesh/Arguments": f"{point(0.021, 0.0103, 0.0098)} : 0.0055",
            "Probe p/Position": point(0.009, 0.016, 0.011), "Time/End": 0.03,
            "Time/Maximum step": 3e-4}


def distances(direct, iterative, names):
    """Of a vector with these columns, over its present size, at each row after the start. A force
    may pass through zero, so that size is the greatest within a twentieth of the run."""
    end = direct.last("time")
    sizes = [math.hypot(*values) for values in zip(*(direct[name] for name in names))]
    for row, time in enumerate(iterative["time"]):
        if time > 0.1 * end:
            size = max(own for t, own in zip(direct["time"], sizes) if abs(t - time) < end / 20)
            yield math.dist([iterative[name][row] for name in names],
                            [direct.at(name, time) for name in names]) / size


class SolverNoise(Case):
    def assert_agree(self, dim, *kinds):
        for kind in kinds:
            direct, iterative = (self.simulate(duct(dim, kind), {"Solver/Linear solver": solver})
                                 for solver in ("direct", "iterative"))
            for names in (["p.pressure"], *([f"{name}.force_{axis}" for axis in "xyz"[:dim]]
                                            for name in ("s", "in"))):
                with self.subTest(kind=kind, column=names[0]):
                    self.assertLess(max(distances(direct, iterative, names)), 0.01)

    def test_each_kind_of_body_in_2d(self):
        self.assert_agree(2, *KINDS)

    def test_an_ambient_pressure_changes_nothing(self):
        for kind in ("soft", "sharp", "rigid", "membrane"):
            plain, ambient = (self.simulate({**duct(2, kind), "Solver/Linear solver": solver,
                                             **boundary("out", 1, "pressure", pressure)})
                              for solver, pressure in (("direct", 0), ("iterative", 1e5)))
            ambient.history["p.pressure"] = [p - 1e5 for p in ambient["p.pressure"]]
            for names in (["p.pressure"], ["s.force_x", "s.force_y"]):
                with self.subTest(kind=kind, column=names[0]):
                    self.assertLess(max(distances(plain, ambient, names)), 0.01)

    def test_the_papers_coupling_in_3d(self):
        self.assert_agree(3, "soft", "compressible")

    def test_sharp_and_thin_bodies_in_3d(self):
        self.assert_agree(3, "sharp", "rigid", "membrane")
