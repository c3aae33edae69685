"""The job script of the manual, with stand-ins for Slurm's commands."""

import os
import re

from cases.common import STILL
from harness import Case, ENVIRONMENT, IFEM, PRMS, ROOT, Results, prm

# As at a site with KillOnBadExit=1, where the other ranks die once one has exited with an error.
SRUN = """#!/bin/bash
kills=1
while [[ $1 == --* ]]; do
  [[ $1 == --kill-on-bad-exit=0 ]] && kills=0
  shift
done
"$@"
status=$?
exit $((status != 0 && kills ? 137 : status))
"""
SBATCH = """#!/bin/bash
echo "$@" >> queue
exit "$SBATCH_STATUS"
"""


class JobScript(Case):
    def setUp(self):
        super().setUp()
        script, = re.findall(r"```bash\n(.*?)```", (ROOT / "doc/cluster.md").read_text(), re.DOTALL)
        for name, text in (("spool/slurm_script", script), ("bin/srun", SRUN),
                           ("bin/sbatch", SBATCH)):
            self.write(name, text).chmod(0o755)
        (self.folder / "build").mkdir()
        (self.folder / "build/ifem").symlink_to(IFEM)

    def job(self, changes, status, sbatch_status=0):
        """Returns what the job has queued."""
        self.write("study.prm", prm({**STILL, **changes}))
        queue = self.write("queue", "")
        self.call("spool/slurm_script", status=status, env={
            **ENVIRONMENT, "PATH": f"{self.folder / 'bin'}:{os.environ['PATH']}",
            "SCRATCH": str(self.folder), "SBATCH_STATUS": str(sbatch_status)})
        return queue.read_text()

    def test_a_stopped_run_is_queued_again_until_it_finishes(self):
        stop = {"Time/Wall time limit": 1e-9}
        self.assertEqual(self.job(stop, 0), "study.sbatch\n")
        self.job(stop, 1, sbatch_status=1)
        self.assertEqual(self.job({}, 0), "")
        self.assertEqual(Results(self.folder / "study").summary["status"], "finished")

    def test_a_failed_or_refused_run_fails_the_job(self):
        self.assertEqual(self.job({"Fluid/Density": -1}, 2), "")
        (self.folder / "study").mkdir()
        (self.folder / "study/.ifem-draft").symlink_to("/dev/full")
        self.assertEqual(self.job({}, 1), "")

    def test_tasks_that_mpi_has_not_joined(self):
        for tasks, ranks, n_warnings in ((4, 1, 1), (1, 1, 0), (2, 2, 0)):
            process = self.ifem(PRMS / "ring.prm", "--check", ranks=ranks,
                                env={**ENVIRONMENT, "SLURM_STEP_NUM_TASKS": str(tasks)})
            self.assertEqual(process.stderr.count("MPI sees this one alone"), n_warnings)
