"""Sections `Field NAME`, whose data from a file are a function of position in formulas."""

import itertools
import math
import random

import meshio
import numpy

import fields
from cases.common import BOX, CHANNEL, DISK, POISEUILLE, SWIRL, boundary
from harness import Case


def linear(x):
    return 1 + 2 * x[0] - 3 * x[1] + (4 * x[2] if len(x) > 2 else 0)


def scattered(dim, n):
    generator = random.Random(1)
    return [[generator.uniform(-0.2, 1.2) for _ in range(dim)] for _ in range(n)]


def table(header, rows):
    return "\n".join([header] + [",".join(map(str, row)) for row in rows]) + "\n"


class GivenFields(Case):
    def error_of(self, file, exact, dim=2, entries=None, name="c"):
        """The hydrostatic pressure whose gradient is that of `exact` is compared with the field."""
        case = {"Dimension": dim, "Fluid/Mesh/Refinements": 2, "Fluid/Boundary walls/Ids": "rest",
                "Field c/File": file, "Body force": exact, "Exact solution/Pressure": name,
                "Time/Steady": "true", **(entries or {})}
        return self.simulate(case).summary["errors"]["pressure_l2"]

    def test_a_linear_function_on_each_kind_of_cell_is_exact(self):
        corners = numpy.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0],
                               [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1], [0.5, 0.5, 0.5]])
        sides = [[0, 1, 2, 3], [4, 7, 6, 5], [0, 4, 5, 1], [1, 5, 6, 2], [2, 6, 7, 3], [3, 7, 4, 0]]
        for dim, kind, cells in (
                (2, "triangle", [[0, 1, 2], [0, 2, 3]]), (2, "quad", [[0, 1, 2, 3]]),
                (3, "hexahedron", [list(range(8))]),
                (3, "wedge", [[0, 1, 2, 4, 5, 6], [0, 2, 3, 4, 6, 7]]),
                (3, "pyramid", [side + [8] for side in sides]),
                (3, "tetra", [[s[0], s[k], s[k + 1], 8] for s in sides for k in (1, 2)])):
            with self.subTest(kind):
                file = self.folder / "c.vtu"
                meshio.write(file, meshio.Mesh(
                    1000 * corners, [(kind, cells)], {"mine": [linear(x) for x in corners]}))
                self.assertLess(self.error_of(file, "; ".join(["2", "-3", "4"][:dim]), dim,
                                              {"Field c/Scale": 1e-3, "Field c/Array": "mine"}),
                                1e-9)

    def test_a_linear_function_at_scattered_points_is_exact(self):
        for dim, header, name in ((2, "x [m],y [m],c", "c"), (2, "Scan 3\nX,Y,C\nm,m,-", "c"),
                                  (3, "Points:0,Points:1,Points:2,c:0,c:1", "c_y")):
            rows = [[*x, *[7] * (dim - 2), linear(x)] for x in scattered(dim, 300)]
            file = self.write("c.csv", table(header, rows))
            self.assertLess(self.error_of(file, "; ".join(["2", "-3", "4"][:dim]), dim, name=name),
                            1e-4)

    def test_so_it_is_between_the_slices_of_a_scan(self):
        points = itertools.product(numpy.linspace(0, 1, 11), numpy.linspace(0, 1, 201))
        file = self.write("c.csv", table("x,y,c", [[*x, linear(x)] for x in points]))
        self.assertLess(self.error_of(file, "2; -3"), 1e-4)

    def test_an_inflow_from_points_on_a_line(self):
        heights = [i / 200 for i in range(201)]
        file = self.write("inlet.csv", table("x,y,u_x,u_y", [(0, y, y * (1 - y), 0)
                                                             for y in heights]))
        results = self.simulate({**CHANNEL, **POISEUILLE, "Field u/File": file,
                                 **boundary("in", 0, "velocity", "u_x*min(1, 10*t); u_y"),
                                 **boundary("out", 1, "outflow")}, ranks=2)
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-6)

    def test_a_density_from_the_data_of_cells(self):
        points = [[x, y, 0] for y, x in itertools.product((0, 1), (0, 0.5, 1))]
        meshio.write(self.folder / "rho.vtu", meshio.Mesh(
            points, [("quad", [[0, 1, 4, 3], [1, 2, 5, 4]])], cell_data={"rho": [[1., 3.]]}))
        disk = {key: value for key, value in DISK.items() if "Material" not in key}
        log = self.simulate({**BOX, **disk, "Field rho/File": self.folder / "rho.vtu",
                             "Solid s/Kind": "rigid", "Solid s/Density": "rho",
                             "Time/End": 0.01}).log
        self.assert_close(float(log.split("mass ")[1].split()[0]), 2 * math.pi * 0.04, 1e-3)

    def test_a_run_starts_from_the_fields_of_another(self):
        case = {**BOX, "Fluid/Viscosity": 0.01, "Time/End": 0.2, "Output/Interval": 0.2}
        first = self.simulate({**case, "Fluid/Initial velocity": SWIRL})
        file = fields.series(first.folder / "fluid.pvd")[0.2]
        second = self.simulate({**case, "Field u/File": file,
                                "Field u/Array": "velocity", "Fluid/Initial velocity": "u_x; u_y"})
        self.assert_close(second["kinetic_energy"][0], first.last("kinetic_energy"), 1e-4)

    def test_faults_are_refused_with_their_cause(self):
        good = table("x,y,c", [[*x, 1] for x in scattered(2, 50)])
        for content, changes, words in (
                (good, {"Field c/Array": "d"}, ["Field c/Array", "no array 'd'", "x, y, c"]),
                (good, {"Field c/Scale": 1e-3}, ["Field c", "from its data", "Scale"]),
                (good, {"Time/End": "c"}, ["End", "cannot depend on 'c'"]),
                (good, {"Constants": "c = 1"}, ["'c' is defined twice"]),
                (good + "1,1,much\n", {}, ["c.csv:52", "'much'"]),
                ("a,b,c\n0,0,1\n1,1,1\n", {}, ["columns x and y"]),
                ("x,y,c\n0,0,1\n", {}, ["one place"])):
            with self.subTest(words):
                self.assert_refused({**BOX, "Field c/File": self.write("c.csv", content),
                                     "Body force": "c; 0", **changes}, words)
