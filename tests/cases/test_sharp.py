"""Rigid bodies and the sharp coupling, against exact solutions."""

import math

from cases.common import BOX, CHANNEL, DISK, SWIRL, boundary
from harness import BUILD, Case, Results, rate

RIGID = {"Solid s/Kind": "rigid"}
FIXED = {**RIGID, "Solid s/Velocity": "0; 0", "Solid s/Angular velocity": 0}
SHARP = {"Coupling/Formulation": "sharp"}
STEADY = {"Time/Steady": "true"}
CREEPING = {**STEADY, "Fluid/Convection": "false"}
# Stokes flow that settles long before End, for solids that move on.
SETTLING = {"Time/Steady": "false", "Fluid/Density": 1e-6, "Fluid/Viscosity": 1,
            "Solid s/Density": 1e-6, "Time/End": 2e-5, "Time/Tolerance": 1e-2}


def ball(centre, radius, refinements):
    return {"Solid s/Mesh/Generator": "hyper_ball_balanced",
            "Solid s/Mesh/Arguments": f"{centre} : {radius}",
            "Solid s/Mesh/Refinements": refinements}


def box(n, velocity):
    """From -1 to 1, with n cells along each edge."""
    return {"Fluid/Mesh/Generator": "subdivided_hyper_cube",
            "Fluid/Mesh/Arguments": f"{n} : -1 : 1 : true",
            **boundary("walls", "rest", "velocity", velocity)}


def couette(n, refinements):
    """Round a cylinder of radius 0.5, u = r - a^2/r."""
    factor = "(1 - 0.25/((x - 0.03)^2 + (y + 0.07)^2))"
    return {**CREEPING, **box(n, f"-(y + 0.07)*{factor}; (x - 0.03)*{factor}"),
            **ball("0.03, -0.07", 0.5, refinements)}


def bush(n, refinements):
    """The cylinder as an incompressible bush on a shaft of half its radius."""
    return {**couette(n, refinements), **SHARP, "Solid s/Mesh/Generator": "hyper_shell",
            "Solid s/Mesh/Arguments": "0.03, -0.07 : 0.25 : 0.5 : 12 : true",
            "Solid s/Material m/Shear modulus": 1e5, "Solid s/Boundary shaft/Ids": 0,
            "Probe p/Solid": "s", "Probe p/Position": "0.5299999, -0.07"}


def twist_error(results):
    return abs(results.last("p.displacement_y") / (0.125 * (16 - 4) / 1e5) - 1)


# The same box in triangles, which are split into quadrilaterals that are no parallelograms.
SKEWED = 'SetFactory("OpenCASCADE"); Rectangle(1) = {-1, -1, 0, 2, 2}; MeshSize{:} = 0.7;'


def drifting_vortex(density):
    x, y = "(x + 0.35 - t)", "(y + 0.13 - 0.37*t)"
    factor = f"2.5*0.16/max({x}^2 + {y}^2, 0.16)"
    velocity = f"1 - {y}*{factor}; 0.37 + {x}*{factor}"
    return {**box(25, velocity), **ball("-0.35, -0.13", 0.4, 2), **RIGID, "Time/End": 0.7,
            "Fluid/Viscosity": 0.01, "Fluid/Initial velocity": velocity,
            "Solid s/Density": density, "Solid s/Torque": "4*pi*0.01*2.5*0.16"}


SHEAR = {**CREEPING, **ball("0.013, 0", 0.25, 2), **boundary("walls", "rest", "velocity", "y; 0"),
         "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
         "Fluid/Mesh/Arguments": "24, 4 : -3, -0.5 : 3, 0.5 : true", "Fluid/Mesh/Refinements": 1,
         "Fluid/Mesh/Refine where": "0.8 - abs(x)"}


class RigidBodies(Case):
    def test_the_torque_in_couette_flow_converges(self):
        errors = [abs(self.simulate({**couette(8 << i, 1 + i), **FIXED}).last("s.torque_z")
                      / math.pi - 1) for i in range(3)]
        self.assertLess(errors[1], 1e-3)
        self.assertGreater(rate(*errors[1:]), 3)

    def test_torque_and_twist_converge_on_skewed_cells(self):
        self.call("gmsh", "-2", self.write("skewed.geo", SKEWED))
        fluid = {"Fluid/Mesh/File": "skewed.msh"}
        torques = [abs(self.simulate({**couette(8, 1 + i), **FIXED},
                                     {**fluid, "Fluid/Mesh/Refinements": i}).last("s.torque_z")
                       / math.pi - 1) for i in (0, 2)]
        twists = [twist_error(self.simulate(bush(8, i), {**fluid, "Fluid/Mesh/Refinements": i}))
                  for i in (0, 2)]
        for errors in (torques, twists):
            self.assertLess(errors[1], 2e-3)
            self.assertGreater(rate(*errors) / 2, 2)

    def test_a_free_cylinder_between_sliding_walls(self):
        results = self.simulate({**SHEAR, **RIGID}, ranks=2)
        self.assert_close(results.last("s.angular_velocity_z"), -0.419573, 1e-3)

    def test_the_drifting_vortex(self):
        for density in (0.01, 100):
            results = self.simulate(drifting_vortex(density))
            for column, exact in (("velocity_x", 1), ("velocity_y", 0.37),
                                  ("angular_velocity_z", 2.5)):
                self.assert_close(results.last(f"s.{column}"), exact, 5e-3)
            self.assert_close(results.last("s.angle"), 1.75, 5e-3)
            self.assertEqual(results.summary["warnings"], [])
            self.assertLessEqual(results.summary["steps"], 6 * 0.7 * math.hypot(1, 0.37) / 0.08)

    def test_a_spring_in_a_light_fluid(self):
        # The mass is pi/25, and the moment of inertia 0.02 of that.
        case = {**BOX, **ball("0.53, 0.5", 0.2, 1), **RIGID, "Fluid/Mesh/Refinements": 3,
                "Fluid/Density": 1e-6, "Fluid/Viscosity": 1e-7, "Solid s/Density": 1,
                "Solid s/Velocity": "free; 0.1*t", "Solid s/Force": "-4*pi/25*(x - 0.5); 0",
                "Solid s/Torque": "-9*0.02*pi/25*angle", "Solid s/Initial angular velocity": 3,
                "Time/Tolerance": 1e-4}
        self.ifem(self.file_of({**case, "Time/End": 0.4}), "--output", "out")
        self.ifem(self.file_of({**case, "Time/End": 1}), "--output", "out", "--resume", ranks=2)
        results = Results(self.folder / "out")
        self.assertAlmostEqual(results.last("s.centroid_x"), 0.5 + 0.03 * math.cos(2), delta=1e-4)
        self.assertAlmostEqual(results.last("s.centroid_y"), 0.55, delta=1e-4)
        self.assertAlmostEqual(results.last("s.angle"), math.sin(3), delta=5e-3)

    def test_a_ball_comes_to_rest_on_the_floor(self):
        results = self.simulate({
            **BOX, **ball("0.5, 0.3", 0.2, 1), **RIGID, "Fluid/Mesh/Refinements": 3,
            "Body force": "0; -10", "Solid s/Density": 3, "Fluid/Viscosity": 0.1, "Time/End": 20})
        self.assertAlmostEqual(results.last("s.centroid_y"), 0.2 + 0.15 / 8, delta=0.15 / 8)
        self.assertLess(abs(results.last("s.velocity_y")), 1e-4)
        buoyancy = 10 * math.pi * 0.04
        self.assert_close(results.last("s.force_y"), buoyancy, 0.01)
        self.assert_close(results.last("s.contact_force_y"), 2 * buoyancy, 0.01)

    def test_a_square_crosses_faces_flat_side_first(self):
        results = self.simulate({
            **BOX, **RIGID, "Fluid/Mesh/Refinements": 4, "Fluid/Viscosity": 0.05, "Time/End": 1,
            "Solid s/Mesh/Arguments": "0.125 : 0.375 : false", "Solid s/Mesh/Offset": "0, 0.25",
            "Solid s/Velocity": "t; 0", "Solid s/Angular velocity": 0})
        self.assertAlmostEqual(results.last("s.centroid_x"), 0.75, delta=1e-3)
        self.assertLess(results.summary["rejected_steps"], 0.2 * results.summary["steps"])
        self.assertLess(results.greatest("energy_defect"), 0.01 * results.last("supplied_energy"))

    def test_fields_and_multigrid(self):
        case = {**couette(16, 2), **RIGID, "Solid s/Angular velocity": 2, "Output/Interval": 1,
                "Probe p/Position": "0.13, -0.07"}
        direct, iterative = (self.simulate({**case, "Solver/Linear solver": solver})
                             for solver in ("direct", "iterative"))
        self.assertIn("multigrid", iterative.log)
        self.assert_close(iterative.last("s.torque_z"), direct.last("s.torque_z"), 1e-3)
        self.assert_close(direct.last("p.velocity_y") - direct.last("s.velocity_y"), 0.2, 1e-3)
        self.call(BUILD / "ifem-plot", direct.folder)

    def test_bad_input(self):
        case = {**couette(8, 1), **RIGID}
        self.assert_refused(case, ["Solid s/Velocity", "component"], {"Solid s/Velocity": "1"})
        self.assert_refused(case, ["Solid s/Force", "no z"], {"Solid s/Force": "z; 0"})
        self.assert_refused({**case, "Solid s/Viscosity": 1}, ["Viscosity", "Kind = rigid"])
        self.assert_refused(case, ["rigid", "times its volume"],
                            {"Solid s/Initial displacement": "0.1*x; 0"})


class ElasticBodies(Case):
    def test_a_stiff_cylinder_between_sliding_walls(self):
        for compressible, refinements in (("true", 1), ("false", 2), ("true", 3)):
            results = self.simulate({
                **SHEAR, **SHARP, **SETTLING, "Solid s/Material m/Shear modulus": 1e7,
                "Solid s/Viscosity": 10, "Solid s/Compressible": compressible,
                "Solid s/Mesh/Refinements": refinements})
            self.assert_close(results.last("s.angular_velocity_z"), -0.419573, 1e-3)

    def test_a_bush_twists(self):
        errors = [twist_error(self.simulate(bush(8 << i, i), ranks=3 - i)) for i in (1, 2)]
        self.assertLess(errors[1], 1e-3)
        self.assertGreater(rate(*errors), 3)

    def test_the_damped_disk_keeps_mass_and_energy(self):
        results = self.simulate("disk_damped", {**SHARP, "Output/Interval": 0, "Time/End": 0.25})
        self.assertLess(results.greatest("volume_defect"), 1e-3 * results["disk.volume"][0])
        self.assertLess(results.greatest("energy_defect"), 5e-3 * results["elastic_energy"][0])
        # Where the paper's coupling tends under refinement.
        self.assertAlmostEqual(results.last("disk.centroid_x"), 0.6047, delta=0.002)
        self.assertAlmostEqual(results.last("disk.centroid_y"), 0.3901, delta=0.002)

    def test_a_block_crosses_faces_and_vertices(self):
        for velocity, compressible in (("1; 0", "true"), ("1; 1", "false")):
            results = self.simulate({
                **box(16, velocity), **SHARP, "Fluid/Initial velocity": velocity, "Time/End": 0.75,
                "Solid s/Mesh/Arguments": "-0.625 : -0.125 : false", "Solid s/Density": 2,
                "Solid s/Compressible": compressible, "Solid s/Material m/Shear modulus": 100})
            self.assertAlmostEqual(results.last("s.centroid_x"), 0.375, delta=1e-4)
            self.assertLess(results.summary["rejected_steps"], 0.1 * results.summary["steps"])

    def test_a_held_block_may_not_leave(self):
        results = self.simulate({
            **box(8, "1; 0"), **boundary("out", 1, "outflow"), **SHARP,
            "Fluid/Initial velocity": "1; 0", "Solid s/Mesh/Arguments": "0.1 : 0.8 : false",
            "Solid s/Boundary b/Ids": 0, "Solid s/Boundary b/Type": "spring",
            "Solid s/Boundary b/Stiffness": 1e-3,
            "Solid s/Material m/Shear modulus": 100}, status=1)
        self.assertIn("'s' leaves the fluid's mesh", results.summary["reason"])
        self.assertAlmostEqual(results.last("time"), 0.2, delta=0.08)

    def test_a_wall_holds_back_a_pressure(self):
        for formulation in ("sharp", "conservative"):
            results = self.simulate({
                **CHANNEL, **boundary("in", 0, "pressure", 72), **boundary("out", 1, "outflow"),
                "Coupling/Formulation": formulation, "Fluid/Mesh/Refinements": 4, "Time/End": 3,
                "Solid s/Mesh/Generator": "subdivided_hyper_rectangle", "Solid s/Density": 2,
                "Solid s/Mesh/Arguments": "2, 8 : 0.91, 0 : 1.13, 1 : true", "Time/Tolerance": 1e-3,
                "Solid s/Boundary ends/Ids": "2, 3", "Solid s/Compressible": "true",
                "Solid s/Viscosity": 30, "Solid s/Material m/Shear modulus": 1e5})
            # It is 1.8 cells thick, and the open channel's flux is 1.
            self.assertLess(abs(results.last("out.flux")), 1e-4)

    def test_a_stiff_solid_is_advised_to_be_sharp(self):
        case = {**BOX, **DISK, **boundary("lid", 3, "velocity", "1; 0"), "Fluid/Viscosity": 0.01}
        stiff = {"Solid s/Material m/Shear modulus": 1000}
        for changes, is_advised in ((stiff, True), ({}, False), ({**stiff, **SHARP}, False),
                                    ({**stiff, "Solid s/Initial displacement": "y/9; 0"}, False)):
            report = self.ifem(self.file_of({**case, **changes}), "--check").stdout
            self.assertEqual("Formulation = sharp" in report, is_advised)

    def test_each_solid_has_its_own_formulation(self):
        case = {**BOX, "Fluid/Initial velocity": SWIRL, "Fluid/Viscosity": 0.02, "Time/End": 0.3}
        for name, centre in (("s", "0.3, 0.5"), ("t", "0.7, 0.5")):
            case.update({f"Solid {name}/Mesh/Generator": "hyper_ball_balanced",
                         f"Solid {name}/Mesh/Arguments": f"{centre} : 0.12",
                         f"Solid {name}/Viscosity": 0.02,
                         f"Solid {name}/Material m/Shear modulus": 2})
        results = self.simulate(case, {"Solid t/Formulation": "sharp", "Adaptivity/Levels": 1})
        self.assertEqual(results.log.count("coupling points"), 1)
        # The case is symmetric about the centre of the box.
        self.assertGreater(results.last("t.centroid_y"), 0.6)
        for c in "xy":
            self.assertAlmostEqual(results.last(f"s.centroid_{c}"),
                                   1 - results.last(f"t.centroid_{c}"), delta=0.002)
        self.assert_close(results.last("s.angular_velocity_z"),
                          results.last("t.angular_velocity_z"), 0.02)
        self.assert_close(results.last("t.volume"), results["t.volume"][0], 1e-3)


def stokes_sphere(n, radius):
    """Stokes's flow past a sphere, plus that round one which turns about z."""
    x, y, z = "(x - 0.02)", "(y + 0.03)", "(z - 0.01)"
    r = f"sqrt({x}^2 + {y}^2 + {z}^2)"
    ratio = f"({radius}/{r})"
    radial = f"0.75*({ratio}^3 - {ratio})*{x}/{r}^2"
    velocity = (f"1 - 0.75*{ratio} - 0.25*{ratio}^3 + {radial}*{x} - {y}*{ratio}^3;"
                f"{radial}*{y} + {x}*{ratio}^3; {radial}*{z}")
    return {**CREEPING, **box(n, velocity), **ball("0.02, -0.03, 0.01", radius, 1), **RIGID,
            "Dimension": 3, "Solid s/Velocity": "0; 0; 0", "Solid s/Angular velocity": "0; 0; 1"}


class InThreeDimensions(Case):
    def test_stokes_flow_past_a_turning_sphere(self):
        # With six cells across.
        results = self.simulate(stokes_sphere(10, 0.6), ranks=2)
        self.assert_close(results.last("s.force_x"), 6 * math.pi * 0.6, 0.01)
        self.assert_close(results.last("s.torque_z"), -8 * math.pi * 0.6**3, 0.01)

    def test_a_sharp_ball_shrinks_under_pressure(self):
        results = self.simulate({
            **BOX, **SHARP, **CREEPING, **ball("0.51, 0.48, 0.5", 0.3, 0), "Dimension": 3,
            **boundary("top", 5, "pressure", 1), "Fluid/Mesh/Refinements": 2,
            "Solid s/Compressible": "true", "Solid s/Material m/Shear modulus": 600,
            "Solid s/Material m/Poisson ratio": 0.25, "Solver/Linear solver": "iterative",
            "Solid s/Material anchor/Model": "tether", "Solid s/Material anchor/Stiffness": 1},
            ranks=2)
        # The bulk modulus is 5/3 of G.
        self.assert_close(1 - results.last("s.min_J"), 1e-3, 0.03)

    def test_a_free_top_precesses(self):
        # A box with the moments of inertia 5 : 5 : 2, in next to no fluid.
        results = self.simulate({
            **BOX, **RIGID, "Dimension": 3, "Fluid/Mesh/Refinements": 1, "Fluid/Density": 1e-9,
            "Fluid/Viscosity": 1e-9, "Solid s/Density": 1, "Solid s/Mesh/Offset": "0.51, 0.48, 0.5",
            "Solid s/Mesh/Generator": "hyper_rectangle", "Contact/Enabled": "false",
            "Solid s/Mesh/Arguments": "-0.1, -0.1, -0.2 : 0.1, 0.1, 0.2 : false",
            "Solid s/Initial angular velocity": "1; 0; 2"})
        # Its axis, and so omega, turn about the angular momentum (5, 0, 4) at the rate L / 5.
        turn = math.sqrt(41) / 5
        self.assertAlmostEqual(results.last("s.angular_velocity_y"),
                               -1.2 * 5 / math.sqrt(41) * math.sin(turn), delta=5e-3)
        self.assert_close(results.last("kinetic_energy"), results["kinetic_energy"][0], 5e-3)


class VolumeRecovery(Case):
    def test_a_later_end_leaves_the_equations_as_they_are(self):
        case = {**BOX, **DISK, **SHARP, "Fluid/Initial velocity": SWIRL, "Fluid/Viscosity": 0.01,
                "Solid s/Mesh/Refinements": 0, "Time/Maximum step": 0.01}
        early, late = (self.simulate({**case, "Time/End": end}) for end in (0.2, 0.6))
        n = len(early["time"]) - 3
        self.assertEqual(early["time"][:n], late["time"][:n])
        self.assert_close(late["s.min_J"][n - 1], early["s.min_J"][n - 1], 1e-12)
