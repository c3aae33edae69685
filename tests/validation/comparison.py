"""Prints each figure beside its reference, and fails the test on a miss that is not declared."""

from harness import Case

NO_FIELDS = {"Output/Interval": 0}


class Comparison(Case):
    timeout = 7000

    def report(self, holds, text, verdict="ok  "):
        print(f"\n{verdict if holds else 'FAIL'} {text}", end="", flush=True)
        with self.subTest(text):
            self.assertTrue(holds)

    def judge(self, text, error, limit, declared):
        """A miss that the manual declares passes as long as it is no worse than `declared`."""
        self.report(error <= (declared or limit), text, "ok  " if error <= limit else "miss")

    def simulate(self, case, changes=None, ranks=1, status=0):
        results = super().simulate(case, changes, ranks, status)
        summary = results.summary
        name = case if isinstance(case, str) else "case"
        print(f"\n     {name}: {summary['unknowns']} unknowns, {summary['steps']} steps, "
              f"{summary['wall_seconds']:.0f} s", end="")
        return results

    def compare(self, name, value, reference, source, relative=0.0, absolute=0.0, declared=None):
        error = value - reference
        shown = f"{100 * error / abs(reference):+.3f} %" if relative else f"{error:+.2g}"
        self.judge(f"{name} = {value:.6g}, reference {reference:.6g}, error {shown} ({source})",
                   abs(error), absolute + relative * abs(reference),
                   declared and declared * abs(reference))

    def bound(self, name, value, limit, declared=None):
        self.judge(f"{name} = {value:.3g}, limit {limit:.3g}", value, limit, declared)
