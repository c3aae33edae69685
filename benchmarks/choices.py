"""Adaptivity, the linear solvers, and the reading of meshes."""

import bisect
import json
import os
import pathlib
import subprocess
import tempfile
import time

from cases import CAVITY_2D
from running import Job, ROOT, Summary, run, run_in, show, show_medians


def distance(first: Summary, second: Summary, point: str) -> float:
    """The greatest, at any one time, between the paths of a point such as "disk.centroid"."""
    def path(summary: Summary) -> list[complex]:
        return list(map(complex, *(summary["history"][f"{point}_{c}"] for c in "xy")))

    times, others, greatest = second["history"]["time"], path(second), 0.0
    for now, position in zip(first["history"]["time"], path(first)):
        i = max(1, bisect.bisect_left(times, now))
        part = (now - times[i - 1]) / (times[i] - times[i - 1])
        greatest = max(greatest, abs(position - (1 - part) * others[i - 1] - part * others[i]))
    return greatest


def adaptivity() -> None:
    uniform, adaptive = show_medians({
        "cavity_disk, 64^2": Job(CAVITY_2D, {"Fluid/Mesh/Refinements": 6}),
        "cavity_disk, 16^2 and 2 levels":
            Job(CAVITY_2D, {"Fluid/Mesh/Refinements": 4, "Adaptivity/Levels": 2})})
    print(f"  {adaptive['remeshings']} remeshings; the disks are at most "
          f"{distance(adaptive, uniform, 'disk.centroid'):.4f} apart")


def iterations() -> None:
    """Multigrid beside the direct solver, for light and heavy disks and a period of FSI3."""
    def compare(name: str, case: str, changes: dict[str, object], point: str,
                start: str = "") -> None:
        before = json.loads(pathlib.Path(start, "summary.json").read_text()) if start else {}
        runs = {solver: run(Job(case, {**changes, "Solver/Linear solver": solver}), start)
                for solver in ("iterative", "direct")}
        for solver, summary in runs.items():
            for count in ("steps", "linear_solves", "linear_iterations"):
                summary[count] -= before.get(count, 0)
            show(f"{name}, {solver}", summary)
        print(f"  {point} differs by at most "
              f"{distance(runs['iterative'], runs['direct'], point):.2g}")

    for density in (0.1, 10):
        compare(f"density {density}", CAVITY_2D, {"Solid disk/Density": density, "Time/End": 1},
                "disk.centroid")
    with tempfile.TemporaryDirectory() as folder:
        flag = {"Solid flag/Formulation": "conservative"}
        run_in(folder, Job("prms/fsi3.prm", {**flag, "Time/End": 5}))
        compare("fsi3", "prms/fsi3.prm", {**flag, "Time/End": 5.2}, "tip.displacement", folder)


def factors() -> None:
    """Whole runs with ifem's multifrontal LU, and with each library in its place."""
    subprocess.run([ROOT / "scripts/build", "ifem_with_library_factors"], check=True)
    for job in (Job("prms/disk_damped.prm"), Job("prms/fsi3.prm", {"Time/End": 1}),
                Job("prms/ten_cate.prm", {"Time/End": 0.03})):
        name = pathlib.Path(job.case).stem
        own = show(name, run(job))["wall_seconds"]
        for library in ("UMFPACK", "MUMPS"):
            program = ("env", f"IFEM_FACTORS={library}", "build/ifem_with_library_factors")
            other = show(f"{name}, {library}", run(job._replace(program=program)))["wall_seconds"]
            print(f"  that is {other / own:.2f} times as long")


def reading() -> None:
    """--check on a gmsh file of triangles, each of which becomes three cells."""
    for n in (204, 409):
        with tempfile.TemporaryDirectory() as folder:
            geometry = pathlib.Path(folder, "square.geo")
            geometry.write_text('SetFactory("OpenCASCADE"); Rectangle(1) = {0, 0, 0, 1, 1};\n'
                                f"Transfinite Curve{{:}} = {n + 1}; Transfinite Surface{{1}};\n")
            subprocess.run(["gmsh", "-2", "-v", "0", geometry], check=True)
            case = pathlib.Path(folder, "case.prm")
            case.write_text("subsection Fluid\nsubsection Mesh\nset File = square.msh\nend\n"
                            "subsection Boundary walls\nset Ids = rest\nend\nend\n")
            began = time.perf_counter()
            job = subprocess.Popen([ROOT / "build/ifem", case, "--check", "--quiet"])
            _, status, usage = os.wait4(job.pid, 0)
            if status != 0:
                raise RuntimeError("the mesh was refused")
            print(f"{6 * n * n:8} cells {time.perf_counter() - began:6.1f} s"
                  f" {usage.ru_maxrss / 1024:6.0f} MiB", flush=True)
