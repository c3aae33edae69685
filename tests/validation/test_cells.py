"""Capsules, red cells, thin leaflets and suspensions."""

import itertools
import math

import meshio
import numpy

from cases import test_membranes as membranes
from cases.common import boundary
from cases.test_periodic import array, ball
from fields import count_inside, series
from validation.comparison import Comparison, NO_FIELDS

MILLS = "Mills et al. 2004"


def diameters(results):
    return [2 * (3.91 + results.last(column))
            for column in ("axial.displacement_x", "transverse.displacement_y")]


class Capsules(Comparison):
    def shear(self, model, references):
        for number, reference in references.items():
            is_small = number < 0.1
            results = self.simulate("capsule", {
                **NO_FIELDS, "Constants/Ca": number, "Solid capsule/Material skin/Model": model,
                **({"Time/End": 0.4} if is_small else {})})
            self.compare(f"{model}, D at Ca = {number}", results.last("capsule.deformation"),
                         reference, "25/12 Ca" if is_small else "boundary integrals",
                         0.03 if is_small else 0.05)
            self.bound("change of volume", results.greatest("volume_defect") / (4 * math.pi / 3),
                       5e-4)

    def test_capsule_neo_hookean(self):
        self.shear("neo-Hookean", {0.02: 0.02 * 25 / 12, 0.3: 0.398, 0.6: 0.523})

    def test_capsule_skalak(self):
        self.shear("Skalak", {0.02: 0.02 * 25 / 12, 0.3: 0.335, 0.6: 0.430})

    def test_elastic_particle(self):
        for formulation in ("conservative", "sharp"):
            results = self.simulate({
                **membranes.sheared(2, 10, 40), **ball([0, 0], 1), "Fluid/Density": 1e-4,
                "Fluid/Mesh/Refine where": "cell_size > max(0.16, (sqrt(x^2 + y^2) - 1.3)/2)",
                "Fluid/Mesh/Local refinements": 6, "Solid s/Mesh/Refinements": 1,
                "Solid s/Density": 1e-4, "Solid s/Material m/Shear modulus": 5,
                "Solid s/Formulation": formulation, "Time/End": 3})
            self.compare(f"{formulation}, D", results.last("s.deformation"), 0.2 / math.sqrt(1.04),
                         "Roscoe's theory", 0.02)


class RedCells(Comparison):
    def test_red_cell_at_rest(self):
        results = self.simulate("tweezers", {**NO_FIELDS, "Constants/F": 0, "Time/End": 1})
        self.compare("area", results.last("cell.area"), 134, "its shape", 0.01)
        self.compare("volume", results.last("cell.volume"), 94, "its shape", 0.01)
        self.compare("diameter", diameters(results)[0], 7.82, "the start", 0.03)

    def test_red_cell_in_tweezers(self):
        for force, axial, transverse in ((30.8, 9.99, 6.11), (67.7, 12.31, 4.96),
                                         (108.9, 13.64, 4.52)):
            results = self.simulate("tweezers", {**NO_FIELDS, "Constants/F": force})
            self.compare(f"axial diameter at {force} pN", diameters(results)[0], axial, MILLS,
                         absolute=1.5)
            print(f"\n     transverse {diameters(results)[1]:.3g}, measured {transverse}", end="")
        soft = self.simulate("tweezers", {**NO_FIELDS, "Constants/F": force,
                                          "Solid cell/Material skeleton/C": 1})
        self.bound("steps with C = 100 over those with C = 1",
                   results.summary["steps"] / soft.summary["steps"], 2)

    def test_capillary(self):
        results = self.simulate("capillary", NO_FIELDS)
        self.bound("warnings", len(results.summary["warnings"]), 0)
        self.bound("change of area", abs(results.last("cell_2.area") / 134.1 - 1), 0.01)
        self.bound("mean speed over the cells'", results.last("ends.throughflow") / (25 * math.pi)
                   / results.last("cell_2.velocity_x"), 1)
        self.bound("the periodic face over the second cell's place",
                   9 / results.last("cell_2.centroid_x"), 1)


class Leaflets(Comparison):
    def test_thin_valve(self):
        results = self.simulate("thin_valve", NO_FIELDS)
        for axis, peak in (("x", 0.583), ("y", 0.414)):
            last_cycle = [abs(value) for time, value in
                          zip(results["time"], results[f"tip.displacement_{axis}"]) if time > 2]
            self.compare(f"the tip's peak in {axis}", max(last_cycle), peak,
                         "Kamensky et al. 2015", 0.05)

    def test_filament(self):
        results = self.simulate("filament", NO_FIELDS)
        tail = [y + math.sin(math.pi / 10) for y in results["tail.displacement_y"]]
        self.bound("first offset / last amplitude", tail[0] / max(tail[len(tail) // 2:]), 0.7)
        self.bound("warnings", len(results.summary["warnings"]), 0)


def outlines(file):
    """Of the copies in a field file, each of which must be convex or nearly so."""
    mesh = meshio.read(file)
    for copy in numpy.unique(mesh.point_data["copy"]):
        is_own = mesh.point_data["copy"].ravel() == copy
        radii = numpy.linalg.norm((mesh.points - mesh.point_data["displacement"])[is_own] -
                                  (mesh.points - mesh.point_data["displacement"])[is_own]
                                  .mean(axis=0), axis=1)
        points = mesh.points[is_own][radii > 0.97 * radii.max(), :2].astype(float)
        points = numpy.unique(points.round(6), axis=0)
        yield points[numpy.argsort(numpy.angle((points - points.mean(axis=0)) @ [1, 1j]))]


class Suspensions(Comparison):
    def test_arrays(self):
        cylinders = self.simulate(array(2, 24, 0.1)).last("x.throughflow")
        self.compare("cylinders, F/(mu U)", 1 / cylinders, 24.83, "Sangani and Acrivos", 0.005)
        spheres = self.simulate(array(3, 14, 0.125)).last("x.throughflow")
        self.compare("spheres, F/(6 pi mu a U)",
                     1 / (6 * math.pi * (0.125 * 0.75 / math.pi)**(1 / 3) * spheres), 4.292,
                     "Zick and Homsy", 0.005)

    def test_migrating_disk(self):
        results = self.simulate({
            "Fluid/Mesh/Generator": "subdivided_hyper_cube", "Fluid/Viscosity": 1 / 2334,
            "Fluid/Mesh/Arguments": "24 : 0 : 1 : true", "Body force": "2.337e-4; 0",
            "Fluid/Initial velocity": "2.337e-4*2334/2*y*(1 - y); 0", "Time/End": 1100,
            **boundary("ends", "0, 1", "periodic"), **boundary("walls", "rest", "no slip"),
            **ball([0.5, 0.4], 0.125), "Solid s/Kind": "rigid", "Solid s/Mesh/Refinements": 1})
        row = next(i for i, x in enumerate(results["s.centroid_x"]) if x > 50.5)
        self.compare("distance from the wall", results["s.centroid_y"][row], 0.2723,
                     "Pan and Glowinski 2002", 0.02)

    def test_suspension(self):
        results = self.simulate("suspension", {"Output/Interval": 0.25}, ranks=2)
        n_inside = 0
        for files in zip(*(series(results.folder / f"{name}.pvd").values()
                           for name in ("soft", "hard"))):
            bodies = [outline for file in files for outline in outlines(file)]
            self.assertEqual(len(bodies), 100)
            for first, second in itertools.permutations(bodies, 2):
                first = first - [3 * round((first[0, 0] - second[0, 0]) / 3), 0]
                if abs(first[0] - second[0]).max() < 0.3:
                    n_inside += count_inside(first, second)
        self.bound("points inside another particle", n_inside, 0)
        late = numpy.array(results["time"]) > 1
        on_walls = (numpy.array(results["bottom.force_x"]) - results["top.force_x"])[late] / 6
        stresslets = sum(numpy.array(values)[late] for name, values in results.history.items()
                         if name.endswith("stresslet_xy"))
        self.compare("viscosity from the stresslets", 1 + stresslets.mean() / 3, on_walls.mean(),
                     "the walls", 0.02)
        self.bound("warnings", len(results.summary["warnings"]), 0)
