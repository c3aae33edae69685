"""What only shows over many kills or many steps."""

from cases.jobs import Jobs
from validation.comparison import Comparison, NO_FIELDS


class LongRuns(Comparison, Jobs):
    case = {}

    def test_fifty_kills(self):
        results, unbroken = self.kill_again_and_again(50, 0.06)
        self.bound("distance from the unbroken run", abs(complex(*(
            results.last(f"disk.centroid_{c}") - unbroken.last(f"disk.centroid_{c}")
            for c in "xy"))), 0.002)

    def test_memory_with_adaptivity(self):
        short, long = (self.simulate("cavity_disk", {
            **NO_FIELDS, "Fluid/Mesh/Refinements": 3, "Adaptivity/Levels": 2,
            "Solid disk/Mesh/Refinements": 1, "Time/Maximum step": 0.005,
            "Time/End": 0.005 * steps}).summary["peak_memory_mib"] for steps in (500, 5000))
        self.bound("peak memory after 5000 steps / after 500", long / short, 1.1)
