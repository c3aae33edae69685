"""Which elastic oscillations the time steps follow."""

import math

from cases.common import DISK, boundary
from harness import Case

MODULUS = 1e5


def ringing_disk(speed):
    """Stiff, without viscosity and slightly squeezed, in a uniform stream."""
    return {**DISK, **boundary("walls", "rest", "velocity", f"{speed}; 0"),
            "Fluid/Mesh/Refinements": 4, "Fluid/Viscosity": 1e-4,
            "Fluid/Initial velocity": f"{speed}; 0", "Coupling/Formulation": "sharp",
            "Solid s/Compressible": "true", "Solid s/Material m/Shear modulus": MODULUS,
            "Solid s/Initial displacement": "1e-4*(x - 0.5); -1e-4*(y - 0.5)",
            "Output/Interval": 0}


class Ringing(Case):
    # In which a shear wave crosses the disk.
    CROSSING = 0.4 / math.sqrt(MODULUS)

    def test_one_with_next_to_no_energy_is_damped_and_the_body_moves_on(self):
        results = self.simulate({**ringing_disk(1), "Time/End": 0.2})
        self.assertIn("ringing", results.log)
        self.assertLess(results.summary["steps"], 0.2 / self.CROSSING)
        self.assertAlmostEqual(results.last("s.centroid_x"), 0.7, delta=1e-5)

    def test_one_that_is_all_the_motion_is_followed(self):
        results = self.simulate({**ringing_disk(0), "Time/End": self.CROSSING,
                                 "Time/Tolerance": 1e-2})
        self.assertNotIn("ringing", results.log)
        first = 2 * MODULUS * 1e-4**2 * math.pi * 0.2**2
        self.assertGreater(results.greatest("kinetic_energy"), 0.5 * first)
        self.assert_close(results.last("kinetic_energy") + results.last("elastic_energy"), first,
                          0.02)
