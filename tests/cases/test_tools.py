"""ifem-plot, the installed package, and the commands and listings of the manual."""

import os
import pathlib
import re
import shutil
import subprocess

import matplotlib.image

from cases.test_output import STILL, disk
from harness import Case, ENVIRONMENT, IFEM, ROOT, Results

BUILD = pathlib.Path(IFEM).parent


class Tools(Case):
    def call(self, *words, status=0, **options):
        process = subprocess.run(list(map(str, words)), cwd=self.folder, text=True, check=False,
                                 capture_output=True, **{"env": ENVIRONMENT, **options})
        self.assertEqual(process.returncode, status, process.stdout + process.stderr)
        return process

    def test_pictures_of_two_runs(self):
        case = {**STILL, **disk("$a_$"), "Probe p/Position": "0.1, 0.1", "Output/Interval": 0.2}
        first, second = (self.simulate(case, {"Solid $a_$/Density": rho}).folder for rho in (1, 3))
        (second / "summary.json").unlink()
        with open(second / "history.csv", "a") as history:
            history.write("0.4,0.0")
        mine = self.write(first / "plots/flux.png", "mine")
        self.call(BUILD / "ifem-plot", first, second)
        self.assertEqual(sorted(os.listdir(first / "plots")), [
            "animation.gif", "centre.png", "energy.png", "exchange.png", "flux.1.png", "flux.png",
            "forces.png", "pressure.png", "probes.png", "velocity.png"])
        self.assertEqual(mine.read_text(), "mine")
        self.assertGreater(matplotlib.image.imread(first / "plots/pressure.png").std(), 0.1)

    def test_pictures_in_3d(self):
        folder = self.simulate("sphere", {"Fluid/Mesh/Refinements": 2, "Time/End": 1e-5}).folder
        self.call(BUILD / "ifem-plot", folder)
        self.assertGreater(matplotlib.image.imread(folder / "plots/pressure.png").std(), 0.1)

    def test_a_folder_without_a_run(self):
        self.assertIn("history.csv", self.call(BUILD / "ifem-plot", ".", status=2).stderr)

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
