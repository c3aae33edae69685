"""Chooses who renders a scene: VTK where that works, and otherwise NumPy."""

import importlib.util
import os
import pathlib
import shutil
import signal
import subprocess
import sys
import tempfile
from typing import Optional

from . import render_numpy
from .facets import area_vectors
from .libraries import numpy
from .scene import AMBIENT, DIFFUSE, SHININESS, SPECULAR, TO_LIGHT, Rendering, Scene

CHOICES = ("auto", "vtk", "numpy")
PATIENCE_IN_SECONDS = 120


def succeeds(command: list[str], folder: str) -> bool:
    """If it hangs or we are interrupted, it is ended with the display that it may have started."""
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL,
                          stderr=subprocess.DEVNULL, env={**os.environ, "TMPDIR": folder},
                          start_new_session=True) as child:
        try:
            return child.wait(PATIENCE_IN_SECONDS) == 0
        except subprocess.TimeoutExpired:
            return False
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGTERM)


def with_vtk(scene: Scene, launcher: list[str]) -> Optional[Rendering]:
    """None if it fails."""
    with tempfile.TemporaryDirectory(prefix="ifem-plot-") as folder:
        source, target = (os.path.join(folder, name) for name in ("scene.npz", "image.npz"))
        numpy.savez(source, size=[scene.width, scene.height], to_light=TO_LIGHT,
                    material=[AMBIENT, DIFFUSE, SPECULAR, SHININESS], palette=scene.palette,
                    **{name: getattr(scene, name).astype(numpy.float32)
                       for name in ("corners", "normals", "shades")})
        program = str(pathlib.Path(__file__).with_name("render_vtk.py"))
        if not succeeds([*launcher, sys.executable, "-B", program, source, target], folder):
            return None
        with numpy.load(target) as result:
            rendering = Rendering(result["colours"], result["nearness"])
    # With too old an OpenGL, VTK may end well and have drawn nothing.
    is_blank = numpy.isnan(rendering.nearness).all() or not rendering.colours.any()
    return None if is_blank and area_vectors(scene.corners)[:, 2].sum() > 100 else rendering


class Renderer:
    """It does not try again what has failed once."""

    def __init__(self, choice: str = "auto") -> None:
        self.choice = choice
        self.launchers: list[list[str]] = []
        if choice != "numpy" and importlib.util.find_spec("vtkmodules"):
            self.launchers = [[], ["xvfb-run", "-a"]] if shutil.which("xvfb-run") else [[]]
        elif choice == "vtk":
            raise ValueError(f"--renderer: {sys.executable} has no VTK; on Debian, install "
                             "python3-vtk9")

    def render(self, scene: Scene) -> Rendering:
        if len(scene.corners) == 0:
            return Rendering(numpy.full((scene.height, scene.width, 3), 255, dtype=numpy.uint8),
                             numpy.full((scene.height, scene.width), numpy.nan))
        while self.launchers:
            if rendering := with_vtk(scene, self.launchers[0]):
                return rendering
            del self.launchers[0]
        if self.choice == "vtk":
            raise ValueError("--renderer: VTK cannot render here. It needs a display with OpenGL, "
                             "or xvfb-run; on Debian, install xvfb, xauth and libgl1-mesa-dri")
        return render_numpy.render(scene)
