"""The first steps of every case in prms/, with a stop after the first."""

from harness import Case, PRMS, Results, overrides

ENDS = {"annulus": 1e-3, "ball": 1e-3, "cavity_disk": 1e-3, "cells": 1e-4, "cylinder": 1e-3,
        "disk": 1e-4, "disk_damped": 1e-4, "fsi1": 1e-2, "fsi2": 1e-2, "fsi3": 1e-2, "pipe": 1e-4,
        "ring": 1e-4, "settling": 1e-5, "sphere": 1e-4, "swimmer": 1e-2, "valve": 1e-2,
        "ellipse": 1e-4, "richter": 1, "springs": 1e-3, "stirrer": 1e-4, "ten_cate": 1e-4,
        "capillary": 1e-9, "capsule": 1e-6, "filament": 1e-2, "suspension": 1e-7,
        "thin_valve": 1e-6, "tweezers": 1e-8, "heart_valve": 1e-5, "taylor_green": 1e-3,
        "nozzle": 1e-5, "sphere_wake": 1e-4, "shedding": 1e-2, "aneurysm": 1e-2,
        "mechanical_valve": 1e-5, "pulse_in_tube": 1e-5}
COARSER = {"heart_valve": {"Fluid/Mesh/Refinements": 0},
           "mechanical_valve": {"Fluid/Mesh/Refinements": 0},
           "pulse_in_tube": {"Fluid/Domain/Cells across": 4},
           "aneurysm": {"Fluid/Domain/Cell size": 1e-3, "Fluid/Domain/Cells across": 0,
                        "Output/Average from": 0},
           "capsule": {"Fluid/Mesh/Local refinements": 1},
           "taylor_green": {"Fluid/Mesh/Refinements": 2},
           "sphere_wake": {"Fluid/Mesh/Refinements": 0},
           "capillary": {"Fluid/Mesh/Refinements": 1},
           "suspension": {"Fluid/Mesh/Refinements": 3},
           "richter": {"Fluid/Mesh/Local refinements": 0, "Solid block/Mesh/Refinements": 0},
           "stirrer": {"Fluid/Mesh/Arguments":
                       "6, 6, 4 : -0.05, -0.05, 0 : 0.05, 0.05, 0.07 : false"},
           "ten_cate": {"Fluid/Mesh/Arguments":
                        "4, 4, 6 : -0.05, -0.05, 0 : 0.05, 0.05, 0.16 : true"}}
# On the coarser mesh its two leaflets are too thin.
THIN = {"mechanical_valve": 2}
# Their first steps have boundary layers that no mesh resolves.
SUDDEN = ("nozzle", "sphere_wake", "aneurysm", "pulse_in_tube")


class Examples(Case):
    def assert_resume(self, names):
        for name in names:
            with self.subTest(name):
                end = ENDS[name]
                changes = {"Time/End": end, "Time/Maximum step": end, **COARSER.get(name, {})}
                arguments = [PRMS / f"{name}.prm", *overrides(changes), "--output", name]
                self.ifem(*arguments, "--set", "Time/Wall time limit=1e-9", status=3)
                self.ifem(*arguments, "--resume")
                results = Results(self.folder / name)
                self.assertIn("Resuming at", results.log)
                self.assertEqual(results.summary["time"], end)
                log = results.log
                if name in SUDDEN:
                    log = log.replace("Warning: the mesh does not resolve the flow", "")
                for words in ("Warning", "of a fluid cell thick"):
                    self.assertEqual(log.count(words), 2 * THIN.get(name, 0))
                self.assertGreater(results.last("kinetic_energy"), 0)
                self.assertLess(results.greatest("volume_defect"), 1e-6)

    def test_those_on_their_own_meshes_start_stop_and_resume(self):
        self.assertEqual({file.stem for file in PRMS.glob("*.prm")}, set(ENDS))
        self.assert_resume(name for name in ENDS if name not in COARSER)

    def test_the_large_ones_do_so_on_coarser_meshes(self):
        self.assert_resume(COARSER)
