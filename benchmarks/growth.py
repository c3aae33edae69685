"""How time, memory and messages grow with the solids and with the ranks."""

import collections
import pathlib
import re
import subprocess
import tempfile

from cases import CAVITY_2D, SPHERES, blocks, cavity, tiles
from running import Changes, Job, Summary, run, show, unknown_seconds


def libraries_mib() -> float:
    return float(run(Job("benchmarks/cavity.prm", {"Constants/n": 2, "Time/End": 1e-3}))
                 ["peak_memory_mib"])


def kib_an_unknown(summary: Summary, libraries: float) -> float:
    return float(1024 * (summary["total_memory_mib"] - summary["ranks"] * libraries)
                 / summary["unknowns"])


def solids() -> None:
    """First the fluid grows tenfold with them, and then it stays the same."""
    libraries = libraries_mib()
    flow = cavity("flow alone", 16).changed({"Time/End": 0.02})

    def block(cells: list[int]) -> Changes:
        return blocks("s", [0.21] * 3, [n / 22 for n in cells], cells)

    def cubes(n: int) -> Changes:
        corners = ([0.06 + 0.24 * (i // 4**d % 4) for d in range(3)] for i in range(n))
        return {entry: value for i, corner in enumerate(corners)
                for entry, value in blocks(f"s{i}", corner, [0.15] * 3, [2] * 3).items()}

    pairs = [{f"{bodies} bodies in {n} cube(s)": tiles([n, 1, 1], 8, bodies) for n in (1, 10)}
             for bodies in ("large", "small")]
    pairs += [{f"{n**3} solid cells in 16^3": flow.changed(block([n] * 3)) for n in (6, 13)},
              {f"{n} bodies in 16^3": flow.changed(cubes(n)) for n in (4, 40)}]
    for jobs in pairs:
        few, many = (show(name, run(job)) for name, job in jobs.items())
        print(f"  for an unknown, {unknown_seconds(many) / unknown_seconds(few):.2f} times the "
              f"time and {kib_an_unknown(many, libraries) / kib_an_unknown(few, libraries):.2f} "
              "times the memory beyond the libraries'")


def memory() -> None:
    """Of runs that stop after their first step."""
    libraries = libraries_mib()
    fine: Changes = {"Solid sphere/Mesh/Refinements": 2}
    jobs = {**{f"{kind}, 16^3": cavity(kind, 16) for kind in SPHERES},
            **{f"{kind}, 2,048 cells": cavity(kind, 16).changed(fine)
               for kind in ("soft", "stiff")},
            "ten_cate, 2 ranks": Job("prms/ten_cate.prm", ranks=2),
            **{f"cavity_disk, {2**n}^2": Job(CAVITY_2D, {"Fluid/Mesh/Refinements": n})
               for n in (7, 8)}}
    for name, job in jobs.items():
        summary = run(job.changed({"Time/Wall time limit": 1e-9}))
        report = subprocess.check_output(job.command("--check"), cwd=job.tree, text=True)
        used = summary["total_memory_mib"]
        print(f"{name:32} {summary['unknowns']:8} unknowns {used:5.0f} MiB, "
              f"{kib_an_unknown(summary, libraries):.1f} KiB an unknown beyond the libraries; "
              f"--check says {re.findall('about ([0-9]+) MiB', report)[0]} MiB", flush=True)


def traffic(job: Job) -> list[float]:
    """By Open MPI's monitoring. For the busiest rank: its memory, and its bytes in an iteration to
    one neighbour and in collectives."""
    with tempfile.TemporaryDirectory() as folder:
        settings = {"pml_monitoring_enable": "2", "pml_monitoring_enable_output": "3",
                    "pml_monitoring_filename": f"{folder}/rank", "pml": "ob1,monitoring",
                    "mpi_yield_when_idle": "1"}
        summary = run(job._replace(mpi_options=["--oversubscribe", *(
            word for setting in settings.items() for word in ("--mca", *setting))]))
        to_neighbour, in_collectives = 0, collections.Counter[str]()
        for path in pathlib.Path(folder).iterdir():
            for kind, rank, size in re.findall(r"^([EI])\t(\d+)\t\d+\t(\d+) bytes",
                                               path.read_text(), re.M):
                if kind == "E":
                    to_neighbour = max(to_neighbour, int(size))
                else:
                    in_collectives[rank] += int(size)
    iterations = summary["linear_iterations"]
    return [summary["peak_memory_mib"], to_neighbour / iterations,
            max(in_collectives.values()) / iterations]


def ranks() -> None:
    """Each rank has a cube of 8^3 cells, in a row."""
    for bodies in ("small", "large"):
        few, many = (traffic(tiles([n, 1, 1], 8, bodies)._replace(ranks=n)) for n in (2, 16))
        for name, a, b in zip(("MiB", "bytes to a neighbour", "bytes in collectives"), few, many):
            print(f"{bodies} bodies, {name:22} {a:9.0f} on 2 ranks {b:9.0f} on 16: "
                  f"{b / a:.2f} times", flush=True)
