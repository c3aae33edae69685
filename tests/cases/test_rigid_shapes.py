"""Rigid bodies that stick out of the fluid, overlap one another, or consist of several parts."""

import itertools
import math

from cases import surfaces
from cases.common import boundary
from harness import Case

FLOW = {"Fluid/Viscosity": 0.1, "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
        "Fluid/Mesh/Arguments": "40, 20 : 0, 0 : 2, 1 : true", "Time/Steady": "true",
        **boundary("in", 0, "pressure", 1), **boundary("out", 1, "outflow"),
        "Fluid/Boundary walls/Ids": "rest"}


def block(name, corners, dim=2):
    return {f"Solid {name}/Kind": "rigid", f"Solid {name}/Velocity": "0" + "; 0" * (dim - 1),
            f"Solid {name}/Angular velocity": "0" + "; 0" * (2 * dim - 4),
            f"Solid {name}/Mesh/Generator": "hyper_rectangle",
            f"Solid {name}/Mesh/Arguments": corners + " : true"}


def box(lower, upper):
    """The triangles of a box."""
    triangles = []
    for axis, side in itertools.product(range(3), (lower, upper)):
        others = [d for d in range(3) if d != axis]
        corners = [tuple({axis: side[axis], others[0]: a[others[0]], others[1]: b[others[1]]}[d]
                         for d in range(3))
                   for a, b in ((lower, lower), (upper, lower), (upper, upper), (lower, upper))]
        triangles += [corners[:3], [corners[0], *corners[2:]]]
    return triangles


class StickingOut(Case):
    def test_a_step_through_a_wall_is_the_step_that_ends_on_it(self):
        flush = self.simulate({**FLOW, **block("s", "0.71, 0 : 1.13, 0.42")})
        through = self.simulate({**FLOW, **block("s", "0.71, -0.5 : 1.13, 0.42")}, ranks=2)
        self.assertIn("it sticks out", through.log)
        for column in ("out.flux", "s.force_x"):
            self.assert_close(through.last(column), flush.last(column), 1e-3)

    def test_so_it_is_in_3d(self):
        duct = {**FLOW, "Dimension": 3,
                "Fluid/Mesh/Arguments": "12, 6, 3 : 0, 0, 0 : 2, 1, 0.5 : true"}
        flush = self.simulate({**duct, **block("s", "0.71, 0, 0 : 1.27, 0.42, 0.5", 3)})
        through = self.simulate({**duct, **block("s", "0.71, -0.5, -0.3 : 1.27, 0.42, 0.8", 3)},
                                ranks=2)
        for column in ("out.flux", "s.force_x"):
            self.assert_close(through.last(column), flush.last(column), 1e-3)

    def test_a_slab_through_both_ends_leaves_a_narrower_channel(self):
        slab = block("s", "-1, -1 : 3, 0.42")
        domain = {key: value for key, value in FLOW.items() if "Fluid/Mesh" not in key}
        domain.update({
            "Fluid/Domain/Surface": self.write("channel.obj", surfaces.curve(surfaces.channel())),
            "Fluid/Domain/Cells across": 20, "Fluid/Boundary in/Ids": "in",
            "Fluid/Boundary out/Ids": "out"})
        for case in (FLOW, domain):
            results = self.simulate({**case, **slab})
            self.assert_close(results.last("out.flux"), 0.58**3 / 2.4, 2e-3)
            self.assert_refused({**case, **slab, "Solid s/Velocity": "free"},
                                ["Solid s", "sticks out", "fixed"])

    def test_a_rod_that_is_pushed_in_through_a_wall_displaces_its_volume(self):
        results = self.simulate({**FLOW, **block("s", "0.81, -1 : 1.13, 0.2"),
                                 "Time/Steady": "false", "Solid s/Velocity": "0; t"})
        self.assert_close(results.last("in.flux") + results.last("out.flux"), 0.32, 1e-6)
        self.assert_close(results.last("s.centroid_y"), 0.1, 1e-3)
        self.assertLess(results.greatest("volume_defect"), 1e-6)

    def test_a_driving_gradient_pushes_only_the_part_in_the_fluid(self):
        driven = {key: value for key, value in FLOW.items() if "Boundary" not in key}
        driven.update({**boundary("ends", "0, 1", "periodic"), "Fluid/Boundary ends/Flow rate": 1,
                       "Fluid/Boundary walls/Ids": "rest"})
        flush = self.simulate({**driven, **block("s", "0.71, 0 : 1.13, 0.42")})
        through = self.simulate({**driven, **block("s", "0.71, -0.5 : 1.13, 0.42")}, ranks=2)
        self.assert_close(through.last("s.force_x"), flush.last("s.force_x"), 1e-3)


class Overlapping(Case):
    def test_two_thin_plates_in_one_plane_seal_a_channel(self):
        # The open channel carries 0.42. A cell that has the whole of the joint is not parted.
        for x, leak in (0.59, 1e-8), (0.61, 2e-3):
            results = self.simulate({**FLOW, **block("a", f"{x}, -1 : {x + 0.025}, 0.6"),
                                     **block("b", f"{x}, 0.4 : {x + 0.025}, 2")})
            self.assertLess(abs(results.last("out.flux")), leak)
            self.assert_close(results.last("a.force_x") + results.last("b.force_x"), 1, 0.01)

    def test_two_fixed_blocks_act_as_their_union(self):
        one = self.simulate({**FLOW, **block("a", "0.61, 0.31 : 1.33, 0.62")})
        two = self.simulate({**FLOW, **block("a", "0.61, 0.31 : 1.12, 0.62"),
                             **block("b", "0.87, 0.31 : 1.33, 0.62")}, ranks=2)
        self.assert_close(two.last("out.flux"), one.last("out.flux"), 2e-3)
        self.assert_close(two.last("a.force_x") + two.last("b.force_x"), one.last("a.force_x"),
                          2e-3)

    def test_fixed_spheres_that_overlap_have_the_buoyancy_of_their_union(self):
        case = {"Dimension": 3, "Fluid/Mesh/Refinements": 3, "Fluid/Boundary walls/Ids": "rest",
                "Body force": "0; 0; -1", "Time/End": 0.01}
        for name, x in (("a", 0.4), ("b", 0.6)):
            case.update({**block(name, "", 3), f"Solid {name}/Mesh/Generator": "hyper_ball",
                         f"Solid {name}/Mesh/Arguments": f"{x}, 0.51, 0.52 : 0.2 : false",
                         f"Solid {name}/Mesh/Refinements": 2})
        results = self.simulate(case)
        union = 8 / 3 * math.pi * 0.2**3 - math.pi * (4 * 0.2 + 0.2) * 0.2**2 / 12
        self.assert_close(results.last("a.force_z") + results.last("b.force_z"), union, 5e-3)
        self.assertLess(results.last("kinetic_energy"), 1e-12)

    def test_the_parts_of_a_file_are_united(self):
        bar, post = box((0.2, 0.4, 0.4), (0.8, 0.6, 0.6)), box((0.43, 0.4, 0.2), (0.58, 0.6, 0.8))
        case = {"Dimension": 3, "Fluid/Mesh/Refinements": 3, "Fluid/Boundary walls/Ids": "rest",
                "Body force": "0; 0; -1", "Time/End": 0.01, "Solid s/Kind": "rigid",
                "Solid s/Mesh/File": self.write("cross.stl", surfaces.stl(bar + post))}
        results = self.simulate(case)
        volume = 0.6 * 0.04 + 0.4 * 0.03
        self.assertIn("have been united", " ".join(results.summary["warnings"]))
        self.assert_close(results.last("s.volume"), volume, 1e-6)
        self.assert_close(results.last("s.force_z"), volume, 1e-5)

        ends = surfaces.pipe()
        self.write("cross.stl", surfaces.stl([[[0.5 + x / 5 for x in corner] for corner in triangle]
                                              for triangle in ends]))
        self.assert_refused(case, ["cross.stl", "not closed"])
