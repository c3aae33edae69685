"""Runs cases for the benchmarks, and prints what they cost."""

import csv
import json
import pathlib
import shutil
import subprocess
import tempfile
from typing import Any, NamedTuple, Sequence

ROOT = pathlib.Path(__file__).resolve().parent.parent
LAST_RELEASE = "f3dc34f"

Summary = dict[str, Any]
Changes = dict[str, object]


class Job(NamedTuple):
    """`case` is relative to the `tree`, whose program runs it."""

    case: str
    changes: Changes = {}
    ranks: int = 1
    tree: pathlib.Path = ROOT
    mpi_options: Sequence[str] = ()
    program: Sequence[str] = ("build/ifem",)

    def command(self, *words: str) -> list[str]:
        launcher = ["mpirun", "-np", str(self.ranks), *self.mpi_options] if self.ranks > 1 else []
        changes: Changes = {"Output/Interval": 0, **self.changes}
        settings = [word for path, value in changes.items()
                    for word in ("--set", f"{path}={value}")]
        return [*launcher, *self.program, self.case, *settings, *words]

    def changed(self, changes: Changes) -> "Job":
        return self._replace(changes={**self.changes, **changes})


def last_release() -> pathlib.Path:
    """Its tree, which is built from the repository's history when it is first needed."""
    tree = ROOT / "build/last-release"
    if not tree.exists():
        archive = subprocess.check_output(["git", "archive", "--prefix=last-release/",
                                           LAST_RELEASE], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=tree.parent, check=True)
    if not (tree / "build/ifem").exists():
        subprocess.run([tree / "scripts/build"], check=True)
    return tree


def run(job: Job, start: str = "") -> Summary:
    """The summary of a run without field files, with the history's columns under "history". It
    goes on from a copy of the folder `start`, if that is given."""
    with tempfile.TemporaryDirectory() as folder:
        if start:
            shutil.copytree(start, folder, dirs_exist_ok=True)
        return run_in(folder, job)


def run_in(folder: str, job: Job) -> Summary:
    process = subprocess.run(job.command("--output", folder, "--quiet", "--resume"), cwd=job.tree,
                             check=False, capture_output=True, text=True)
    if process.returncode != (3 if "Time/Wall time limit" in job.changes else 0):
        raise RuntimeError(process.stderr)
    summary: Summary = json.loads(pathlib.Path(folder, "summary.json").read_text())
    names, *rows = csv.reader(pathlib.Path(folder, "history.csv").read_text().splitlines())
    summary["history"] = dict(zip(names, zip(*(map(float, row) for row in rows))))
    return summary


def step_seconds(summary: Summary) -> float:
    """Set-up and start included."""
    return float(summary["wall_seconds"] / summary["steps"])


def unknown_seconds(summary: Summary) -> float:
    return float(step_seconds(summary) / summary["unknowns"])


def show(name: str, summary: Summary) -> Summary:
    unknowns = summary["unknowns"]
    memory = summary.get("total_memory_mib", summary["peak_memory_mib"])
    print(f"{name:32} {unknowns:8} unknowns {summary['steps']:5} steps"
          f" {summary['wall_seconds']:7.1f} s {step_seconds(summary):7.3f} s/step"
          f" {1e6 * unknown_seconds(summary):5.1f} us/unknown"
          f" {summary['linear_iterations'] / summary['linear_solves']:5.1f} iterations"
          f" {memory:5.0f} MiB {1024 * memory / unknowns:5.1f} KiB/unknown", flush=True)
    return summary


def show_medians(jobs: dict[str, Job]) -> list[Summary]:
    """Each job's median of three runs. They take turns, so that a busy machine slows all alike."""
    rounds = [{name: run(job) for name, job in jobs.items()} for _ in range(3)]
    return [show(name, sorted((runs[name] for runs in rounds), key=step_seconds)[1])
            for name in jobs]
