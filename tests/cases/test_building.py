"""Other installations of the libraries than the one at hand."""

import json
import pathlib
import re

from cases.common import LARGE_DIRECT, SQUARE, boundary
from harness import BUILD, Case, ROOT, Results, command


def cached(name):
    return re.search(f"^{name}:\\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.M)[1]


class WithoutOptionalLibraries(Case):
    """A program that lacks gmsh's library and MUMPS."""

    PROGRAM = BUILD / "tests/ifem_without_optional_libraries"

    def test_it_calls_neither_and_says_so(self):
        self.assertNotRegex(self.call("nm", "--undefined-only", self.PROGRAM).stdout,
                            "dmumps|N4gmsh")
        self.assertNotRegex(self.call(self.PROGRAM, "--version").stdout, "MUMPS|gmsh")

    def test_a_mesh_from_gmsh(self):
        self.write("square.geo", SQUARE)
        case = self.file_of({"Fluid/Mesh/File": "square.msh", "Fluid/Boundary walls/Ids": "3, 10"})
        self.call("gmsh", "-2", "square.geo")
        self.assertIn("volume 1,", self.call(self.PROGRAM, case, "--check").stdout)
        self.call("gmsh", "-2", "-order", 3, "square.geo")
        self.assertIn("without gmsh's library",
                      self.call(self.PROGRAM, case, "--check", status=2).stderr)

    def test_a_matrix_that_mumps_would_get(self):
        velocity = "y*(1 - y); 0; 0"
        self.call(*command(self.file_of({
            **LARGE_DIRECT, **boundary("walls", "rest", "velocity", velocity),
            "Body force": "2; 0; 0", "Fluid/Convection": "false", "Time/Steady": "true",
            "Exact solution/Velocity": velocity, "Exact solution/Pressure": 0}),
            "--output", "bare", ranks=2, program=self.PROGRAM))
        self.assertLess(max(Results(self.folder / "bare").summary["errors"].values()), 1e-7)


class Configuring(Case):
    def configure(self, *options, status=0):
        process = self.call("cmake", "-S", ROOT, "-B", "build", *options, status=status)
        return " ".join(process.stderr.split())

    def deal_ii_with(self, statements):
        """The option that names the real deal.II, with some of its facts changed."""
        real = pathlib.Path(cached("deal.II_DIR"))
        for name, more in (("deal.IIConfig.cmake", statements), ("deal.IIConfigVersion.cmake", "")):
            self.write(f"deal/{name}", f'include("{real / name}")\n{more}\n')
        return f"-Ddeal.II_DIR={self.folder / 'deal'}"

    def test_all_that_is_too_old_or_missing_is_named(self):
        for header in ("Trilinos_version.h", "Sacado_Fad_SFad.hpp"):
            self.write(f"trilinos/{header}", "")
        message = self.configure(
            self.deal_ii_with("set(DEAL_II_SUNDIALS_VERSION 5.7.0)\nset(DEAL_II_WITH_P4EST OFF)"),
            f"-DTRILINOS_INCLUDE_DIR={self.folder / 'trilinos'}", status=1)
        for words in ("SUNDIALS 5.7.0 is too old", "6.2 or later", "lacks DEAL_II_WITH_P4EST",
                      "lacks Epetra, Amesos, AztecOO, ML.", "16 or earlier"):
            self.assertIn(words, message)

    def test_an_old_deal_ii_is_named(self):
        self.write("old/deal.IIConfig.cmake", "")
        self.write("old/deal.IIConfigVersion.cmake", "set(PACKAGE_VERSION 9.3.2)")
        only_there = [f"-DCMAKE_FIND_USE_{place}_PATH=OFF" for place in
                      ("CMAKE_SYSTEM", "SYSTEM_ENVIRONMENT", "CMAKE_ENVIRONMENT")]
        self.assertIn("deal.II 9.3.2 is too old", self.configure(
            f"-DDEAL_II_DIR={self.folder / 'old'}", *only_there, status=1))

    def test_optional_libraries_that_are_off_or_unfit_are_left_out(self):
        self.write("mumps/include/dmumps_c.h", "typedef long MUMPS_INT;")
        message = self.configure("-DIFEM_WITH_GMSH=OFF", f"-DMUMPS_DIR={self.folder / 'mumps'}")
        self.assertIn("large direct solves will be slower", message)
        self.assertNotIn("gmsh", message)
        commands = {pathlib.Path(entry["file"]).name: entry["command"] for entry in
                    json.loads((self.folder / "build/compile_commands.json").read_text())}
        self.assertIn("-DIFEM_WITHOUT_MUMPS", commands["mumps_factors.cc"])
        self.assertIn("-DIFEM_WITHOUT_GMSH", commands["gmsh_reader.cc"])
