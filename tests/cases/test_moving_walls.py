"""A Fluid/Domain whose surface moves."""

import math

import numpy

import fields
from cases import surfaces
from cases.common import boundary
from harness import Case, Results, overrides, rate

ANGLE = 0.4
COS, SIN = math.cos(ANGLE), math.sin(ANGLE)
ALONG, ACROSS = f"({COS}*x + {SIN}*y)", f"({COS}*y - {SIN}*x)"
N = 40
# The walls are sides of polygons, so that a frame can bend them.
PATCHES = {"walls": [[(2 * i / N, y) for i in range(N + 1)] for y in (0, 1)],
           "in": [[(0, 0), (0, 1)]], "out": [[(2, 0), (2, 1)]]}
CHAMBER = {**boundary("out", "out", "outflow"), "Fluid/Boundary walls/Ids": "rest"}
# The top wall bulges inwards by 0.3, and takes an area of 0.3 away.
SQUEEZE = f"-0.3*sin(pi*t/2)^2*sin(pi*{ALONG}/2)^2*{ACROSS}"


def across(distance):
    return f"{-SIN}*({distance}); {COS}*({distance})"


def obj(patches):
    return surfaces.curve([(name, line) for name, lines in patches.items() for line in lines],
                          ANGLE)


def expelled(results):
    """The integral of the outflow, by the parabolas through each three rows."""
    times, fluxes, total = results["time"], results["out.flux"], 0
    for i in range(1, len(times)):
        rows = slice(max(i - 2, 0), max(i + 1, 3))
        parabola = numpy.polynomial.Polynomial.fit(times[rows], fluxes[rows], 2).integ()
        total += parabola(times[i]) - parabola(times[i - 1])
    return total


def contracting_pipe(file):
    a, b, c = surfaces.AXIS
    along = f"({a}*x + {b}*y + {c}*z)"
    # The radius shrinks most at the ends. The volume falls by 2 k - 9 k^2 / 8, which is a half.
    k = (8 - math.sqrt(28)) / 9
    strain = f"-{k}*sin(pi*t/2)^2*(1 + 0.5*cos(pi*{along}))"
    return {"Dimension": 3, "Fluid/Viscosity": 0.05, "Fluid/Domain/Cells across": 5,
            "Fluid/Domain/Surface": file, "Time/Maximum step": 0.04,
            "Fluid/Domain/Displacement":
            "; ".join(f"{strain}*({x} - {n}*{along})" for x, n in zip("xyz", surfaces.AXIS)),
            **boundary("out", "cap_1", "outflow"), "Fluid/Boundary walls/Ids": "rest"}


class MovingChannel(Case):
    def channel(self, displacement=""):
        return {"Fluid/Domain/Surface": self.write("channel.obj", obj(PATCHES)),
                "Fluid/Domain/Displacement": displacement, "Fluid/Viscosity": 0.1}

    def assert_balanced(self, results):
        self.assertLess(results.greatest("energy_defect"), 0.01 * results.last("supplied_energy"))
        self.assertLess(results.greatest("volume_defect"), 1e-4)


class MovingWalls(MovingChannel):
    def test_poiseuille_flow_in_a_channel_that_is_shaken_is_exact(self):
        height = f"({ACROSS} - 0.3*t^2)"
        velocity = (f"{COS}*6*{height}*(1 - {height}) - {SIN}*0.6*t; "
                    f"{SIN}*6*{height}*(1 - {height}) + {COS}*0.6*t")
        results = self.simulate({
            **self.channel(across("0.3*t^2")), **boundary("in", "in", "flow rate", 1),
            **boundary("out", "out", "pressure", f"-0.6*{height}"),
            "Fluid/Boundary walls/Ids": "rest", "Fluid/Initial velocity": velocity,
            "Time/Tolerance": 1e-5, "Exact solution/Velocity": velocity,
            "Exact solution/Pressure": f"1.2*(2 - {ALONG}) - 0.6*{height}"})
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-4)
        self.assertLess(results.summary["errors"]["pressure_l2"], 1e-3)
        self.assert_close(results.last("walls.wall_shear"), 0.6, 1e-3)
        self.assert_close(results.last("out.flux"), 1, 1e-7)

    def test_a_steady_flow_converges_although_its_boundary_writhes(self):
        decay = 5 - math.sqrt(25 + 4 * math.pi**2)
        flow = [f"1 - exp({decay}*x)*cos(2*pi*y)",
                f"{decay / (2 * math.pi)}*exp({decay}*x)*sin(2*pi*y)"]
        # The Value is relative to the boundary, whose x stays as it is.
        errors = [self.simulate({
            **self.channel("0; 0.2*t*sin(2*x)"),
            **boundary("all", "rest", "velocity", f"{flow[0]}; {flow[1]} - 0.2*sin(2*x)"),
            "Fluid/Initial velocity": "; ".join(flow), "Fluid/Domain/Cells across": n,
            "Time/Tolerance": 1e-5, "Time/Maximum step": 0.1,
            "Exact solution/Velocity": "; ".join(flow)}).summary["errors"]["velocity_l2"]
            for n in (8, 16)]
        self.assertGreater(rate(*errors), 2)
        self.assertLess(errors[1], 2e-3)

    def test_a_chamber_expels_what_its_wall_takes(self):
        results = self.simulate({
            **self.channel(across(SQUEEZE)), **CHAMBER, "Output/Interval": 1,
            "Fluid/Domain/Refine where": "x > 0.7",
            "Probe p/Position": "{}, {}".format(*surfaces.turned(1, 0.9, ANGLE))})
        self.assert_close(results.last("fluid.volume"), 1.7, 1e-4)
        self.assert_close(expelled(results), 0.3, 1e-3)
        self.assert_balanced(results)
        self.assertFalse(math.isnan(results["p.pressure"][0]))
        self.assertTrue(math.isnan(results.last("p.pressure")))
        wall = fields.last_file(results.folder, "surfaces/walls").points
        heights = [COS * y - SIN * x for x, y, _ in wall if abs(COS * x + SIN * y - 1) < 0.01]
        self.assertAlmostEqual(max(heights), 0.7, delta=3e-3)

    def test_a_pipe_that_contracts_to_half_its_volume_expels_that(self):
        file = self.write("pipe.stl", surfaces.stl(surfaces.pipe()))
        results = self.simulate(contracting_pipe(file), ranks=2)
        self.assert_close(expelled(results), results["fluid.volume"][0] / 2, 1e-3)
        self.assert_balanced(results)

    def test_frames_give_the_flow_of_their_formula(self):
        for k in range(13):
            depth = 0.3 * math.sin(math.pi * k / 12)**2
            self.write(f"beat/frame_{k}.obj", obj({
                name: [[(x, y * (1 - depth * math.sin(math.pi * x / 2)**2)) for x, y in line]
                       for line in lines] for name, lines in PATCHES.items()}))
        case = {**CHAMBER, "Time/End": 2.5, "Time/Tolerance": 1e-4}
        formula = self.simulate({**self.channel(across(SQUEEZE)), **case})
        frames = self.simulate({**self.channel(), **case, "Fluid/Domain/Period": 2,
                                "Fluid/Domain/Frames": self.folder / "beat"})
        for column in ("out.flux", "kinetic_energy", "walls.wall_shear"):
            self.assert_close(frames.last(column), formula.last(column), 0.01)

    def test_it_resumes_on_other_ranks_with_its_averages(self):
        case = self.file_of({**self.channel(across(SQUEEZE)), **CHAMBER, "Output/Average from": 0,
                             "Time/End": 0.6, "Time/Tolerance": 1e-5})
        whole = self.simulate(case)
        output = self.folder / "parts"
        self.ifem(case, *overrides({"Time/End": 0.3}), "--output", output, ranks=3)
        self.ifem(case, "--resume", "--output", output, ranks=2)
        parts = Results(output)
        for column in ("out.flux", "kinetic_energy", "walls.wall_shear"):
            self.assert_close(parts.last(column), whole.last(column), 1e-3)
        means = [fields.last_file(results.folder, "surfaces/walls").point_data["TAWSS"]
                 for results in (whole, parts)]
        self.assert_close(means[1].mean(), means[0].mean(), 2e-3)

    def test_bodies_ride_in_a_box_that_is_shaken(self):
        disk = {"Solid s/Mesh/Generator": "hyper_ball_balanced", "Solid s/Mesh/Refinements": 1,
                "Solid s/Mesh/Arguments": "{}, {} : 0.2".format(*surfaces.turned(1, 0.5, ANGLE))}
        for kind, ranks in (({"Solid s/Kind": "rigid"}, 2),
                            ({"Solid s/Material m/Shear modulus": 10}, 1)):
            results = self.simulate({**self.channel("t^3; 0"), "Fluid/Boundary walls/Ids": "rest",
                                     "Fluid/Domain/Cells across": 10, **disk, **kind}, ranks=ranks)
            self.assert_close(results.last("s.centroid_x") - results["s.centroid_x"][0], 1, 3e-3)

    def test_a_wall_pushes_a_body_against_its_spring(self):
        x, y = surfaces.turned(1, 0.5, ANGLE)
        results = self.simulate({
            **self.channel(across("0.5*sin(pi*t/2)^2")), "Fluid/Boundary walls/Ids": "rest",
            "Fluid/Viscosity": 0.01, "Fluid/Domain/Cells across": 10, "Solid s/Kind": "rigid",
            "Solid s/Mesh/Generator": "hyper_ball_balanced", "Solid s/Mesh/Refinements": 1,
            "Solid s/Mesh/Arguments": f"{x}, {y} : 0.2", "Solid s/Density": 5,
            "Solid s/Force": f"10*({x} - x); 10*({y} - y)"})
        self.assertGreater(COS * results.last("s.centroid_y") - SIN * results.last("s.centroid_x"),
                           0.7)
        self.assertGreater(results.greatest("s.contact_force_y"), 1)
        self.assertLess(results.greatest("energy_defect"), 0.03 * results.last("supplied_energy"))


class BadMotions(MovingChannel):
    def test_a_wall_that_passes_over_a_source_stops_the_run(self):
        results = self.simulate({
            **self.channel(across(SQUEEZE)), **CHAMBER, "Source q/Rate": 1,
            "Source q/Position": "{}, {}".format(*surfaces.turned(1, 0.9, ANGLE))}, status=1)
        self.assertRegex(results.summary["reason"], "Source q.* is not in the fluid's Domain")

    def test_each_is_refused_with_its_cause(self):
        self.write("few.obj", obj({"walls": PATCHES["walls"]}))
        self.write("mixed.obj", obj(dict(reversed(PATCHES.items()))))
        closed = {"Fluid/Boundary out/Type": "no slip"}
        for displacement, changes, words in (
                (across(f"-1.2*t*{ACROSS}"), {}, ["Displacement", "crushes"]),
                (across(SQUEEZE), closed, ["closed", "its motion"]),
                (across("if(t > 0.5, 0.1, 0)"), {}, ["Displacement", "jumps at t = 0.5"]),
                ("sqrt(0.5 - t); 0", {}, ["Displacement", "not finite"]),
                ("t; 0", {"Time/Steady": "true"}, ["Steady", "moves"]),
                ("t; 0", {"Adaptivity/Levels": 1}, ["Levels", "moves"]),
                ("", {"Fluid/Domain/Period": 1}, ["Period", "without Frames"]),
                ("", {"Fluid/Domain/Frames": "channel.obj"}, ["Period"]),
                *(("", {"Fluid/Domain/Frames": files, "Fluid/Domain/Period": 1}, ["Frames", word])
                  for files, word in (("channel.obj", "two frames"),
                                      ("channel.obj, few.obj", "80 facets"),
                                      ("channel.obj, mixed.obj", "order")))):
            with self.subTest(words):
                self.assert_refused({**self.channel(displacement), **CHAMBER, **changes}, words)
