"""Cases with published or exact results."""

import collections
import math

from numpy.polynomial.polynomial import polyval

from fields import area, outline, series
from harness import interpolate
from validation.comparison import Comparison, NO_FIELDS

SCHAEFER = "Schaefer and Turek's 2D-1"
TUREK = "Turek and Hron 2006"


def total_force(results, component):
    return [a + b for a, b in zip(results[f"cylinder.force_{component}"],
                                  results[f"flag.force_{component}"])]


Swing = collections.namedtuple("Swing", "mean amplitude")


def swing(values):
    """As in the reference, from the least and the greatest value."""
    return Swing((max(values) + min(values)) / 2, (max(values) - min(values)) / 2)


def last_periods(results, n_periods=2):
    """The rows of the last whole periods of the tip's swing, and their frequency."""
    times, heights = results["time"], results["tip.displacement_y"]
    rises = [i for i in range(1, len(times)) if heights[i - 1] < 0 <= heights[i]]
    first, last = rises[-1 - n_periods], rises[-1]
    start, end = (interpolate(heights[i - 1:i + 1], times[i - 1:i + 1], 0) for i in (first, last))
    return slice(first, last), n_periods / (end - start)


def free_sphere_speed(ratio):
    """Of a rigid, force-free sphere on the axis of a pipe in Stokes flow, over the undisturbed
    speed there. `ratio` is that of the radii. These are Bungay and Brenner's resistances to
    translation and to the flow, quoted at second hand."""
    def resistance(near_wall, far_from_wall):
        gap = 1 - ratio
        return (9 / 4 * math.pi**2 * math.sqrt(2) * gap**-2.5 * polyval(gap, near_wall)
                + polyval(ratio, far_from_wall))

    translation = resistance((1, -73 / 60, 77293 / 50400),
                             (-22.5083, -5.6117, -0.3363, -1.216, 1.647))
    flow = resistance((1, 7 / 60, -2227 / 50400), (4.0180, -3.9788, -1.9215, 4.392, 5.006))
    # The second is for the mean speed, which is half that on the axis.
    return flow / translation / 2


class References(Comparison):
    def assert_flutter(self, case, amplitude, frequency, drag, others):
        """The reference's amplitudes move by 1.6 % in y, and by up to 4.5 % in the others, between
        its two finest meshes."""
        results = self.simulate(case, NO_FIELDS)
        rows, measured_frequency = last_periods(results)
        x, y = (swing(results[f"tip.displacement_{c}"][rows]) for c in "xy")
        drags, lifts = (swing(total_force(results, c)[rows]) for c in "xy")
        self.compare("amplitude in y", y.amplitude, amplitude, TUREK, 0.03)
        self.compare("frequency", measured_frequency, frequency, TUREK, 0.03)
        self.compare("mean drag", drags.mean, drag, TUREK, 0.05)
        mean_x, amplitude_x, drag_amplitude, lift_amplitude = others
        self.compare("mean in x", x.mean, mean_x, TUREK, 0.1)
        self.compare("amplitude in x", x.amplitude, amplitude_x, TUREK, 0.1)
        self.compare("amplitude of the drag", drags.amplitude, drag_amplitude, TUREK, 0.07)
        self.compare("amplitude of the lift", lifts.amplitude, lift_amplitude, TUREK, 0.07)

    def test_fsi2(self):
        self.assert_flutter("fsi2", 81.6e-3, 1.93, 215.06, (-14.85e-3, 12.70e-3, 77.65, 237.8))

    def test_fsi3(self):
        self.assert_flutter("fsi3", 34.99e-3, 5.46, 460.5, (-2.88e-3, 2.72e-3, 27.74, 153.91))

    def test_rigid_flag(self):
        results = self.simulate("fsi1", {**NO_FIELDS, "Constants/G": 5e9})
        self.compare("drag", total_force(results, "x")[-1], 14.293, TUREK, 0.01)
        self.compare("lift", total_force(results, "y")[-1], 1.1191, TUREK, 0.01)

    def test_cylinder(self):
        results = self.simulate("cylinder", NO_FIELDS)
        self.compare("drag", 500 * results.last("cylinder.force_x"), 5.579535, SCHAEFER, 1e-3)
        self.compare("lift", 500 * results.last("cylinder.force_y"), 0.010619, SCHAEFER, 0.02)
        self.compare("pressure difference",
                     results.last("front.pressure") - results.last("back.pressure"), 0.117520,
                     SCHAEFER, 0.01)

    def test_cavity(self):
        # Probes along the centre lines, round where the extremes are.
        lines = {"a": [(0.5, 0.16 + 0.002 * i) for i in range(12)],
                 "b": [(0.146 + 0.002 * i, 0.5) for i in range(12)],
                 "c": [(0.898 + 0.002 * i, 0.5) for i in range(12)]}
        results = self.simulate({
            "Fluid/Viscosity": 1e-3, "Fluid/Mesh/Refinements": 5,
            "Fluid/Boundary walls/Ids": "rest",
            "Fluid/Mesh/Refine where": "y - 0.9",
            "Fluid/Mesh/Local refinements": 2,
            "Fluid/Boundary lid/Ids": 3, "Fluid/Boundary lid/Type": "velocity",
            "Fluid/Boundary lid/Value": "1; 0", "Time/End": 500, "Time/Tolerance": 1e-2,
            **{f"Probe {line}{i}/Position": f"{x}, {y}"
               for line, points in lines.items() for i, (x, y) in enumerate(points)}})
        for name, line, component, pick, reference in (("least u_x", "a", "x", min, -0.388570),
                                                       ("greatest u_y", "b", "y", max, 0.376945),
                                                       ("least u_y", "c", "y", min, -0.527077)):
            value = pick(results.last(f"{line}{i}.velocity_{component}") for i in range(12))
            self.compare(name, value, reference, "Botella and Peyret 1998", 0.02)

    def test_fsi1(self):
        results = self.simulate("fsi1", NO_FIELDS)
        self.compare("drag", total_force(results, "x")[-1], 14.294, TUREK, 0.01)
        self.compare("lift", total_force(results, "y")[-1], 0.76375, TUREK, 0.01)
        self.compare("tip's u_x", results.last("tip.displacement_x"), 0.022705e-3, TUREK, 0.01)
        self.compare("tip's u_y", results.last("tip.displacement_y"), 0.82088e-3, TUREK, 0.01)
        self.bound("linear solves", results.summary["linear_solves"], 39)

    def test_fsi1_with_other_penalties(self):
        def figures(changes):
            results = self.simulate("fsi1", {**NO_FIELDS, **changes})
            return [total_force(results, c)[-1] for c in "xy"] + [
                results.last(f"tip.displacement_{c}") for c in "xy"]

        plain = figures({})
        for name, default in (("Nitsche penalty", 20), ("Velocity ghost penalty", 0.05),
                              ("Pressure ghost penalty", 0.02)):
            for value in (default / 2, 2 * default):
                changed = figures({f"Method/{name}": value})
                self.bound(f"change with {name} = {value}",
                           max(abs(a / b - 1) for a, b in zip(changed, plain)), 3e-3)

    def test_richter(self):
        results = self.simulate("richter", NO_FIELDS)
        self.compare("u_x", results.last("point.displacement_x"), 5.924e-5, "Richter 2012", 0.02)
        self.compare("drag", results.last("block.force_x"), 1.327, "Richter 2012", 0.02)

    def test_settling(self):
        k = 0.2
        f = -math.log(k) - 0.9157 + 1.7244 * k**2 - 1.7302 * k**4 + 2.4056 * k**6 - 4.5913 * k**8
        self.compare("speed", -self.simulate("settling", NO_FIELDS).last("cylinder.velocity_y"),
                     10 * 0.1**2 * f / 4, "Faxen's formula", 1e-3)

    def test_pipe(self):
        results = self.simulate("pipe", NO_FIELDS)
        self.bound("change of volume", abs(results.last("sphere.volume")
                                           / results["sphere.volume"][0] - 1), 5e-3)
        # The cells are about 0.11 long. If the sphere acts larger or smaller by a tenth of that,
        # its speed changes by 0.015. Softness and inertia act only at second order, by the fore-aft
        # symmetry of Stokes flow: an axisymmetric solution for this modulus is 0.001 slower.
        self.compare("speed", results.last("sphere.velocity_x"), free_sphere_speed(0.3 / 0.5),
                     "Bungay and Brenner 1973", absolute=0.016)

    def test_annulus(self):
        files = series(self.simulate("annulus").folder / "annulus.pvd")
        for name, radius, growth in (("hole", 0.2, 1), ("outer rim", 0.35, 0)):
            change = area(outline(files[1], radius)) - area(outline(files[0], radius))
            self.compare(f"growth of the {name} / Q t", change / 0.03, growth, "exact",
                         absolute=0.01)
