"""The first steps of every case in prms/."""

from harness import Case, PRMS

ENDS = {"annulus": 1e-3, "ball": 1e-3, "cavity_disk": 1e-3, "cells": 1e-4, "cylinder": 1e-3,
        "disk": 1e-4, "disk_damped": 1e-4, "fsi1": 1e-2, "fsi2": 1e-2, "fsi3": 1e-2, "pipe": 1e-4,
        "ring": 1e-4, "settling": 1e-5, "sphere": 1e-4, "swimmer": 1e-2, "valve": 1e-2,
        "ellipse": 1e-4, "richter": 1, "springs": 1e-3, "stirrer": 1e-4, "ten_cate": 1e-4,
        "capillary": 1e-9, "capsule": 1e-6, "filament": 1e-2, "suspension": 1e-7,
        "thin_valve": 1e-6, "tweezers": 1e-10, "heart_valve": 1e-5}
COARSER = {"heart_valve": {"Fluid/Mesh/Refinements": 1},
           "capsule": {"Fluid/Mesh/Local refinements": 1},
           "capillary": {"Fluid/Mesh/Refinements": 1},
           "suspension": {"Fluid/Mesh/Refinements": 3},
           "richter": {"Fluid/Mesh/Local refinements": 0, "Solid block/Mesh/Refinements": 0},
           "stirrer": {"Fluid/Mesh/Arguments":
                       "6, 6, 4 : -0.05, -0.05, 0 : 0.05, 0.05, 0.07 : false"},
           "ten_cate": {"Fluid/Mesh/Arguments":
                        "4, 4, 6 : -0.05, -0.05, 0 : 0.05, 0.05, 0.16 : true"}}


class Examples(Case):
    def test_each_one_starts(self):
        self.assertEqual({file.stem for file in PRMS.glob("*.prm")}, set(ENDS))
        for name, end in ENDS.items():
            with self.subTest(name):
                results = self.simulate(name, {"Time/End": end, "Time/Maximum step": end,
                                               **COARSER.get(name, {})})
                self.assertEqual(results.summary["time"], end)
                self.assertNotIn("Warning", results.log)
                self.assertGreater(results.last("kinetic_energy"), 0)
                self.assertLess(results.greatest("volume_defect"), 1e-6)
