"""The libraries, from whichever Python has them."""

import importlib
import os
import subprocess
import sys
from typing import Any

Array = Any
Axes = Any
Figure = Any


def load(name: str) -> Any:
    """The first Python on the path need not be the one that has the libraries."""
    try:
        return importlib.import_module(name)
    except ImportError:
        for folder in [*os.get_exec_path(), "/usr/bin"]:
            python = os.path.join(folder, "python3")
            if os.access(python, os.X_OK) and subprocess.run(
                    [python, "-c", f"import matplotlib, meshio, {name}"], capture_output=True,
                    check=False).returncode == 0:
                os.execv(python, [python, *sys.argv])
        sys.exit("ifem-plot: no Python with matplotlib and meshio was found; on Debian, install "
                 "python3-matplotlib and python3-meshio")


meshio, numpy, matplotlib = load("meshio"), load("numpy"), load("matplotlib")
if [int(part) for part in matplotlib.__version__.split(".")[:2]] < [3, 6]:
    sys.exit(f"ifem-plot: it needs matplotlib 3.6 or later, and this is {matplotlib.__version__}")
pillow = load("PIL.Image")
agg, figures = load("matplotlib.backends.backend_agg"), load("matplotlib.figure")
collections, colors = load("matplotlib.collections"), load("matplotlib.colors")
