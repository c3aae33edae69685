"""What a fluid from a surface costs."""

import math
import pathlib
import struct
import tempfile

from cases import cavity
from running import Job, run, show, unknown_seconds


def write_pipe(file: pathlib.Path, sides: int, layers: int) -> None:
    """Writes a binary STL file of an open pipe along x, 1 wide and 4 long."""
    def corner(side: int, layer: int) -> tuple[float, float, float]:
        angle = 2 * math.pi * (side % sides) / sides
        return 4 * layer / layers, math.cos(angle) / 2, math.sin(angle) / 2

    file.write_bytes(b" " * 80 + struct.pack("<I", 2 * sides * layers) + b"".join(
        struct.pack("<12fH", 0, 0, 0, *(x for i, j in steps for x in corner(k + i, m + j)), 0)
        for k in range(sides) for m in range(layers)
        for steps in (((0, 0), (1, 0), (1, 1)), ((0, 0), (1, 1), (0, 1)))))


def vessel() -> None:
    """The start depends on the number of triangles, so a short run is taken off the whole."""
    box = unknown_seconds(show("flow alone, 16^3", run(cavity("flow alone", 16))))
    with tempfile.TemporaryDirectory() as folder:
        for sides, layers in (96, 26), (500, 500):
            file = pathlib.Path(folder, "pipe.stl")
            write_pipe(file, sides, layers)
            job = Job("benchmarks/pipe.prm", {"Fluid/Domain/Surface": file})
            start = run(job.changed({"Time/End": 0.2}))
            whole = show(f"pipe, {2 * sides * layers} triangles", run(job))
            cost = ((whole["wall_seconds"] - start["wall_seconds"])
                    / (whole["steps"] - start["steps"]) / whole["unknowns"])
            print(f"  after the start, {1e6 * cost:.1f} us for a step and an unknown, "
                  f"{cost / box:.1f} times as much as in the box")
