"""The estimate of memory."""

import re

from cases.common import BOX, DISK, OPEN_TOP, SWIRL
from harness import Case, overrides

FLOW = {**BOX, **OPEN_TOP, "Fluid/Initial velocity": SWIRL, "Time/Wall time limit": 1e-9,
        "Output/Interval": 0}


class Estimate(Case):
    def assert_is_near_the_run(self, changes, ranks=1, case=FLOW):
        screen = self.ifem(self.file_of(case), "--check", *overrides(changes), ranks=ranks).stdout
        summary = self.simulate(case, changes, ranks=ranks, status=3).summary
        self.assert_close(int(re.search(r"need about (\d+) MiB", screen)[1]),
                          ranks * summary["peak_memory_mib"], 0.3)

    def test_factors_and_a_soft_solid(self):
        self.assert_is_near_the_run({**DISK, "Fluid/Mesh/Refinements": 7,
                                     "Solid s/Mesh/Refinements": 4})

    def test_the_cut_cells_of_a_domain(self):
        self.assert_is_near_the_run({"Fluid/Domain/Cell size": 4e-4, "Time/Wall time limit": 1e-9,
                                     "Fluid/Boundary inlet/Value": 1e-6, "Output/Interval": 0},
                                    case="aneurysm")

    def test_multigrid_and_a_rigid_body_in_3d(self):
        self.assert_is_near_the_run({
            "Dimension": 3, "Fluid/Initial velocity": f"{SWIRL}; 0", "Solid s/Kind": "rigid",
            "Solid s/Mesh/Generator": "hyper_ball_balanced",
            "Solid s/Mesh/Arguments": "0.5, 0.5, 0.5 : 0.2"}, ranks=2)
