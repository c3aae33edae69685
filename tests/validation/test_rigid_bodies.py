"""Rigid bodies in 3D, and on springs."""

import math

from cases.test_sharp import stokes_sphere
from validation.comparison import Comparison, NO_FIELDS

TEN_CATE = "ten Cate et al. 2002"
# Their peak is 0.947 of the speed in an endless fluid.
E1_SPEED = 0.947 * 0.038


class RigidBodies(Comparison):
    def test_stokes_sphere(self):
        radius = 0.6
        results = self.simulate(stokes_sphere(10, radius))
        self.compare("drag", results.last("s.force_x"), 6 * math.pi * radius, "exact", 0.01)
        self.compare("torque", results.last("s.torque_z"), -8 * math.pi * radius**3, "exact", 0.01)

    def test_ten_cate_e1(self):
        results = self.simulate("ten_cate", {**NO_FIELDS, "Constants/rho": 970,
                                             "Constants/mu": 0.373, "Time/End": 2})
        self.compare("peak speed", results.greatest("sphere.velocity_z"), E1_SPEED, TEN_CATE, 0.04)

    def test_ten_cate_e1_without_inertia(self):
        # Inertia only adds to the drag, so this speed is more than the peak can be, and at a
        # Reynolds number of 1.5 in so narrow a tank it is little more.
        speed = -self.simulate("ten_cate", {
            **NO_FIELDS, "Constants/rho": 970, "Constants/mu": 0.373, "Time/Steady": "true",
            "Fluid/Convection": "false", "Solid sphere/Mesh/Offset": "0, 0, -0.0475"
        }).last("sphere.velocity_z")
        self.compare("speed in Stokes flow", speed, E1_SPEED, TEN_CATE, 0.025)

    def test_ten_cate_e4(self):
        results = self.simulate("ten_cate", NO_FIELDS)
        self.compare("peak speed", results.greatest("sphere.velocity_z"), 0.1233, TEN_CATE, 0.04)

    def test_springs(self):
        results = self.simulate("springs", NO_FIELDS)
        late = [y for t, y in zip(results["time"], results["cylinder.centroid_y"]) if t > 30]
        self.bound("first offset / last amplitude", 0.2 / max(map(abs, late)), 0.5)
        self.bound("warnings", len(results.summary["warnings"]), 0)

    def test_stirrer(self):
        results = self.simulate("stirrer", NO_FIELDS)
        self.compare("turn", 2 * math.asin(results.last("stirrer.quaternion_z")), math.pi / 2,
                     "exact", 1e-3)
        self.bound("energy defect / supplied energy",
                   results.greatest("energy_defect") / results.last("supplied_energy"), 0.01)
