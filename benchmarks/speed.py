"""What whole runs and kernels cost."""

import json
import subprocess

from cases import SPHERES, cavity
from running import (Job, LAST_RELEASE, ROOT, last_release, run, show, show_medians,
                     unknown_seconds)


def beside_last_release(name: str, job: Job, has_medians: bool = True) -> None:
    jobs = {name: job, f"  {LAST_RELEASE}": job._replace(tree=last_release())}
    new, old = (show_medians(jobs) if has_medians else
                [show(label, run(each)) for label, each in jobs.items()])
    print(f"  the run is {old['wall_seconds'] / new['wall_seconds']:.2f} times as fast, and a step "
          f"{unknown_seconds(old) / unknown_seconds(new):.2f} times")


def disks() -> None:
    for name in ("disk_damped", "cavity_disk", "disk"):
        beside_last_release(name, Job(f"prms/{name}.prm"))


def flag() -> None:
    beside_last_release("fsi3", Job("prms/fsi3.prm", {"Time/End": 5.5}), has_medians=False)


def flow() -> None:
    beside_last_release("flow alone, 16^3", cavity("flow alone", 16))


def fine_sphere() -> None:
    beside_last_release("sphere, 2,048 cells in 16^3", Job("prms/sphere.prm", {
        "Fluid/Mesh/Refinements": 4, "Solid sphere/Mesh/Refinements": 2, "Time/End": 1.77e-3}),
        has_medians=False)


def kernels() -> None:
    figures = json.loads(subprocess.check_output([ROOT / "build/kernel_benchmark"]))
    print(f"One core: {figures['bytes_a_second'] / 1e9:.0f} GB/s, {figures['flops'] / 1e9:.0f} "
          f"GFLOP/s on {figures['lanes']} lanes")
    for dim in ("2D", "3D"):
        baseline, residual, product = figures[dim].values()
        print(f"{dim}, in ns an unknown: FEValues {baseline:.0f}, residual {residual:.1f} "
              f"({baseline / residual:.1f} times as fast), Jacobian product {product:.1f} "
              f"({baseline / product:.1f} times)")


def studies() -> None:
    block = show("richter, 2 ranks", run(Job("prms/richter.prm", ranks=2)))["history"]
    print(f"  displacement {block['point.displacement_x'][-1]:.4g} and drag "
          f"{block['block.force_x'][-1]:.4g}; published: 5.924e-05 and 1.327")


def compare_spheres(n: int, ranks: int) -> None:
    """A run that is stopped at once has made its start and one step."""
    alone = 0.0
    for kind in SPHERES:
        job = cavity(kind, n)._replace(ranks=ranks)
        whole = show(f"{kind}, {n}^3", run(job))
        alone = alone or unknown_seconds(whole)
        print(f"  {unknown_seconds(whole) / alone:.2f} times flow alone")
        if n == 16:
            start = run(job.changed({"Time/Wall time limit": 1e-9}))["linear_iterations"]
            later = (whole["linear_iterations"] - start) / (whole["steps"] - 1)
            print(f"  the start takes {start} iterations, as {start / later:.1f} later steps do")


def spheres() -> None:
    compare_spheres(16, 1)


def spheres_32() -> None:
    compare_spheres(32, 2)


def two_ranks() -> None:
    for kind in ("flow alone", "rigid"):
        one, two = show_medians({f"{kind}, 16^3, {n} rank(s)": cavity(kind, 16)._replace(ranks=n)
                                 for n in (1, 2)})
        print(f"  {one['wall_seconds'] / two['wall_seconds']:.2f} times as fast")
