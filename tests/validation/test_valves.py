"""Heart valves and vessels that stretch."""

import math

import meshio
import numpy

from cases.common import boundary
from cases.shell_meshes import edge
from cases.surfaces import AXIS
from cases.test_compliant_walls import arrival, tube, wall
from fields import series
from harness import PRMS
from validation.comparison import Comparison

MMHG = 133.3
PEAK = (0.08, 0.1, 0.12)


def orifice_area(folder, times=PEAK):
    """The mean area that the leaflets leave open, as seen along the axis."""
    n = 360
    weights = numpy.array([(i, j, 12 - i - j) for i in range(13) for j in range(13 - i)]) / 12
    areas = []
    for time in times:
        radii = numpy.full(n, numpy.inf)
        for name in ("first", "second", "third"):
            files = series(folder / f"{name}.pvd")
            mesh = meshio.read(files[min(files, key=lambda known: abs(known - time))])
            _, y, z = (weights @ mesh.points[mesh.cells[0].data]).reshape(-1, 3).T
            bins = (numpy.arctan2(z, y) * n / (2 * math.pi)).round().astype(int) % n
            numpy.minimum.at(radii, bins, numpy.hypot(y, z))
        areas.append(math.pi * (radii**2).mean())
    return numpy.mean(areas)


def held_pressure(results, time):
    return (results.at("aorta.pressure", time) - results.at("upstream.pressure", time)) / MMHG


class Valves(Comparison):
    def test_the_aortic_valve(self):
        results = self.simulate("heart_valve", ranks=2)
        stroke = max(results["aorta.outflow"])
        self.bound("volume defect over the stroke", results.greatest("volume_defect") / stroke,
                   1e-4)
        self.bound("energy defect over the dissipated energy",
                   results.greatest("energy_defect") / results.last("dissipated_energy"), 3e-3)
        opening = max(results["tip.displacement_y"])
        self.bound("a third of the radius over the tip's travel", 0.0115 / 3 / opening, 1)
        self.bound("the tip's travel outwards once it has shut, over that",
                   max(y for time, y in zip(results["time"], results["tip.displacement_y"])
                       if 0.35 < time < 0.7) / opening, 0.1)
        self.bound("80 mmHg over the pressure that it holds", 80 / held_pressure(results, 0.5), 1)
        shut = numpy.array(results["aorta.outflow"])[numpy.array(results["time"]) > 0.295]
        self.bound("what passes it once it has shut, over the stroke", shut.ptp() / stroke, 0.05)
        for name, dimension, cells in (("root", 3, 6), ("aortic_leaflet", 2, 12)):
            self.call("gmsh", f"-{dimension}", "-setnumber", "n", cells,
                      PRMS / f"meshes/{name}.geo", "-o", self.folder / f"{name}.msh")
        fine = self.simulate("heart_valve", {
            "Fluid/Mesh/File": self.folder / "root.msh", "Fluid/Mesh/Refinements": 0,
            "Time/End": PEAK[-1],
            **{f"Solid {name}/Mesh/File": self.folder / "aortic_leaflet.msh"
               for name in ("first", "second", "third")}}, ranks=2)
        self.compare("orifice area", orifice_area(results.folder), orifice_area(fine.folder),
                     "meshes 1.5 times as fine", relative=0.05)

    def test_the_mechanical_valve(self):
        results = self.simulate("mechanical_valve", ranks=2)
        for hinge in ("upper_hinge", "lower_hinge"):
            self.compare(f"greatest {hinge}.angle", max(results[f"{hinge}.angle"]),
                         math.radians(58), "its stop", absolute=0.005)
            self.compare("and the last", results.last(f"{hinge}.angle"), 0, "its stop",
                         absolute=0.005)
        self.bound("100 mmHg over the pressure that it holds", 100 / held_pressure(results, 0.4), 1)
        self.bound("its leak over the peak flow",
                   -results.last("aorta.flux") / max(results["aorta.flux"]), 0.05)
        self.bound("energy defect over the dissipated energy",
                   results.greatest("energy_defect") / results.last("dissipated_energy"), 0.02)


def long_tube(test):
    """Stiff fibres keep its wall from moving along the axis. The wave has the speed 10."""
    return {**tube(test, 12, 0), **wall(9100, 0.01), "Fluid/Viscosity": 1e-5, "Time/End": 1.1,
            **boundary("in", "", "pressure", "0.1*sin(pi*t/2)^2"),
            "Solid s/Material fibres/Model": "Holzapfel-Gasser-Ogden",
            "Solid s/Material fibres/Shear modulus": 1e-3, "Solid s/Material fibres/k1": 1e7,
            "Solid s/Material fibres/Direction": "; ".join(map(str, AXIS)),
            **edge("bed", "surface", "spring"), "Solid s/Boundary bed/Stiffness": 0.01,
            **{f"Probe {name}/Position": ", ".join(map(str, place * AXIS))
               for name, place in (("a", 1), ("b", 4))}}


class Vessels(Comparison):
    def test_the_speed_of_a_pulse_in_a_thin_tube(self):
        results = self.simulate(long_tube(self))
        delay = arrival(results, "b.pressure", 0.05) - arrival(results, "a.pressure", 0.05)
        self.compare("speed of the wave", 3 / delay, 10, "Moens and Korteweg", relative=0.03)

    def test_formaggias_pulse(self):
        results = self.simulate("pulse_in_tube", ranks=2)
        self.bound("energy defect over the supplied energy",
                   results.greatest("energy_defect") / results.greatest("supplied_energy"), 0.01)
