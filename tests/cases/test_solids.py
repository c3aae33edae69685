"""Solids in the fluid, against exact solutions and invariants."""

import math

from cases.common import (BOX, COARSE_DISK, COARSE_SPHERE, DISK, OPEN_TOP, RING_ERRORS, SWIRL,
                          assert_same_travel, assert_the_sphere_has_moved)
from harness import Case, rate

PUBLISHED = {"Coupling/Formulation": "published"}


class Conservation(Case):
    def test_the_damped_disk_keeps_mass_and_energy(self):
        results = self.simulate("disk_damped", {**COARSE_DISK, "Time/End": 0.5})
        self.assertGreater(results.last("top.outflow"), 0.02)
        self.assertLess(results.greatest("volume_defect"), 1e-3 * results["disk.volume"][0])
        self.assertLess(results.greatest("energy_defect"), 1e-2 * results["elastic_energy"][0])

    def test_the_leak_of_the_published_form_converges_at_first_order(self):
        coarse, fine = (self.simulate("disk_damped", {
            **COARSE_DISK, **PUBLISHED, "Time/End": 0.1, "Fluid/Mesh/Refinements": 4 + i,
            "Solid disk/Mesh/Refinements": 1 + i}).greatest("volume_defect") for i in (0, 1))
        self.assertAlmostEqual(rate(coarse, fine), 1, delta=0.5)

    def test_an_incompressible_disk_keeps_its_area(self):
        results = self.simulate("cavity_disk", {**COARSE_DISK, "Time/End": 2})
        self.assertLess(results.last("disk.centroid_x"), 0.5)
        for volume in results["disk.volume"]:
            self.assert_close(volume, results["disk.volume"][0], 1e-3)

    def test_energy_never_grows_in_a_closed_box(self):
        for compressible, changes in (("true", {}), ("false", {}), ("true", PUBLISHED)):
            results = self.simulate({**BOX, **DISK, "Fluid/Viscosity": 1e-3, "Time/End": 0.5,
                                     "Fluid/Initial velocity": SWIRL, "Solid s/Density": "2 + x",
                                     "Solid s/Mesh/Arguments": "0.43, 0.56 : 0.2",
                                     "Solid s/Compressible": compressible}, changes)
            energy = list(map(sum, zip(results["kinetic_energy"], results["elastic_energy"])))
            self.assertGreater(results.greatest("elastic_energy"), 0.01 * energy[0])
            for before, after in zip(energy, energy[1:]):
                self.assertLess(after, before)

    def test_a_passive_solid_leaves_a_trace_that_vanishes(self):
        flow = {**BOX, "Fluid/Viscosity": 0.05, "Fluid/Initial velocity": SWIRL, "Time/End": 0.2,
                "Time/Tolerance": 1e-7, "Probe p/Position": "0.6, 0.3"}
        solid = {**DISK, "Solid s/Viscosity": 0.05, "Solid s/Material m/Shear modulus": 0,
                 "Solid s/Mesh/Arguments": "0.4, 0.5 : 0.2"}
        changes = []
        for n in (2, 3):
            alone = self.simulate(flow, {"Fluid/Mesh/Refinements": n + 1})
            both = self.simulate({**flow, **solid}, {"Fluid/Mesh/Refinements": n + 1,
                                                     "Solid s/Mesh/Refinements": n - 2})
            changes.append(math.hypot(*(both.last(column) - alone.last(column)
                                        for column in ("p.velocity_x", "p.velocity_y"))))
        self.assertLess(changes[1], 1e-4)
        self.assertGreater(rate(*changes), 1.5)

    def test_active_fibers_supply_the_energy_that_they_spend(self):
        results = self.simulate({**BOX, **DISK, "Solid s/Material a/Model": "active fibers",
                                 "Solid s/Material a/Tension": "2*sin(pi*t)^2",
                                 "Fluid/Viscosity": 0.1})
        self.assertGreater(results.last("supplied_energy"), 1e-3)
        self.assertLess(results.greatest("energy_defect"), 0.01 * results.last("supplied_energy"))

    def test_a_solid_that_only_later_has_a_stress_keeps_its_volume(self):
        results = self.simulate({**BOX, **DISK, "Solid s/Material m/Shear modulus": 0,
                                 "Solid s/Material a/Model": "active fibers", "Time/End": 0.5,
                                 "Solid s/Material a/Tension": "2*sin(pi*t)^2"})
        self.assertGreater(results.greatest("supplied_energy"), 1e-3)
        # The mean stress T/2 works against a stiffness of 1000 T.
        self.assert_close(results.last("s.volume"), results["s.volume"][0], 0.5 / 1000)


class ExactSolutions(Case):
    def test_the_ring_converges_as_published(self):
        errors = {n: self.simulate("ring", {"Fluid/Mesh/Refinements": n,
                                            "Output/Interval": 0}).summary["errors"]
                  for n in (4, 5, 6)}
        for name, published in RING_ERRORS.items():
            for n, ours in errors.items():
                self.assertLess(ours[name], 1.5 * published[n])
            self.assertAlmostEqual(rate(errors[4][name], errors[6][name]) / 2,
                                   rate(published[4], published[6]) / 2, delta=0.2)

    def test_a_disk_under_pressure(self):
        # At the stretch s the pressure is G (s^-4 - 1), here for s = 0.8.
        pressure = 10 * (0.8**-4 - 1)
        results = self.simulate({
            **BOX, **DISK, **OPEN_TOP, "Fluid/Boundary top/Value": f"0; {-pressure}*min(t, 1)",
            "Solid s/Compressible": "true", "Solid s/Material m/Shear modulus": 10,
            "Solid s/Material m/Poisson ratio": 0.25, "Solid s/Viscosity": 1, "Time/End": 10,
            "Solid s/Mesh/Refinements": 0, "Probe inside/Position": "0.5, 0.45"})
        # The pressure acts on flat facets, which enclose this coarse disk to about 1e-4.
        self.assert_close(results.last("s.volume"), 0.64 * results["s.volume"][0], 1e-4)
        self.assert_close(results.last("top.outflow"), -0.36 * results["s.volume"][0], 1e-3)
        self.assert_close(results.last("inside.pressure"), pressure, 1e-4)

    def test_a_released_disk_regains_its_reference_area_in_the_published_form(self):
        results = self.simulate("disk_damped", {**COARSE_DISK, **PUBLISHED, "Body force": "0; 0",
                                                "Time/End": 2})
        self.assert_close(results.last("disk.volume"), math.pi * 0.125**2, 2e-3)
        self.assertLess(results.last("elastic_energy"), 1e-3 * results["elastic_energy"][0])

    def test_a_solid_on_a_wall_feels_the_fluid_on_its_wetted_part_alone(self):
        for compressible in ("true", "false"):
            results = self.simulate({
                **BOX, **OPEN_TOP, "Fluid/Boundary top/Value": "0; -3*min(t, 1)", "Time/End": 10,
                "Solid s/Mesh/Arguments": "0 : 0.3 : true", "Solid s/Mesh/Offset": "0.33, 0",
                "Solid s/Mesh/Refinements": 2, "Solid s/Boundary base/Ids": 2,
                "Solid s/Compressible": compressible, "Solid s/Viscosity": 100,
                "Solid s/Material m/Shear modulus": 1e4})
            self.assert_close(results.last("s.force_y"), -3 * 0.3, 1e-3)
            self.assert_close(results.last("walls.force_y"), -3 * 0.7, 1e-3)

    def test_a_tethered_disk_feels_its_buoyancy(self):
        results = self.simulate({**BOX, **DISK, "Body force": "0; -10", "Solid s/Density": 3,
                                 "Solid s/Material m/Shear modulus": 100, "Time/End": 20,
                                 "Solid s/Material t/Model": "tether",
                                 "Solid s/Material t/Stiffness": 400,
                                 "Solid s/Mesh/Refinements": 0})
        self.assert_close(results.last("s.centroid_y") - 0.5, -20 / 400, 2e-3)
        self.assert_close(results.last("s.force_y"), 10 * math.pi * 0.04, 2e-3)
        # At third order alone the disk would ring for ever, and take 100,000 steps.
        self.assertLess(results.summary["steps"], 1000)

    def test_a_solid_follows_its_moved_boundary(self):
        results = self.simulate({**BOX, **DISK, "Solid s/Material m/Shear modulus": 100,
                                 "Solid s/Boundary rim/Ids": 0, "Fluid/Viscosity": 0.1,
                                 "Solid s/Boundary rim/Type": "displacement",
                                 "Solid s/Boundary rim/Value": "0.05*(1 - cos(pi*t)); 0",
                                 "Probe p/Position": "0.55, 0.5", "Time/End": 0.5})
        self.assert_close(results.last("s.centroid_x"), 0.55, 1e-3)
        self.assert_close(results.last("p.velocity_x"), 0.05 * math.pi, 0.03)

    def test_the_annulus_takes_what_the_source_gives(self):
        results = self.simulate("annulus", {"Fluid/Mesh/Refinements": 4, "Output/Interval": 0,
                                            "Solid annulus/Mesh/Refinements": 1,
                                            "Time/Tolerance": 1e-5})
        self.assert_close(results["annulus.volume"][0] - results.last("annulus.volume"), 0.03, 1e-3)


class Invariance(Case):
    def assert_same_on_any_ranks(self, case, changes, solid):
        one, *others = (self.simulate(case, changes, ranks=n) for n in (1, 2, 3))
        for other in others:
            for column in ("volume", "centroid_x", "centroid_y"):
                self.assert_close(other.last(f"{solid}.{column}"), one.last(f"{solid}.{column}"),
                                  1e-4)
            for columns in ([f"{solid}.force_x", f"{solid}.force_y"],
                            ["kinetic_energy", "elastic_energy", "dissipated_energy"]):
                for column in columns:
                    self.assertAlmostEqual(other.last(column), one.last(column),
                                           delta=1e-3 * max(map(one.greatest, columns)))
            assert_same_travel(self, other, one, solid)
        return others[-1]

    def test_ranks_agree_on_a_compressible_solid(self):
        self.assert_same_on_any_ranks("disk_damped", {**COARSE_DISK, "Time/End": 0.1}, "disk")

    def test_ranks_agree_on_an_incompressible_solid(self):
        self.assert_same_on_any_ranks("cavity_disk", {**COARSE_DISK, "Time/End": 0.5}, "disk")

    def test_ranks_agree_in_3d(self):
        results = self.assert_same_on_any_ranks("sphere", COARSE_SPHERE, "sphere")
        assert_the_sphere_has_moved(self, results)

    def test_more_ranks_than_solid_cells_and_points_on_faces(self):
        self.assert_same_on_any_ranks(
            {**BOX, "Fluid/Mesh/Refinements": 3, "Fluid/Initial velocity": SWIRL,
             "Solid s/Mesh/Arguments": "0.375 : 0.625 : false", "Solid s/Compressible": "true",
             "Solid s/Mesh/Offset": "0.125, -0.25",
             "Solid s/Material m/Shear modulus": 1, "Time/End": 0.05}, {}, "s")

    def test_ranks_agree_on_contact(self):
        self.assert_same_on_any_ranks(
            {**BOX, **DISK, "Body force": "0; -10", "Solid s/Density": 5, "Fluid/Viscosity": 0.1,
             "Fluid/Mesh/Refinements": 3, "Solid s/Material m/Shear modulus": 200,
             "Solid s/Mesh/Arguments": "0.45, 0.24 : 0.2", "Solid s/Mesh/Refinements": 0,
             "Time/End": 0.5}, {}, "s")

    def test_units_change_nothing(self):
        def in_units(metre, kilogram, second):
            density = kilogram / metre**2
            viscosity = density * metre**2 / second
            results = self.simulate("disk_damped", {
                **COARSE_DISK, "Time/End": 0.3 * second,
                "Body force": f"0; {-10 * metre / second**2}",
                "Fluid/Density": density, "Fluid/Viscosity": 0.01 * viscosity,
                "Fluid/Mesh/Scale": metre, "Solid disk/Mesh/Scale": metre,
                "Solid disk/Density": 0.8 * density, "Solid disk/Viscosity": 2 * viscosity,
                "Solid disk/Initial displacement": f"-0.3*x + 0.6*{metre}; -0.3*y + 0.4*{metre}",
                "Solid disk/Material rubber/Shear modulus": 20 * viscosity / second})
            return (results.summary["steps"], results.last("disk.volume") / metre**2,
                    results.last("disk.centroid_y") / metre)

        steps, volume, height = in_units(1, 1, 1)
        for units in ((100, 10, 1), (1e-6, 1e-9, 1e-3), (1e6, 1, 1)):
            other = in_units(*units)
            self.assert_close(other[0], steps, 0.1)
            self.assert_close(other[1], volume, 1e-4)
            self.assert_close(other[2], height, 1e-4)


class Resolution(Case):
    def test_a_coarse_solid_is_refined(self):
        results = self.simulate({**BOX, **DISK, "Fluid/Mesh/Refinements": 5,
                                 "Solid s/Mesh/Refinements": 0, "Time/End": 1e-3})
        self.assertIn("'s': 48 cells", results.log)
        self.assertIn("too coarse", results.log)

    def test_a_solid_that_stretches_gets_more_points(self):
        results = self.simulate("disk_damped", {**COARSE_DISK, "Solid disk/Mesh/Refinements": 0,
                                                "Time/End": 0.05})
        self.assertIn("more quadrature points", results.log)

    def test_a_crushed_part_of_an_incompressible_solid_gets_a_warning(self):
        results = self.simulate({**BOX, "Solid s/Mesh/Arguments": "0.3 : 0.7 : false",
                                 "Solid s/Material m/Shear modulus": 1, "Time/End": 1e-3,
                                 "Solid s/Initial displacement": "1.5*(x - 0.5)^2; 0"})
        self.assertEqual(results.log.count("has shrunk to J = 0.4"), 1)


class Contact(Case):
    def test_a_disk_rests_on_the_floor(self):
        results = self.simulate({**BOX, **DISK, "Body force": "0; -10", "Solid s/Density": 5,
                                 "Fluid/Viscosity": 0.1, "Solid s/Material m/Shear modulus": 200,
                                 "Solid s/Mesh/Arguments": "0.5, 0.3 : 0.2", "Time/End": 5,
                                 "Solid s/Mesh/Refinements": 0})
        self.assertAlmostEqual(results.last("s.centroid_y"), 0.2, delta=0.02)
        self.assertLess(abs(results.last("s.velocity_y")), 1e-4)
        self.assertLess(results.greatest("energy_defect"), 0.01 * results.last("supplied_energy"))

    def test_a_corner_of_the_wall_stays_out_of_a_facet(self):
        # A tether pulls the flat side of a block onto the inner corner of an L, at the origin.
        self.write("block.inp", "4 1 0 0 0\n1 0.2 -0.5 0\n2 -0.5 0.2 0\n3 -0.7 0 0\n4 0 -0.7 0\n"
                                "1 0 quad 1 2 3 4\n")
        results = self.simulate({
            **BOX, "Fluid/Mesh/Generator": "hyper_L", "Fluid/Mesh/Arguments": "-1 : 1 : false",
            "Fluid/Mesh/Refinements": 3, "Solid s/Mesh/File": "block.inp",
            "Solid s/Mesh/Offset": "0.013, -0.013", "Solid s/Material m/Shear modulus": 1000,
            "Solid s/Material t/Model": "tether", "Solid s/Material t/Stiffness": 100,
            "Solid s/Material t/Displacement": "0.25; 0.25", "Solid s/Viscosity": 1,
            "Time/End": 20})
        way = sum(results.last(f"s.centroid_{c}") + 0.25 for c in "xy") / 2
        self.assertTrue(0.15 - 0.3 / 8 < way < 0.15 + 0.005, way)

    def test_a_block_that_starts_on_the_floor_stays_on_it(self):
        results = self.simulate({**BOX, "Body force": "0; -10", "Fluid/Mesh/Refinements": 3,
                                 "Solid s/Density": 5, "Solid s/Material m/Shear modulus": 200,
                                 "Solid s/Mesh/Arguments": "0 : 0.4 : false", "Time/End": 200,
                                 "Solid s/Mesh/Offset": "0.3, 0", "Solid s/Mesh/Refinements": 2})
        self.assertAlmostEqual(results.last("s.centroid_y"), 0.2, delta=0.01)

    def test_tethers_cannot_pull_two_disks_through_one_another(self):
        case = {**BOX, "Fluid/Viscosity": 0.1, "Time/End": 2}
        for name, x in (("a", 0.3), ("b", 0.7)):
            case.update({f"Solid {name}/Mesh/Generator": "hyper_ball_balanced",
                         f"Solid {name}/Mesh/Arguments": f"{x}, 0.5 : 0.15",
                         f"Solid {name}/Material m/Shear modulus": 100,
                         f"Solid {name}/Material t/Model": "tether",
                         f"Solid {name}/Material t/Stiffness": 100,
                         f"Solid {name}/Material t/Displacement": f"{0.5 - x}; 0"})
        results = self.simulate(case)
        self.assertAlmostEqual(results.last("b.centroid_x") - results.last("a.centroid_x"), 0.3,
                               delta=0.02)
