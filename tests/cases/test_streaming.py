"""Bodies that appear in time, and that leave by an open boundary."""

import math

import fields
from cases import surfaces
from cases.common import boundary
from harness import Case, Results, overrides

KINDS = {"rigid": {"Solid s/Kind": "rigid"},
         "elastic": {"Solid s/Material m/Shear modulus": 5},
         "sharp": {"Solid s/Material m/Shear modulus": 5, "Solid s/Formulation": "sharp"},
         "membrane": {"Solid s/Kind": "membrane", "Solid s/Material m/Model": "Skalak",
                      "Solid s/Material m/Shear modulus": 1}}


class InStream(Case):
    def stream(self, times, dim=2):
        """A plug of speed 1 carries balls from x = 0.4 until they touch x = 2, 1.4 later."""
        def point(*values):
            return ", ".join(map(str, values[:dim]))

        plug, n = "1" + "; 0" * (dim - 1), 12 if dim == 2 else 6
        places = "\n".join([",".join("xyz"[:dim]) + ",t"] +
                           [f"{point(0.4, 0.5, 0.5)}, {t}" for t in times])
        return {"Dimension": dim, "Fluid/Viscosity": 0.05, "Fluid/Initial velocity": plug,
                "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
                "Fluid/Mesh/Arguments":
                f"{point(2 * n, n, n)} : {point(0, 0, 0)} : {point(2, 1, 1)} : true",
                **boundary("in", 0, "velocity", plug), **boundary("out", 1, "outflow"),
                **boundary("walls", "rest", "slip"), "Time/End": 2.5,
                "Solid s/Mesh/Generator": "hyper_ball_balanced",
                "Solid s/Mesh/Arguments": f"{point(0, 0, 0)} : 0.2",
                "Solid s/Mesh/Refinements": 3 - dim,
                "Solid s/Copies": self.write("places.csv", places)}

    def stay_of(self, results, name):
        times = [t for t, x in zip(results["time"], results[f"{name}.volume"]) if not math.isnan(x)]
        return times[0], times[-1]


class Streaming(InStream):
    def test_each_kind_comes_and_goes_with_the_flow(self):
        for name, kind in KINDS.items():
            with self.subTest(name):
                results = self.simulate({**self.stream([0.2, 0.9, 2]), **kind})
                self.assertAlmostEqual(self.stay_of(results, "s_1")[1], 1.595, delta=0.007)
                self.assertGreater(self.stay_of(results, "s_2")[0], 0.9)
                self.assert_close(results.last("s_3.centroid_x"), 0.9, 1e-3)
                self.assertIn("'s_2' leaves by the boundary 'out'", results.log)
                self.assertLess(results.greatest("volume_defect"), 1e-5)
                self.assertLess(results.greatest("energy_defect"), 1e-3)
                self.assertEqual(results.summary["warnings"], [])

    def test_a_heavy_sphere_brings_and_takes_its_energy_in_3d(self):
        results = self.simulate({**self.stream([0.1], 3), **KINDS["rigid"], "Solid s/Density": 5,
                                 "Time/End": 1.6}, ranks=2)
        self.assert_close(results.greatest("kinetic_energy"), 1 + 2 * 4 / 3 * math.pi * 0.008, 1e-3)
        self.assert_close(results.last("kinetic_energy"), 1, 1e-3)
        self.assertLess(results.greatest("energy_defect"), 1e-3)

    def test_a_resume_knows_who_has_come_and_gone(self):
        case = self.file_of({
            **self.stream([0, 0.7, 1.5, 2.2]), **KINDS["elastic"], "Adaptivity/Levels": 1,
            "Fluid/Boundary walls/Type": "no slip", "Fluid/Boundary in/Value": "4*y*(1 - y); 0",
            "Fluid/Initial velocity": "4*y*(1 - y); 0", "Fluid/Boundary out/Type": "resistance",
            "Fluid/Boundary out/Resistance": 1, "Output/Interval": 0.5, "Output/Average from": 0,
            "Probe p/Solid": "s_1", "Probe p/Position": "0, 0"})
        whole = self.simulate(case)
        output = self.folder / "parts"
        for end, ranks in ((1.5, 2), (1.9, 1), (2.5, 3)):
            self.ifem(case, *overrides({"Time/End": end}), "--resume", "--output", output,
                      ranks=ranks)
        parts = Results(output)
        self.assertTrue(math.isnan(parts.last("p.displacement_x")))
        for column in ("s_3.centroid_x", "s_4.centroid_x", "kinetic_energy"):
            self.assert_close(parts.last(column), whole.last(column), 1e-3)
        self.assertLess(parts.greatest("volume_defect"), 1e-3)
        drawn = fields.last_file(output, "s").point_data["copy"]
        self.assertEqual(set(drawn.ravel()), {3, 4})

    def test_a_body_leaves_a_domain(self):
        case = {key: value for key, value in self.stream([0.1]).items() if "Fluid/Mesh" not in key}
        results = self.simulate({
            **case, **KINDS["rigid"], "Fluid/Boundary in/Ids": "in", "Time/End": 1.7,
            "Fluid/Domain/Surface": self.write("channel.obj", surfaces.curve(surfaces.channel())),
            "Fluid/Boundary out/Ids": "out", "Fluid/Domain/Cells across": 12})
        self.assertAlmostEqual(self.stay_of(results, "s_1")[1], 1.495, delta=0.007)

    def test_a_steady_flow_waits_for_the_last_copy(self):
        results = self.simulate({**self.stream([2]), **KINDS["rigid"],
                                 "Time/Steady tolerance": 1e-3})
        self.assertGreater(self.stay_of(results, "s_1")[0], 2)

    def test_a_copy_does_not_appear_in_another(self):
        results = self.simulate({**self.stream([0, 0.1]), **KINDS["elastic"]}, status=1)
        self.assertIn("'s_2' is to appear where 's_1' is", results.summary["reason"])

    def test_a_column_that_cannot_be_times_is_left_out_with_a_warning(self):
        for time, changes, words in ((-1, {}, "places.csv:2: the column t has no time"),
                                     ("red", {}, "places.csv:2: the column t has no time"),
                                     (1, {"Time/Steady": "true"}, "has all Copies")):
            results = self.simulate({**self.stream([time]), **KINDS["rigid"], "Time/End": 0.1,
                                     **changes})
            self.assertIn(words, results.summary["warnings"][0])
            self.assert_close(results["s_1.centroid_x"][0], 0.4, 1e-6)

    def test_a_capital_t_beside_a_small_x_is_no_time(self):
        case = {**self.stream([]), **KINDS["rigid"], "Time/End": 0.1}
        self.write("places.csv", "x,y,T\n0.4,0.5,310")
        self.assert_close(self.simulate(case).last("s_1.centroid_x"), 0.5, 1e-3)
