"""The linear solvers and adaptivity, mostly against the direct solver on a uniform mesh."""

import re

import meshio
import numpy

from cases.common import (CHANNEL, COARSE_DISK, COARSE_SPHERE, POISEUILLE, assert_same_travel,
                          assert_the_sphere_has_moved, boundary)
from harness import Case

ITERATIVE = {"Solver/Linear solver": "iterative"}


def iterations_a_solve(results):
    return results.summary["linear_iterations"] / results.summary["linear_solves"]


class Direct(Case):
    def test_ranks_share_a_large_matrix(self):
        # Only at this size does MUMPS use all ranks, and ScaLAPACK for its last block.
        # The steps grow as the flow settles, so that one analysis serves several factorisations.
        velocity = "y*(1 - y); 0; 0"
        for ranks in (2, 3):
            results = self.simulate({
                "Dimension": 3, "Fluid/Mesh/Refinements": 3, "Solver/Linear solver": "direct",
                **boundary("walls", "rest", "velocity", velocity),
                "Fluid/Initial velocity": velocity, "Body force": "2 + y*exp(-10*t); 0; 0",
                "Time/End": 10, "Time/Tolerance": 1e-6, "Output/Interval": 0,
                "Exact solution/Velocity": velocity, "Exact solution/Pressure": 0}, ranks=ranks)
            self.assertGreater(results.summary["factorizations"], 2)
            self.assertLess(max(results.summary["errors"].values()), 1e-7)


class Multigrid(Case):
    def assert_agrees(self, case, changes, solid, ranks=1):
        direct = self.simulate(case, {**changes, "Solver/Linear solver": "direct"})
        iterative = self.simulate(case, {**changes, **ITERATIVE}, ranks=ranks)
        self.assertLess(iterations_a_solve(iterative), 60)
        self.assertGreater(iterations_a_solve(iterative), iterations_a_solve(direct))
        for column in ("volume", "centroid_x", "centroid_y"):
            self.assert_close(iterative.last(f"{solid}.{column}"), direct.last(f"{solid}.{column}"),
                              2e-4)
        assert_same_travel(self, iterative, direct, solid)
        return iterative

    def test_light_and_heavy_solids(self):
        for density in (0.1, 10):
            self.assert_agrees("cavity_disk", {**COARSE_DISK, "Time/End": 0.5,
                                               "Solid disk/Density": density}, "disk")

    def test_a_compressible_solid_on_two_ranks(self):
        self.assert_agrees("disk_damped", {**COARSE_DISK, "Time/End": 0.05,
                                           "Time/Tolerance": 1e-4}, "disk", ranks=2)

    def test_the_published_form(self):
        # The runs take different steps, so their errors in time must be below what is compared.
        self.assert_agrees("disk_damped", {**COARSE_DISK, "Time/End": 0.02, "Coupling/c2": 1,
                                           "Coupling/Formulation": "published",
                                           "Time/Tolerance": 3e-5}, "disk")

    def test_a_stiff_flag(self):
        self.assert_agrees("fsi3", {"Time/End": 0.1, "Output/Interval": 0,
                                    "Time/Maximum step": 0.01,
                                    "Solid flag/Formulation": "conservative"}, "flag", ranks=2)

    def test_3d(self):
        assert_the_sphere_has_moved(self, self.assert_agrees("sphere", COARSE_SPHERE, "sphere"))

    def test_a_band_that_ranks_share_costs_few_iterations(self):
        case = {**ITERATIVE, **boundary("walls", "rest", "no slip"), "Dimension": 3,
                **boundary("lid", 3, "velocity", "1; 0; 0"),
                "Fluid/Viscosity": 0.01, "Fluid/Mesh/Refinements": 4, "Time/End": 0.125,
                "Solid s/Kind": "rigid", "Solid s/Mesh/Generator": "hyper_ball_balanced",
                "Solid s/Mesh/Arguments": "0.6, 0.5, 0.5 : 0.2", "Output/Interval": 0}
        one, two = (self.simulate(case, ranks=n).summary["linear_iterations"] for n in (1, 2))
        self.assertLess(two, 1.25 * one)

    def test_steady_flow_past_a_cylinder(self):
        steady = {"Time/Steady": "true", "Output/Interval": 0}
        direct = self.simulate("cylinder", steady)
        iterative = self.simulate("cylinder", {**steady, **ITERATIVE}, ranks=2)
        self.assert_close(iterative.last("cylinder.force_y"), direct.last("cylinder.force_y"), 1e-3)
        self.assertLess(iterations_a_solve(iterative), 60)

    def test_hanging_periodic_and_slip_nodes(self):
        for element in ("discontinuous", "continuous"):
            results = self.simulate({
                **CHANNEL, **POISEUILLE, **ITERATIVE, **boundary("ends", "0, 1", "periodic"),
                **boundary("top", 3, "slip"), "Fluid/Mesh/Refine where": "0.3 - abs(x - 1) - y",
                "Fluid/Pressure element": element, "Body force": "3; 0", "Time/End": 30,
                "Exact solution/Velocity": "y*(2 - y); 0", "Exact solution/Pressure": 0}, ranks=2)
            self.assertLess(max(results.summary["errors"].values()), 1e-5)

    def test_a_long_duct_of_tetrahedra_with_slivers(self):
        self.call("gmsh", "-3", self.write("duct.geo", """
            Point(1) = {0, 0, 0, 1}; Point(2) = {0, 1, 0, 1}; Point(3) = {0, 1, 1, 1};
            Point(4) = {0, 0, 1, 1};
            Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
            Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
            a[] = Extrude {4, 0, 0} {Surface{1};}; b[] = Extrude {8, 0, 0} {Surface{a[0]};};
            Physical Surface(1) = {1}; Physical Surface(2) = {b[0]};
            Physical Volume(1) = {a[1], b[1]};"""), "-format", "msh2")
        mesh = meshio.read(self.folder / "duct.msh")
        # Two nodes on an edge of the duct come to lie close together.
        first, second = (numpy.linalg.norm(mesh.points - (x, 0, 0), axis=1).argmin()
                         for x in (6, 7))
        mesh.points[second] = mesh.points[first] + (2e-3, 0, 0)
        meshio.write(self.folder / "duct.msh", mesh, "gmsh22", binary=False)
        results = self.simulate({
            "Dimension": 3, "Fluid/Mesh/File": "duct.msh", "Fluid/Viscosity": 1e-9, **ITERATIVE,
            **boundary("in", 1, "pressure", 24), **boundary("out", 2, "pressure", 0),
            **boundary("walls", "rest", "slip"), "Time/End": 1e-3, "Fluid/Convection": "false"})
        self.assert_close(results.last("out.flux"), 2e-3, 1e-4)
        self.assertLess(iterations_a_solve(results), 30)
        # Which of the tetrahedra round that edge is the worst depends on gmsh's version.
        *place, ratio = map(float, re.search(r"worst cell is at \((.*), (.*), (.*)\), and is (\S+)",
                                             results.log).groups())
        self.assertLess(numpy.linalg.norm(place - mesh.points[first]), 1)
        self.assertGreater(ratio, 100)
        self.assertRegex(results.log, r"tetrahedra .* about 1[2-5]\d unknowns")

    def test_iterations_hardly_grow_with_the_mesh(self):
        for viscosity in (1e-3, 10):
            coarse, fine = (iterations_a_solve(self.simulate({
                **ITERATIVE, **boundary("walls", "rest", "no slip"),
                **boundary("lid", 3, "velocity", "16*(x*(1 - x))^2*min(t, 1)^2; 0"),
                "Fluid/Viscosity": viscosity, "Fluid/Mesh/Refinements": n, "Time/End": 0.1,
                "Time/Maximum step": 0.01})) for n in (4, 6))
            self.assertLess(fine, 2 * coarse)


class Adaptivity(Case):
    ADAPTIVE = {"Fluid/Mesh/Refinements": 3, "Adaptivity/Levels": 2, "Output/Interval": 0}

    def test_a_carried_disk_follows_the_uniform_run(self):
        # The lid's layer is resolved alike in both.
        common = {"Time/End": 2.5, "Solid disk/Mesh/Refinements": 1, "Output/Interval": 0}
        uniform = self.simulate("cavity_disk", common)
        adaptive = self.simulate("cavity_disk", {**common, "Fluid/Mesh/Refinements": 4,
                                                 "Adaptivity/Levels": 1}, ranks=2)
        self.assertGreater(adaptive.summary["remeshings"], 1)
        self.assertLess(adaptive.summary["unknowns"], 0.7 * uniform.summary["unknowns"])
        for column in ("disk.centroid_x", "disk.centroid_y"):
            self.assertAlmostEqual(adaptive.last(column), uniform.last(column), delta=5e-3)

    def test_remeshing_costs_few_steps(self):
        common = {"Time/End": 3, "Solid disk/Mesh/Refinements": 1, "Output/Interval": 0}
        uniform = self.simulate("cavity_disk", common)
        adaptive = self.simulate("cavity_disk", {**common, **self.ADAPTIVE})
        self.assertGreater(adaptive.summary["remeshings"], 3)
        self.assertLess(adaptive.summary["steps"], 1.3 * uniform.summary["steps"])

    def test_remeshing_loses_no_mass_and_keeps_the_step(self):
        results = self.simulate("disk_damped", {**self.ADAPTIVE, "Time/End": 0.1})
        self.assertGreater(results.summary["remeshings"], 0)
        self.assertLess(results.greatest("volume_defect"), 1e-3 * results["disk.volume"][0])
        sizes = results["step_size"][1:-1]
        self.assertGreater(min(b / a for a, b in zip(sizes, sizes[1:])), 0.02)
