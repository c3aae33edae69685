"""Time against error for jets, wakes and turbulence."""

import bisect
import csv
import math
import statistics
import subprocess
from typing import Sequence

from running import Job, ROOT, run, show


def sample(times: Sequence[float], values: Sequence[float], time: float) -> float:
    i = min(bisect.bisect(times, time), len(times) - 1)
    part = (time - times[i - 1]) / (times[i] - times[i - 1])
    return (1 - part) * values[i - 1] + part * values[i]


def vortex() -> None:
    _, *rows = csv.reader((ROOT / "prms/tables/taylor_green.csv").read_text().splitlines())
    exact = {float(time): float(loss) for time, loss in rows}
    for n in (3, 4, 5):
        job = Job("prms/taylor_green.prm", {"Fluid/Mesh/Refinements": n}, ranks=2 if n > 4 else 1)
        history = show(f"taylor_green, {2**n}^3, {job.ranks} rank(s)", run(job))["history"]
        t, energy = history["time"], history["kinetic_energy"]
        middles = [(a + b) / 2 for a, b in zip(t, t[1:])]
        losses = [(energy[i] - energy[i + 1]) / (t[i + 1] - t[i]) / math.pi**3
                  for i in range(len(middles))]
        error = math.dist([sample(middles, losses, time) for time in exact], list(exact.values()))
        print(f"  the rate of loss errs by {error / math.hypot(*exact.values()):.1%}")


def nozzle() -> None:
    for n in (0, 1):
        history = show(f"nozzle, {n} refinement(s)",
                       run(Job("prms/nozzle.prm", {"Fluid/Mesh/Refinements": n})))["history"]
        print(f"  the speed errs by {history['step.velocity_x'][-1] / 0.728 - 1:+.1%} at the step, "
              f"and by {history['jet.velocity_x'][-1] / 0.666 - 1:+.1%} in the jet")


def turbulent_nozzle() -> None:
    """The references are the means over the FDA's three to five data sets at each distance in mm
    behind the step (OSEL-DAM/CFD-and-Blood-Damage-Benchmarks, SE_exp_3500)."""
    measured = {0: 3.94, 24: 3.93, 32: 3.51, 40: 2.29, 48: 1.47, 60: 0.60, 80: 0.38}
    subprocess.run(["gmsh", "-3", "-order", "2", "-setnumber", "whole", "1", "-v", "2", "-o",
                    "build/nozzle_whole.msh", "prms/meshes/nozzle.geo"], cwd=ROOT, check=True)
    job = Job("benchmarks/nozzle_turbulent.prm", ranks=2)
    history = show("nozzle at Re = 3,500, 2 ranks", run(job))["history"]
    times = [0.06 + i * 1e-5 for i in range(9000)]
    for x, speed in measured.items():
        mean = statistics.mean(sample(history["time"], history[f"at_{x}.velocity_x"], time)
                               for time in times)
        print(f"  at {x} mm the mean speed is {mean:.2f}; measured: {speed:.2f}")


def settling() -> None:
    """The second has the half on one side of a plane of symmetry, on a coarser mesh."""
    whole = Job("prms/ten_cate.prm")
    half = whole.changed({
        "Fluid/Mesh/Arguments": "2, 4, 6 : 0, -0.05, 0 : 0.05, 0.05, 0.16 : true",
        "Fluid/Boundary surface/Ids": "0, 5", "Adaptivity/Levels": 3,
        "Solid sphere/Mesh/Generator": "half_hyper_ball", "Solid sphere/Velocity": "0; 0; free",
        "Solid sphere/Angular velocity": "0; 0; 0"})
    for name, job in (("ten_cate", whole), ("half of it", half)):
        speed = -min(show(name, run(job))["history"]["sphere.velocity_z"])
        print(f"  the peak speed errs by {speed / 0.1233 - 1:+.1%}")


def wake() -> None:
    history = show("sphere_wake, 2 ranks", run(Job("prms/sphere_wake.prm", ranks=2)))["history"]
    times = [50 + i / 100 for i in range(3000)]
    drags, lifts = ([sample(history["time"], history[f"sphere.force_{c}"], time) for time in times]
                    for c in "xy")
    mean = statistics.mean(lifts)
    first, *later = (i for i in range(1, len(times)) if lifts[i - 1] < mean <= lifts[i])
    drag = 16 / math.pi * statistics.mean(drags[first:later[-1]])
    frequency = len(later) / (times[later[-1]] - times[first])
    print(f"  the drag errs by {drag / 0.656 - 1:+.1%}, and the frequency by "
          f"{frequency / 0.137 - 1:+.1%}")
