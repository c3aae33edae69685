"""Flows in a Fluid/Domain, whose surface cuts the cells."""

import math

import numpy

import fields
from cases import surfaces
from cases.common import GALERKIN, boundary
from harness import Case, Results, overrides, rate

ANGLE = 0.4
COS, SIN = math.cos(ANGLE), math.sin(ANGLE)
ALONG, ACROSS = f"({COS}*x + {SIN}*y)", f"({COS}*y - {SIN}*x)"
ENDS = {**boundary("in", "in", "flow rate", 1), **boundary("out", "out", "outflow"),
        "Fluid/Boundary walls/Ids": "rest"}


def along_the_channel(speed):
    return f"{COS}*({speed}); {SIN}*({speed})"


def point(x, y):
    return "{}, {}".format(*surfaces.turned(x, y, ANGLE))


class InChannel(Case):
    def channel(self, patches=None):
        """It is 2 long, 1 wide and slanted."""
        file = self.write("channel.obj", surfaces.curve(patches or surfaces.channel(), ANGLE))
        return {"Fluid/Domain/Surface": file, "Fluid/Viscosity": 0.1}


class SlantedChannel(InChannel):
    def test_poiseuille_flow_is_exact(self):
        results = self.simulate({
            **self.channel(), **ENDS, "Time/Steady": "true", "Time/Tolerance": 1e-7,
            "Fluid/Convection": "false",
            "Exact solution/Velocity": along_the_channel(f"6*{ACROSS}*(1 - {ACROSS})"),
            "Exact solution/Pressure": f"1.2*(2 - {ALONG})"})
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-6)
        self.assertLess(results.summary["errors"]["pressure_l2"], 1e-6)
        self.assert_close(results.last("walls.wall_shear"), 0.6, 1e-5)
        self.assert_close(results.last("walls.force_x"), 2.4 * COS, 1e-5)
        self.assert_close(results.last("out.flux"), 1, 1e-7)

    def test_kovasznay_flow_converges_at_third_order(self):
        decay = 5 - math.sqrt(25 + 4 * math.pi**2)
        velocity = (f"1 - exp({decay}*x)*cos(2*pi*y); "
                    f"{decay / (2 * math.pi)}*exp({decay}*x)*sin(2*pi*y)")
        errors = [self.simulate({
            **self.channel(), **boundary("all", "rest", "velocity", velocity),
            "Fluid/Domain/Cells across": n, "Time/Steady": "true", "Time/Tolerance": 1e-7,
            "Exact solution/Velocity": velocity}).summary["errors"]["velocity_l2"]
            for n in (10, 20)]
        self.assertGreater(rate(*errors), 2.8)

    def test_a_plug_slides_between_slip_walls(self):
        plug = along_the_channel("t")
        results = self.simulate({
            **self.channel(), **ENDS, **boundary("in", "in", "velocity", plug),
            "Fluid/Boundary walls/Type": "slip", "Time/End": 1, "Time/Tolerance": 1e-6,
            "Exact solution/Velocity": plug, "Exact solution/Pressure": f"2 - {ALONG}"})
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-4)
        self.assertLess(results.summary["errors"]["pressure_l2"], 1e-3)

    def test_a_windkessel_fills_as_its_equation_says(self):
        results = self.simulate({
            **self.channel(), **ENDS, "Time/End": 1, "Time/Tolerance": 1e-5,
            "Fluid/Boundary out/Type": "windkessel", "Fluid/Boundary out/Compliance": 0.5,
            "Fluid/Boundary out/Proximal resistance": 1, "Fluid/Boundary out/Distal resistance": 4})
        self.assert_close(results.last("out.pressure"), 1 + 4 * (1 - math.exp(-0.5)), 1e-3)

    def test_a_thinning_fluid_agrees_with_a_fitted_mesh(self):
        flow = {"Fluid/Viscosity": 0.1, "Fluid/Rheology/Model": "Carreau-Yasuda",
                "Fluid/Rheology/Relaxation time": 2, "Fluid/Rheology/Index": 0.6,
                "Fluid/Rheology/Infinite-shear viscosity": 0.01, "Time/Steady": "true",
                "Fluid/Boundary walls/Ids": "rest"}
        cut = self.simulate({**self.channel(), **flow, "Fluid/Domain/Cells across": 12,
                             **boundary("in", "in", "pressure", 0.5),
                             **boundary("out", "out", "pressure", 0)})
        fitted = self.simulate({**flow, "Fluid/Mesh/Generator": "hyper_rectangle",
                                "Fluid/Mesh/Arguments": "0, 0 : 2, 1 : true",
                                "Fluid/Mesh/Refinements": 4, **boundary("in", 0, "pressure", 0.5),
                                **boundary("out", 1, "pressure", 0)})
        self.assert_close(cut.last("out.flux"), fitted.last("out.flux"), 2e-3)

    def test_branches_closer_than_a_cell_are_apart(self):
        results = self.simulate({
            **self.channel(surfaces.channel() + surfaces.channel(1.01, suffix="2")), **ENDS,
            **boundary("in2", "in2", "pressure", 100), **boundary("out2", "out2", "pressure", 100),
            "Time/Steady": "true", "Time/Tolerance": 1e-7, "Probe p/Position": point(1, 1.06)})
        self.assert_close(results.last("out.flux"), 1, 1e-7)
        self.assertLess(abs(results.last("p.velocity_x")), 1e-7)
        self.assert_close(results.last("p.pressure"), 100, 1e-7)

    def test_convection_makes_no_energy(self):
        """The fluid is nearly inviscid, and its eddies are too small for the cells. The ghost
        penalty lags by a step, so the balance needs short ones."""
        results = self.simulate({
            **self.channel(), "Fluid/Boundary walls/Ids": "rest", "Fluid/Viscosity": 1e-6,
            "Fluid/Initial velocity": "sin(9*y); cos(7*x)", "Time/End": 2, "Time/Tolerance": 1e-5,
            "Time/Maximum step": 2e-3, **GALERKIN})
        energies = results["kinetic_energy"]
        self.assertLess(max(numpy.diff(energies)), 1e-5 * energies[0])
        self.assertLess(abs(results.last("energy_defect") - results.at("energy_defect", 0.1)),
                        1e-3 * energies[0])


class BodiesInDomain(InChannel):
    def carried(self, body, mesh=None):
        """The speeds of a disk on the axis in the slanted channel, and in a fitted mesh."""
        case = {**ENDS, "Fluid/Viscosity": 0.1, "Time/End": 0.3, "Solid s/Mesh/Refinements": 2,
                "Fluid/Boundary in/Value": "min(10*t, 1)",
                "Solid s/Mesh/Generator": "hyper_ball_balanced", **body}
        cut = self.simulate({**self.channel(), **case, "Fluid/Domain/Cells across": 16,
                             "Solid s/Mesh/Arguments": point(0.7, 0.5) + " : 0.2", **(mesh or {})})
        fitted = self.simulate({
            **case, "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
            "Fluid/Mesh/Arguments": "2, 1 : 0, 0 : 2, 1 : true", "Fluid/Mesh/Refinements": 4,
            "Fluid/Boundary in/Ids": 0, "Fluid/Boundary out/Ids": 1,
            "Solid s/Mesh/Arguments": "0.7, 0.5 : 0.2"})
        along, across = surfaces.turned(cut.last("s.centroid_x"), cut.last("s.centroid_y"), -ANGLE)
        self.assert_close(along - 0.7, fitted.last("s.centroid_x") - 0.7, 0.01)
        self.assertLess(abs(across - 0.5), 2e-3)

    def test_an_elastic_disk_moves_as_in_a_fitted_mesh(self):
        self.carried({"Solid s/Material m/Shear modulus": 10})

    def test_so_it_does_with_adaptivity(self):
        self.carried({"Solid s/Material m/Shear modulus": 10},
                     {"Fluid/Domain/Cells across": 8, "Adaptivity/Levels": 1})

    def test_so_it_does_in_cells_of_the_users(self):
        self.carried({"Solid s/Material m/Shear modulus": 10}, {
            "Fluid/Domain/Cells across": 0, "Fluid/Mesh/Generator": "hyper_rectangle",
            "Fluid/Mesh/Arguments": "-0.5, -0.1 : 2, 1.8 : true", "Fluid/Mesh/Refinements": 5})

    def test_a_rigid_disk_does(self):
        self.carried({"Solid s/Kind": "rigid", "Solid s/Density": 2})

    def test_a_capsule_does(self):
        self.carried({"Solid s/Kind": "membrane", "Solid s/Material m/Shear modulus": 1})

    def test_a_heavy_disk_comes_to_lie_on_the_wall(self):
        results = self.simulate({
            **self.channel(), "Fluid/Boundary walls/Ids": "rest", "Fluid/Domain/Cells across": 10,
            "Body force": f"{10 * SIN}; {-10 * COS}", "Time/End": 3, "Solid s/Kind": "rigid",
            "Solid s/Density": 3, "Solid s/Mesh/Generator": "hyper_ball_balanced",
            "Solid s/Mesh/Arguments": point(1, 0.3) + " : 0.2", "Solid s/Mesh/Refinements": 2})
        heights = surfaces.turned(numpy.array(results["s.centroid_x"]),
                                  numpy.array(results["s.centroid_y"]), -ANGLE)[1]
        self.assertGreater(min(heights), 0.2)
        self.assertLess(heights[-1], 0.25)


class DomainOnRanks(InChannel):
    def test_averages_survive_a_resume_on_other_ranks(self):
        case = {**self.channel(surfaces.channel() + surfaces.channel(1.01, suffix="2")), **ENDS,
                **boundary("in2", "in2", "pressure", "3*t"), **boundary("out2", "out2", "outflow"),
                "Fluid/Boundary in/Value": "sin(6*t)", "Time/Tolerance": 1e-6, "Time/End": 1,
                "Output/Average from": 0, "Output/Interval": 0.5}
        whole = self.simulate(case)
        first = self.simulate(case, {"Time/End": 0.5}, ranks=2)
        self.ifem(self.file_of(case), *overrides({"Time/End": 1}), "--output", first.folder,
                  "--resume", ranks=3)
        resumed = Results(first.folder)
        for column in "kinetic_energy", "out2.flux", "walls.wall_shear":
            self.assert_close(resumed.last(column), whole.last(column), 1e-4)
        walls = [fields.last_file(run.folder / "surfaces", "walls") for run in (resumed, whole)]
        for name in "TAWSS", "OSI":
            values, expected = (numpy.sort(wall.point_data[name].ravel()) for wall in walls)
            self.assertLess(abs(values - expected).max(), 1e-3 * expected.max())


class SlantedPipe(Case):
    def pipe(self, scale=1):
        return surfaces.pipe_case(self.write("pipe.stl", surfaces.stl(surfaces.pipe())), scale)

    def check_blood(self, ranks):
        """The pipe is 4 mm wide, and its Reynolds number is 40."""
        width, viscosity, speed = 4e-3, 3.5e-3, 0.033
        flow_rate = speed * math.pi * width**2 / 4
        results = self.simulate({
            **self.pipe(width), "Fluid/Density": 1060, "Fluid/Viscosity": viscosity,
            "Fluid/Boundary in/Value": flow_rate, "Time/Steady": "true", "Output/Interval": 1},
            ranks=ranks)
        shear = 8 * viscosity * speed / width
        self.assert_close(results.last("a.pressure") - results.last("b.pressure"), 4 * shear, 0.01)
        self.assert_close(results.last("wall.wall_shear"), shear, 0.005)
        self.assert_close(results.last("out.flux"), flow_rate, 1e-6)
        self.assertNotIn("a direct solve", results.log)
        wall = fields.last_file(results.folder / "surfaces", "wall")
        stress = wall.point_data["wall_shear_stress"]
        self.assertLess(abs(stress - shear * surfaces.AXIS).max(), 0.05 * shear)

    def test_blood_has_poiseuilles_stress(self):
        self.check_blood(1)

    def test_so_it_has_on_two_ranks(self):
        self.check_blood(2)

    def test_multigrid_and_direct_solves_agree_on_a_pulse(self):
        case = {**self.pipe(), "Fluid/Viscosity": 2e-3, "Fluid/Domain/Cells across": 4,
                "Fluid/Boundary in/Value": "sin(6*t)^2", "Time/End": 0.1, "Output/Interval": 0}
        direct = self.simulate(case, {"Solver/Linear solver": "direct"})
        for ranks in 1, 2:
            results = self.simulate(case, {"Solver/Linear solver": "iterative"}, ranks=ranks)
            for column in "kinetic_energy", "a.pressure", "wall.wall_shear", "out.flux":
                self.assert_close(results.last(column), direct.last(column), 3e-3)
