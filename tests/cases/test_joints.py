"""Joints between rigid bodies and friction in contact, against the equations of mechanics."""

import math

import numpy

from cases.common import boundary
from cases.shell_meshes import vector
from harness import Case, Results

G = 10


def air(dim, cells=16):
    """A fluid that is a millionth as dense as the bodies, in a cube from -2 to 2."""
    return {"Dimension": dim, "Fluid/Density": 1e-6, "Fluid/Viscosity": 1e-6,
            "Fluid/Convection": "false", "Fluid/Mesh/Generator": "subdivided_hyper_cube",
            "Fluid/Mesh/Arguments": f"{cells} : -2 : 2 : true", "Body force": vector(dim, 0, -G),
            **boundary("walls", "rest", "no slip"), "Time/Tolerance": 1e-4}


def point(dim, *coordinates):
    return vector(dim, *coordinates, separator=", ")


def ball(name, dim, *centre):
    """It has the radius 0.25 and the mass 1."""
    return {f"Solid {name}/Kind": "rigid", f"Solid {name}/Mesh/Generator": "hyper_ball_balanced",
            f"Solid {name}/Mesh/Arguments": f"{point(dim, *centre)} : 0.25",
            f"Solid {name}/Mesh/Refinements": 1,
            f"Solid {name}/Density": 1 / (math.pi * 0.25**dim * (dim + 1) / 3)}


def joint(name, bodies, kind, position, **entries):
    return {f"Joint {name}/{entry}": value for entry, value in
            {"Bodies": bodies, "Type": kind, "Position": position, **entries}.items()}


def double_pendulum(dim):
    """Both arms have the length 0.7, and start level."""
    axis = {"Axis": "0, 0, 1"} if dim == 3 else {}
    return {**air(dim, 16 if dim == 2 else 8), **ball("a", dim, 0.7, 0.5),
            **ball("b", dim, 1.4, 0.5), **joint("top", "a", "hinge", point(dim, 0, 0.5), **axis),
            **joint("knee", "a, b", "hinge", point(dim, 0.7, 0.5), **axis), "Time/End": 1}


def swing(inertia, end, steps=2000):
    """The angles of the two arms at the end, by Lagrange's equations and Runge and Kutta's rule."""
    def slope(y):
        cosine, sine = math.cos(y[0] - y[1]), math.sin(y[0] - y[1])
        masses = 0.49 * numpy.array([[2, cosine], [cosine, 1]]) + inertia * numpy.eye(2)
        torques = (0.49 * sine * numpy.array([-y[3]**2, y[2]**2])
                   - 0.7 * G * numpy.array([2 * math.cos(y[0]), math.cos(y[1])]))
        return numpy.array([*y[2:], *numpy.linalg.solve(masses, torques)])
    y, h = numpy.zeros(4), end / steps
    for _ in range(steps):
        a = slope(y)
        b = slope(y + h / 2 * a)
        c = slope(y + h / 2 * b)
        y = y + h / 6 * (a + 2 * b + 2 * c + slope(y + h * c))
    return y[:2]


class Joints(Case):
    def assert_balanced(self, results, part=2e-3):
        self.assertLess(results.greatest("energy_defect"),
                        part * results.greatest("kinetic_energy"))

    def assert_swings(self, results, dim, times):
        for time in times:
            first, second = swing(0.25**2 * (0.5 if dim == 2 else 0.4), time)
            self.assert_close(results.at("top.angle", time), first, 0.01)
            self.assert_close(results.at("top.angle", time) + results.at("knee.angle", time),
                              second, 0.01)

    def test_a_double_pendulum(self):
        results = self.simulate({**double_pendulum(2), "Time/End": 2})
        self.assert_swings(results, 2, (0.5, 1, 1.5))
        self.assert_balanced(results)
        arm = numpy.hypot(*(numpy.subtract(results[f"b.centroid_{d}"], results[f"a.centroid_{d}"])
                            for d in "xy"))
        self.assertLess(abs(arm - 0.7).max(), 1e-3)

    def test_in_3d_and_across_a_resume_on_other_ranks(self):
        case = {**double_pendulum(3), "Time/Tolerance": 1e-3, "Time/End": 0.7}
        first = self.simulate({**case, "Time/End": 0.3}, ranks=3)
        self.ifem(self.file_of(case), "--output", first.folder, "--resume", ranks=2)
        self.assert_swings(Results(first.folder), 3, (0.7,))

    def test_a_conical_pendulum_on_a_ball_joint(self):
        """The ball does not spin about its arm, which leans by 30 degrees."""
        inertia = 0.4 * 0.25**2
        rate = math.sqrt(G / ((1 + inertia) * math.cos(math.pi / 6)))
        arm = numpy.array([0.5, -math.sqrt(0.75), 0])
        spin = rate * (numpy.array([0, 1, 0]) - arm[1] * arm)
        results = self.simulate({
            **air(3, 8), **ball("a", 3, *arm), **joint("top", "a", "ball", "0, 0, 0"),
            "Solid a/Initial velocity": vector(3, *numpy.cross(spin, arm)), "Time/End": 0.5,
            "Solid a/Initial angular velocity": vector(3, *spin), "Time/Tolerance": 1e-3})
        self.assert_close(results.last("a.centroid_y"), arm[1], 3e-3)
        self.assert_close(results.last("a.centroid_z"), -0.5 * math.sin(0.5 * rate), 0.01)
        self.assert_close(results.last("top.force_y"), G, 0.02)
        self.assertGreater(results.last("top.angle"), 0.5)

    def test_a_slider_with_a_spring_and_a_damper_carries_a_welded_load(self):
        results = self.simulate({
            **air(2), **ball("a", 2, 0, 0.5), **ball("b", 2, 0.8, 0.5), "Time/End": 2,
            **joint("rail", "a", "slider", "0, 0.5", Axis="3, -4", Stiffness=50, Damping=4),
            **joint("seam", "a, b", "weld", "0.4, 0.5")})
        omega = math.sqrt(24)
        for time in (0.3, 0.9, 2):
            rest = math.exp(-time) * (math.cos(omega * time) + math.sin(omega * time) / omega)
            self.assert_close(results.at("rail.travel", time), 0.8 * 2 * G / 50 * (1 - rest), 3e-3)
        self.assertLess(results.greatest("b.angle"), 1e-5)
        self.assert_balanced(results, 5e-3)

    def test_a_fast_spring_is_not_taken_for_ringing(self):
        results = self.simulate({
            **air(2, 8), **ball("a", 2, 0, 0), "Time/End": 0.1, "Body force": "",
            "Solid a/Initial velocity": "1; 0", "Time/Maximum step": 0.1, "Fluid/Viscosity": 1e-8,
            **joint("rail", "a", "spring", "0, 0", Stiffness=1e5), "Time/Tolerance": 1e-5})
        self.assert_close(results.last("kinetic_energy") + results.last("elastic_energy"),
                          0.5, 0.02)

    def test_a_steady_state_and_the_loads_on_the_joints(self):
        results = self.simulate({
            **air(2), **ball("a", 2, 1, 0), **ball("b", 2, -1, 0), "Time/Steady": "true",
            "Fluid/Viscosity": 0.1, **joint("pin", "a", "hinge", "0, 0", Stiffness=20),
            **joint("cord", "b", "spring", "-1, 1, -1, 0", Stiffness=40)})
        angle = results.last("pin.angle")
        self.assert_close(-20 * angle, G * math.cos(angle), 2e-3)
        self.assert_close(results.last("pin.force_y"), G, 2e-3)
        self.assert_close(results.last("pin.torque_z"), -20 * angle, 1e-4)
        self.assert_close(results.last("cord.travel"), G / 40, 2e-3)

    def test_a_drive_turns_a_body_several_times_and_does_its_work(self):
        results = self.simulate({**air(2), **ball("a", 2, 1, 0), "Time/End": 1,
                                 **joint("motor", "a", "hinge", "0, 0", Motion="8*t^2")})
        self.assert_close(results.last("motor.angle"), 8, 1e-4)
        self.assert_close(results.last("a.centroid_y"), math.sin(8), 1e-3)
        self.assert_close(results.last("motor.torque_z"), 16 * (1 + 0.25**2 / 2) + G * math.cos(8),
                          0.02)
        self.assert_balanced(results)

    def fall_on_a_stop(self, torque):
        return self.simulate({
            **air(2), **ball("a", 2, 1, 0), "Time/End": 1, "Time/Tolerance": 1e-3,
            "Solid a/Torque": f"{torque}*max(0, t - 0.5)",
            **joint("pin", "a", "hinge", "0, 0", Limits="-0.6, 0")})

    def test_a_stop_takes_the_blow_and_holds_any_load(self):
        for torque in (0, -1e5):
            results = self.fall_on_a_stop(torque)
            self.assertAlmostEqual(results.greatest("pin.angle"), 0.6, delta=0.01)
            self.assertAlmostEqual(results.last("pin.angle"), -0.6, delta=0.01)
            self.assertLess(results.greatest("energy_defect"),
                            0.002 * results.greatest("supplied_energy"))
            if torque == 0:
                self.assert_close(results.last("dissipated_energy"), G * math.sin(0.6), 0.01)

    def test_two_joints_that_lock_the_same_motion_share_the_load(self):
        results = self.simulate({
            **air(2), **ball("a", 2, 0, 0), "Time/End": 0.1,
            **joint("left", "a", "hinge", "-0.5, 0"), **joint("right", "a", "hinge", "0.5, 0")})
        self.assert_close(results.last("left.force_y"), G / 2, 1e-3)

    def test_each_message_names_its_entry(self):
        case = {**double_pendulum(2), "Solid c/Mesh/Offset": "-1.5, -1.5"}
        for entry, value, words in (
                ("Bodies", "a, q", "no solid 'q'"), ("Bodies", "a, a", "two different"),
                ("Bodies", "c", "Kind = rigid"), ("Bodies", "", "must be set"),
                ("Position", "", "must be set"), ("Position", "0, 0, 1, 1", "only a spring"),
                ("Limits", "0.1, 1", "counts from the start"), ("Motion", "1 + t", "is 1 at t = 0"),
                ("Stiffness", -1, ""), ("Axis", "1, 0", "turns about"), ("Type", "glue", "slider")):
            with self.subTest(entry):
                self.assert_refused({**case, f"Joint knee/{entry}": value},
                                    [f"Joint knee/{entry}", words])
        self.assert_refused({**case, "Contact/Friction": 0.4, "Time/Steady": "true"},
                            ["Contact/Friction", "no one steady state"])
        self.assert_refused({**case, "Joint knee/Type": "slider"}, ["Joint knee/Axis"])
        self.assert_refused({**case, "Solid a/Velocity": "0; 0", "Solid a/Angular velocity": 0},
                            ["Joint top/Bodies", "nothing to move"])


def block(dim, degrees, kind="rigid"):
    """It lies just over the floor, under a gravity that leans ever more until t = 1."""
    lean = f"{math.radians(degrees)}*min(max(2*t - 1, 0), 1)"
    return {**air(dim, 16 if dim == 2 else 8), "Time/Tolerance": 1e-3, "Time/End": 2,
            "Body force": vector(dim, f"{G}*sin({lean})", f"-{G}*cos({lean})"),
            "Contact/Friction": math.tan(math.radians(25)), "Solid s/Kind": kind,
            "Solid s/Mesh/Generator": "subdivided_hyper_rectangle", "Solid s/Density": 1,
            "Solid s/Mesh/Arguments": f"{point(dim, 4, 2, 2)} : {point(dim, -1.4, -2, -0.3)} : "
                                      f"{point(dim, -0.4, -1.6, 0.3)} : true"}


class Friction(Case):
    def assert_slides_from_25_degrees(self, dim, kind="rigid", **changes):
        speeds = []
        for degrees in (24, 26):
            results = self.simulate({**block(dim, degrees, kind), **changes})
            speeds.append(results.last("s.velocity_x"))
        acceleration = G * math.sin(math.radians(1)) / math.cos(math.radians(25))
        self.assert_close(speeds[1] - results.at("s.velocity_x", 1.5), acceleration / 2, 0.05)
        self.assertLess(abs(speeds[0]), 0.02 * speeds[1])
        self.assertLess(results.greatest("energy_defect"), 0.02 * results.last("dissipated_energy"))

    def test_a_block_on_a_slope(self):
        self.assert_slides_from_25_degrees(2)

    def test_one_in_3d(self):
        self.assert_slides_from_25_degrees(3)

    def test_an_elastic_one(self):
        self.assert_slides_from_25_degrees(2, "elastic", **{
            "Solid s/Formulation": "sharp", "Solid s/Material m/Shear modulus": 300,
            "Solid s/Viscosity": 3})

    def test_a_belt_carries_it_and_a_slip_wall_does_not(self):
        case = {**block(2, 0), "Solid s/Initial velocity": "0.5; 0", "Time/End": 1}
        results = self.simulate({**case, **boundary("floor", 2, "velocity", "0.2; 0")}, ranks=2)
        self.assert_close(results.last("s.velocity_x"), 0.2, 0.01)
        results = self.simulate({**case, **boundary("floor", 2, "slip")})
        self.assert_close(results.last("s.velocity_x"), 0.5, 0.01)
