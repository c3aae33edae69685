"""Mesh files as gmsh and other programs write them."""

import math
import subprocess

from cases.common import SQUARE
from harness import Case, ENVIRONMENT

# Two halves of the unit square, of opposite orientation.
HALVES = """
h = 0.25;
Point(1) = {0, 0, 0, h}; Point(2) = {0.5, 0, 0, h}; Point(3) = {1, 0, 0, h};
Point(4) = {1, 1, 0, h}; Point(5) = {0.5, 1, 0, h}; Point(6) = {0, 1, 0, h};
For i In {1:6}
  Line(i) = {i, i % 6 + 1};
EndFor
Line(7) = {2, 5};
Curve Loop(1) = {1, 7, 5, 6}; Plane Surface(1) = {1};
Curve Loop(2) = {7, -4, -3, -2}; Plane Surface(2) = {2};
"""
GROUPS = """
Physical Curve("in let") = {6}; Physical Curve("out", 20) = {3}; Physical Curve("seam") = {7};
Physical Curve("walls") = {1, 2, 4, 5};
Physical Surface("left") = {1}; Physical Surface("right") = {2};
"""
# Poiseuille's flow is in the space of Q2 on any cells with straight edges.
POISEUILLE = {
    "Fluid/Boundary in/Ids": "in let", "Fluid/Boundary in/Type": "velocity",
    "Fluid/Boundary in/Value": "y*(1 - y); 0", "Fluid/Boundary out/Ids": 20,
    "Fluid/Boundary out/Type": "outflow", "Fluid/Boundary walls/Ids": "walls", "Time/End": 3,
    "Time/Tolerance": 1e-6,
    "Exact solution/Velocity": "y*(1 - y); 0", "Exact solution/Pressure": "2*(1 - x)",
}
AT_REST = {"Fluid/Boundary walls/Ids": "rest", "Time/End": 1e-3}


class MeshFiles(Case):
    def mesh(self, geometry, *options, name="mesh.msh"):
        subprocess.run(["gmsh", "-3", self.write("mesh.geo", geometry), "-o", self.folder / name,
                        *options], env=ENVIRONMENT, check=True, capture_output=True)
        return self.folder / name

    def fluid_volume(self, changes):
        # Hydrostatic pressure pushes on the walls with the fluid's weight.
        gravity = "0; -1; 0" if changes.get("Dimension") == 3 else "0; -1"
        return -self.simulate({**AT_REST, "Body force": gravity}, changes).last("walls.force_y")

    def test_formats_orders_and_cell_shapes(self):
        for extra, options in (("", []), ("", ["-bin"]), ("", ["-format", "msh22"]),
                               ("", ["-format", "msh22", "-bin"]), ("", ["-order", "2"]),
                               ("Recombine Surface{1};\n", []),
                               ("Recombine Surface{:};\n", ["-order", "2"])):
            with self.subTest(extra=extra, options=options):
                file = self.mesh(HALVES + GROUPS + extra, *options)
                results = self.simulate({**POISEUILLE, "Fluid/Mesh/File": file.name})
                self.assertLess(max(results.summary["errors"].values()), 1e-5)

    def test_no_physical_groups(self):
        self.assert_close(self.fluid_volume({"Fluid/Mesh/File": self.mesh(HALVES),
                                             "Fluid/Mesh/Scale": 2}), 4, 1e-8)

    def test_other_formats(self):
        ucd = self.write("mesh.inp", "4 2 0 0 0\n1 0 0 0\n2 3 0 0\n3 3 1 0\n4 0 1 0\n"
                                     "1 0 quad 1 2 3 4\n2 5 line 1 2\n")
        self.assert_close(self.fluid_volume({"Fluid/Mesh/File": ucd, "Fluid/Mesh/Refinements": 1,
                                             "Fluid/Boundary walls/Ids": "0, 5"}), 3, 1e-8)

    def test_curved_boundaries_stay_curved(self):
        for dim, shape, volume in ((2, "Disk", math.pi), (3, "Sphere", 4 * math.pi / 3)):
            file = self.mesh(f'SetFactory("OpenCASCADE");\n{shape}(1) = {{0, 0, 0, 1}};\n',
                             "-order", "2", "-clmin", "0.6", "-clmax", "0.6")
            self.assert_close(self.fluid_volume({"Dimension": dim, "Fluid/Mesh/File": file,
                                                 "Fluid/Mesh/Refinements": 3 - dim}), volume, 3e-3)

    def test_regions_of_a_solid(self):
        # At F = 1.1 I a compressible neo-Hookean solid with nu = 0 stores G (0.21 - 2 ln 1.1).
        results = self.simulate({
            **AT_REST, "Fluid/Mesh/Refinements": 2, "Solid s/Compressible": "true",
            "Solid s/Mesh/File": self.mesh(HALVES + GROUPS), "Solid s/Mesh/Scale": 0.5,
            "Solid s/Mesh/Offset": "0.2, 0.2", "Solid s/Initial displacement": "0.1*x; 0.1*y",
            "Solid s/Material all/Poisson ratio": 0, "Solid s/Material more/Poisson ratio": 0,
            "Solid s/Material more/Shear modulus": 4, "Solid s/Material more/Regions": "right"})
        self.assert_close(results["elastic_energy"][0], 0.75 * (0.21 - 2 * math.log(1.1)), 1e-6)
        self.assert_close(results["s.centroid_x"][0], 1.1 * 0.45, 1e-6)

    def test_still_water_stays_still_on_triangles(self):
        results = self.simulate({**AT_REST, "Fluid/Mesh/File": self.mesh(SQUARE), "Time/End": 10,
                                 "Fluid/Viscosity": 1e-3, "Body force": "0; -10",
                                 "Exact solution/Velocity": "0; 0"}, ranks=2)
        self.assertLess(results.summary["errors"]["velocity_l2"], 1e-10)

    def test_the_damped_disk_conserves_mass_on_triangles(self):
        results = self.simulate("disk_damped", {
            "Fluid/Mesh/File": self.mesh(SQUARE), "Fluid/Mesh/Refinements": 0, "Time/End": 0.2,
            "Fluid/Boundary walls/Ids": 10, "Solid disk/Mesh/Refinements": 1, "Output/Interval": 0})
        self.assertLess(results.greatest("volume_defect"), 2e-3 * results["disk.volume"][0])

    def test_wrong_names_list_the_right_ones(self):
        self.assert_refused({**POISEUILLE, "Fluid/Mesh/File": self.mesh(HALVES + GROUPS),
                             "Fluid/Boundary in/Ids": "inlet"}, ["'inlet'", "(in let)", "20 (out)"])

    def test_damaged_files(self):
        whole = self.mesh(HALVES + GROUPS).read_bytes()
        for content in (b"", whole[:whole.index(b"in let")], whole[:len(whole) // 2],
                        whole[:len(whole) // 2] + b"\n$EndElements\n", HALVES.encode()):
            self.assert_refused({**AT_REST, "Fluid/Mesh/File": self.write("bad.msh", content)},
                                ["Fluid/Mesh/File"], ranks=2)

    def test_a_mesh_of_another_dimension(self):
        self.assert_refused({**AT_REST, "Dimension": 3, "Fluid/Mesh/File": self.mesh(HALVES)},
                            ["Fluid/Mesh/File", "dimension 3"])
