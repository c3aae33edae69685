"""Cases that are made for the benchmarks."""

import itertools
import math

from running import Changes, Job, ROOT

CAVITY_2D = "prms/cavity_disk.prm"
SPHERES: dict[str, Changes] = {
    "flow alone": {},
    "soft": {"Solid sphere/Compressible": "true", "Solid sphere/Viscosity": 0.01,
             "Solid sphere/Material gel/Shear modulus": 0.1},
    "stiff": {"Solid sphere/Compressible": "true", "Solid sphere/Formulation": "sharp",
              "Solid sphere/Material gel/Shear modulus": 1e4},
    "rigid": {"Solid sphere/Kind": "rigid"},
}


def cavity(kind: str, n: int) -> Job:
    """On n^3 cells, with a sphere 0.4 across, until the lid has passed two cells."""
    shape: Changes = {"Solid sphere/Mesh/Generator": "hyper_ball_balanced",
                      "Solid sphere/Mesh/Arguments": "0.6, 0.5, 0.5 : 0.2"}
    return Job(str(ROOT / "benchmarks/cavity.prm"),
               {"Constants/n": n, "Time/End": 2 / n, **SPHERES[kind],
                **(shape if SPHERES[kind] else {})})


def blocks(name: str, corner: list[float], edges: list[float], cells: list[int]) -> Changes:
    """A soft block."""
    def text(numbers: list[float] | list[int]) -> str:
        return ", ".join(map(str, numbers))

    far = [a + b for a, b in zip(corner, edges)]
    return {f"Solid {name}/{entry}": value for entry, value in {
        "Mesh/Generator": "subdivided_hyper_rectangle", "Density": 1.1, "Viscosity": 0.01,
        "Mesh/Arguments": f"{text(cells)} : {text(corner)} : {text(far)} : false",
        "Material m/Shear modulus": 0.1}.items()}


def tiles(counts: list[int], n: int, bodies: str) -> Job:
    """A cavity of unit cubes or squares with n cells a side, for one step or a few. Each holds
    "small" bodies, two along each edge, or its part of one "large" body."""
    dim = len(counts)
    zeros = ", ".join("0" * dim)
    changes: Changes = {
        "Dimension": dim, "Solver/Linear solver": "iterative",
        "Fluid/Mesh/Generator": "subdivided_hyper_rectangle",
        "Fluid/Mesh/Arguments": "{0} : {1} : {0} : true".format(", ".join(map(str, counts)), zeros),
        "Fluid/Mesh/Refinements": round(math.log2(n)),
        "Fluid/Boundary lid/Value": "; ".join(["t", *"0" * (dim - 1)]),
        "Time/End": 0.01, "Time/Tolerance": 0.01}
    if bodies == "large":
        changes["Solver/Large solid"] = 0
        edges = [counts[0] - 0.1] + [count - 0.6 for count in counts[1:]]
        changes.update(blocks("s", [0.05] + [0.3] * (dim - 1), edges,
                              [round(edge * n / 1.3) for edge in edges]))
    else:
        for i, place in enumerate(itertools.product(*(range(2 * count) for count in counts))):
            changes.update(blocks(f"s{i}", [0.11 + k / 2 for k in place], [0.3] * dim,
                                  [round(0.3 * n / 1.3)] * dim))
    return Job("benchmarks/cavity.prm", changes)
