"""The installed package, and the commands and listings of the manual."""

import os
import re
import shutil

from harness import BUILD, Case, ENVIRONMENT, ROOT, Results


class Tools(Case):
    def test_an_outside_project_adds_a_material(self):
        self.call("cmake", "--install", BUILD, "--prefix", self.folder / "prefix")
        self.call("cmake", "-S", ROOT / "tests/outside", "-B", "outside",
                  f"-DCMAKE_PREFIX_PATH={self.folder / 'prefix'}")
        self.call("cmake", "--build", "outside")
        self.call("outside/my_ifem", "prefix/share/ifem/prms/disk.prm", "--set", "Time/End=1e-5",
                  "--set", "Solid disk/Material rubber/Model=Gent",
                  "--set", "Solid disk/Material rubber/Limit=2")
        results = Results(self.folder / "output/disk")
        # W at F = 0.7 I, where -ln(1 - (0.98 - 2)/2) = -0.41211.
        energy = 20 * (-0.41211 + (0.49**-1.5 - 1) / 1.5) * results["disk.volume"][0] / 0.49
        self.assert_close(results["elastic_energy"][0], energy, 1e-4)
        self.call("prefix/bin/ifem-plot", results.folder, "--only", "energy")
        self.assertTrue((results.folder / "plots/energy.png").exists())

    def test_the_parameter_reference_is_current(self):
        self.assertEqual((ROOT / "doc/reference.prm").read_text(),
                         self.ifem("--print-parameters").stdout,
                         "run: build/ifem --print-parameters > doc/reference.prm")

    def test_the_tutorial(self):
        shutil.copytree(ROOT / "prms", self.folder / "prms")
        script = re.findall(r"```sh\n(.*?)```", (ROOT / "doc/tutorial.md").read_text(), re.DOTALL)
        self.call("bash", "-ec", "".join(script),
                  env={**ENVIRONMENT, "PATH": f"{BUILD}:{os.environ['PATH']}"})
        results = Results(self.folder / "output/reed")
        self.assertEqual(results.summary["time"], 3)
        self.assertGreater(results.last("tip.displacement_x"), 0.05)
        self.assertTrue((self.folder / "output/reed/plots/probes.png").exists())
