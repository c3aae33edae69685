"""Runs that cannot go on, and cases beyond the limits."""

import resource

from cases.common import BOX, CHANNEL, DISK, boundary
from cases.jobs import Jobs
from fields import series
from harness import Case, PRMS, Results, overrides

FLOW = {**CHANNEL, **boundary("in", 0, "velocity", "4*y*(1 - y); 0"),
        **boundary("out", 1, "outflow"), "Time/Tolerance": 1e-3}


def capped(kind, limit):
    return lambda: resource.setrlimit(kind, (limit, limit))


class Failures(Case):
    def assert_fails(self, case, words, earliest, latest):
        for ranks in (1, 2):
            results = self.simulate(case, {"Output/Interval": 100}, ranks=ranks, status=1)
            summary = results.summary
            self.assertEqual(summary["status"], "failed")
            self.assertTrue(earliest <= summary["time"] <= latest, summary["time"])
            for word in ("at t = ", *words):
                self.assertIn(word, summary["reason"])
            self.assertEqual(results.last("time"), summary["time"])
            self.assertAlmostEqual(max(series(results.folder / "fluid.pvd")), summary["time"])
            self.assertTrue(list(results.folder.glob("checkpoint-*")))

    def test_a_collapsing_step(self):
        self.assert_fails({**FLOW, "Fluid/Convection": "false",
                           "Fluid/Boundary in/Value": "y*(1 - y)*sin(1e15*max(t - 1, 0)); 0",
                           "Time/End": 2},
                          ["collapses", "largest error in the fluid's velocity at (", "formula"],
                          0.9, 1.01)

    def test_two_driven_bodies_that_collide_are_named(self):
        case = {**BOX, "Fluid/Viscosity": 0.1, "Time/End": 0.4}
        for name, x, speed in (("ram", 0.3, 1), ("post", 0.7, 0)):
            case.update({f"Solid {name}/{entry}": value for entry, value in {
                "Kind": "rigid", "Velocity": f"{speed}; 0", "Angular velocity": 0,
                "Mesh/Generator": "hyper_ball_balanced",
                "Mesh/Arguments": f"{x}, 0.52 : 0.15"}.items()})
        self.assert_fails(case, ["'ram' and 'post' collide at (0.5", "driven"], 0.09, 0.125)
        self.assertNotIn("formula", Results(self.folder / "run1").summary["reason"])

    def test_a_collapse_in_a_solid_names_it(self):
        self.assert_fails({**BOX, **DISK, "Solid s/Formulation": "sharp", "Time/End": 2,
                           "Solid s/Compressible": "true", "Solid s/Mesh/Refinements": 0,
                           "Solid s/Density": 1000,
                           "Solid s/Force density": "(x - 0.5)*1e15*sin(1e15*max(t - 1, 0)); 0"},
                          ["the solid 's'"], 0.9, 1.01)

    def test_a_formula_that_turns_infinite_on_one_rank(self):
        self.assert_fails({**FLOW, "Body force": "if(y > 0.8, sqrt(abs(t - 3.03) - 0.02), 0); 0",
                           "Time/Maximum step": 0.02},
                          ["Body force", "not finite at x ="], 3, 3.011)

    def test_a_short_net_inflow_into_a_closed_box(self):
        """Its time depends on the place, so the check before the run does not see it."""
        self.assert_fails({**BOX, "Fluid/Mesh/Refinements": 2,
                           **boundary("in", 0, "velocity",
                                      "max(0, 0.012 - abs(t - 0.522*(1 + x))); 0")},
                          ["Fluid", "net inflow"], 0.49, 0.535)

    def test_a_formula_that_is_infinite_only_at_a_probe(self):
        results = self.simulate({**BOX, **DISK, "Probe p/Position": "0.51, 0.52",
                                 "Solid s/Material a/Model": "active fibers", "Time/End": 1,
                                 "Solid s/Material a/Tension":
                                 "if(t > 0.5 && (x - 0.51)^2 + (y - 0.52)^2 < 1e-8, 1/0, 0)"},
                                ranks=2, status=1)
        self.assertIn("Tension", results.summary["reason"])

    def test_a_held_body_that_leaves_by_the_outlet(self):
        self.assert_fails({**FLOW, **DISK, "Solid s/Mesh/Arguments": "1.7, 0.5 : 0.2",
                           "Solid s/Viscosity": 3, "Solid s/Mesh/Refinements": 0,
                           "Solid s/Boundary b/Ids": 0, "Solid s/Boundary b/Type": "spring",
                           "Solid s/Boundary b/Stiffness": 1e-3},
                          ["'s' leaves the fluid's mesh at (", "larger"], 0.05, 0.3)

    def test_an_inverted_cell(self):
        self.assert_fails({**BOX, "Fluid/Mesh/Refinements": 2, "Solid s/Viscosity": 1,
                           "Solid s/Mesh/Arguments": "0.3 : 0.7 : true",
                           "Solid s/Boundary left/Ids": 0, "Solid s/Boundary right/Ids": 1,
                           "Solid s/Boundary right/Type": "displacement",
                           "Solid s/Boundary right/Value": "-0.6*t^2; 0"},
                          ["'s' turns inside out at (", "try"], 0.3, 0.82)


class FullDisk(Jobs):
    def test_a_full_disk_fails_the_run_and_loses_nothing(self):
        self.job({"Time/End": 0.05})
        # Every whole file is first written under this name.
        (self.folder / "job/.ifem-draft").symlink_to("/dev/full")
        self.assertIn("No space left", self.job(status=1, ranks=2).stderr)
        self.assertEqual(self.results().summary["status"], "failed")
        self.job()
        self.assert_like_unbroken()


class Limits(Case):
    def assert_limit(self, word, *arguments):
        message = self.ifem(*arguments, "--check", status=2,
                            preexec_fn=capped(resource.RLIMIT_AS, 2 << 30)).stderr
        self.assertIn(word, message)

    def test_too_many_cells(self):
        for changes in ({"Fluid/Mesh/Refinements": 30}, {"Fluid/Mesh/Refinements": 10},
                        {"Solid disk/Mesh/Refinements": 20}, {"Adaptivity/Levels": 10},
                        {"Fluid/Mesh/Generator": "subdivided_hyper_cube",
                         "Fluid/Mesh/Arguments": "100000 : 0 : 1 : true"}):
            self.assert_limit("GiB of memory", PRMS / "disk.prm", *overrides(changes))

    def test_too_large_a_file(self):
        self.assert_limit("64 MiB", "/dev/zero")
        self.assert_limit("200000 lines", self.write("long.prm", "\n" * 300000))

    def test_too_many_includes(self):
        for i in range(40):
            self.write(f"deep{i}.prm", f"include deep{i + 1}.prm\n")
            self.write(f"wide{i}.prm", f"include wide{i + 1}.prm\n" * 2 if i < 30 else "\n" * 99)
        self.assert_limit("limit of 32", "deep0.prm")
        self.assert_limit("200000 lines", "wide0.prm")

    def test_too_long_a_formula(self):
        self.assert_limit("10000 characters",
                          self.write("case.prm", f"set Body force = 0; {'(' * 9000}{')' * 9000}"))
