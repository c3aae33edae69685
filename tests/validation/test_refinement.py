"""The same cases on three meshes."""

import math

from cases.common import RING_ERRORS
from harness import rate
from validation.comparison import Comparison, NO_FIELDS


class Refinement(Comparison):
    def on_three_meshes(self, case, coarsest_solid, changes, coarsest=4):
        return [self.simulate(case, {**NO_FIELDS, **changes, "Fluid/Mesh/Refinements": coarsest + i,
                                     "Solid disk/Mesh/Refinements": coarsest_solid + i})
                for i in range(3)]

    def assert_converges(self, runs, order=0.5):
        centres = [complex(run.last("disk.centroid_x"), run.last("disk.centroid_y"))
                   for run in runs]
        changes = [abs(a - b) for a, b in zip(centres, centres[1:])]
        listed = ", ".join(f"({centre.real:.5f}, {centre.imag:.5f})" for centre in centres)
        self.report(rate(*changes) > order, f"centres {listed}, rate {rate(*changes):.2f}")

    def assert_exchange(self, case, coarsest_solid):
        defects = {}
        for formulation in ("conservative", "published"):
            runs = self.on_three_meshes(case, coarsest_solid,
                                        {"Time/End": 0.25, "Coupling/Formulation": formulation})
            defects[formulation] = [run.greatest("volume_defect") / run["disk.volume"][0]
                                    for run in runs]
            if formulation == "conservative":
                self.assert_converges(runs)
        for conservative, published in zip(*defects.values()):
            self.report(conservative < 1e-3 < published, f"volume defect: conservative "
                        f"{100 * conservative:.3f} %, published {100 * published:.1f} %")
        order = rate(defects["published"][0], defects["published"][2]) / 2
        self.report(order > 0.5, f"the published form's volume defect, rate {order:.2f}")

    def test_disk(self):
        self.assert_exchange("disk", 0)

    def test_disk_damped(self):
        self.assert_exchange("disk_damped", 1)

    def test_sharp_disk_damped(self):
        runs = self.on_three_meshes("disk_damped", 1, {
            "Time/End": 0.25, "Time/Tolerance": 1e-4, "Coupling/Formulation": "sharp"}, coarsest=5)
        self.assert_converges(runs, 2)
        for c, limit in (("x", 0.6047), ("y", 0.3901)):
            self.compare(f"centre in {c}", runs[-1].last(f"disk.centroid_{c}"), limit,
                         "where the paper's coupling tends", absolute=0.002)

    def test_cavity_disk(self):
        self.assert_converges(self.on_three_meshes("cavity_disk", 0, {"Time/End": 4}))

    def test_ring(self):
        errors = [self.simulate("ring", {**NO_FIELDS, "Fluid/Mesh/Refinements": n})
                  .summary["errors"] for n in (4, 5, 6)]
        for name, published in RING_ERRORS.items():
            values = [error[name] for error in errors]
            self.report(values[2] < 1.5 * published[6],
                        f"{name} " + ", ".join(f"{value:.3e}" for value in values)
                        + f", rate {rate(values[0], values[2]) / 2:.2f}")

    def test_energy(self):
        results = self.simulate({
            "Fluid/Viscosity": 1e-3, "Fluid/Mesh/Refinements": 5,
            "Fluid/Initial velocity": "0.1*pi*sin(2*pi*x)*cos(2*pi*y); "
                                      "-0.1*pi*cos(2*pi*x)*sin(2*pi*y)",
            "Fluid/Boundary x/Ids": "0, 1", "Fluid/Boundary x/Type": "periodic",
            "Fluid/Boundary y/Ids": "2, 3", "Fluid/Boundary y/Type": "periodic",
            "Solid s/Viscosity": 1e-3, "Solid s/Mesh/Generator": "hyper_ball_balanced",
            "Solid s/Mesh/Arguments": "0.5, 0.5 : 0.2", "Solid s/Mesh/Refinements": 2,
            "Solid s/Material m/Shear modulus": 1})
        exact = math.pi**2 / 400
        totals = map(sum, zip(*(results[f"{kind}_energy"]
                                for kind in ("kinetic", "elastic", "dissipated"))))
        self.compare("total energy at its worst", max(totals, key=lambda total: abs(total - exact)),
                     exact, "exact", 5e-3)
