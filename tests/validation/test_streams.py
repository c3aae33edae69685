"""Cells that stream through a channel."""

from cases.common import boundary
from validation.comparison import NO_FIELDS, Comparison


class Streams(Comparison):
    def test_capsules_stream_for_ten_lengths_of_a_channel(self):
        """The channel is 3 long and the mean speed 1. A capsule comes every 0.75, at one of three
        heights."""
        places = [f"0.4, {(0.5, 0.35, 0.62)[k % 3]}, {0.75 * k}" for k in range(40)]
        parabola = "6*y*(1 - y); 0"
        case = {**NO_FIELDS, "Fluid/Viscosity": 0.1, "Fluid/Initial velocity": parabola,
                "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
                "Fluid/Mesh/Arguments": "48, 16 : 0, 0 : 3, 1 : true",
                **boundary("in", 0, "velocity", parabola), **boundary("out", 1, "outflow"),
                "Fluid/Boundary walls/Ids": "rest", "Solid s/Kind": "membrane",
                "Solid s/Mesh/Generator": "hyper_sphere", "Solid s/Mesh/Arguments": "0, 0 : 0.15",
                "Solid s/Material m/Model": "Skalak", "Solid s/Material m/Shear modulus": 0.5,
                "Solid s/Material b/Model": "Helfrich", "Solid s/Material b/Bending modulus": 1e-4,
                "Solid s/Copies": self.write("places.csv", "\n".join(["x,y,t", *places]))}
        early, whole = (self.simulate({**case, "Time/End": end}) for end in (6, 30))
        self.compare("capsules that have left", whole.log.count("leaves by the boundary 'out'"), 38,
                     "those that came before t = 28")
        self.compare("peak memory", whole.summary["peak_memory_mib"],
                     early.summary["peak_memory_mib"], "after two lengths", 0.03)
        self.bound("volume defect in capsules", whole.greatest("volume_defect") / 0.0707, 0.01)
