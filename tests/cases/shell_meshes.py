"""Meshes of surfaces, and cases that hold one shell."""

import numpy

from cases.common import boundary


def surface_mesh(shape, us, vs, triangles=False, region=lambda u, v: 10):
    """A file for gmsh with the surface shape(u, v). Its edges are 1 and 2 at the first and the
    last u, and 3 and 4 at those of v. Quadrilaterals are curved, and triangles are flat."""
    us, vs = (numpy.interp(numpy.arange(2 * len(ends) - 1) / 2, range(len(ends)), ends)
              for ends in (us, vs))
    nodes, elements = {}, []

    def add(kind, group, *places):
        points = [tuple(numpy.round(shape(us[i], vs[j]), 13) + 0.0) for i, j in places]
        elements.append((kind, group, [nodes.setdefault(x, len(nodes) + 1) for x in points]))

    for i in range(0, len(us) - 1, 2):
        for j in range(0, len(vs) - 1, 2):
            corners = [(i, j), (i + 2, j), (i + 2, j + 2), (i, j + 2)]
            middles = [(i + 1, j), (i + 2, j + 1), (i + 1, j + 2), (i, j + 1)]
            group = region(us[i + 1], vs[j + 1])
            if triangles:
                add(2, group, *corners[:3])
                add(2, group, corners[0], *corners[2:])
            else:
                add(10, group, *corners, *middles, (i + 1, j + 1))
            on_edges = (j == 0, i == len(us) - 3, j == len(vs) - 3, i == 0)
            for side, group in enumerate((3, 2, 4, 1)):
                if on_edges[side]:
                    add(1 if triangles else 8, group, corners[side], corners[(side + 1) % 4],
                        *([] if triangles else [middles[side]]))
    return "\n".join([
        "$MeshFormat", "2.2 0 8", "$EndMeshFormat", "$Nodes", str(len(nodes)),
        *(f"{k} {x} {y} {z}" for (x, y, z), k in nodes.items()), "$EndNodes",
        "$Elements", str(len(elements)),
        *(f"{k + 1} {kind} 2 {group} {group} {' '.join(map(str, own))}"
          for k, (kind, group, own) in enumerate(elements)), "$EndElements", ""])


def vector(dim, *components, separator="; "):
    return separator.join(map(str, [*components, 0, 0][:dim]))


def alone(dim, half, thickness, young, poisson=0.3, cells=3):
    """The shell s at rest in a cube of a viscous fluid, which then has no part in the result."""
    return {"Dimension": dim, "Fluid/Density": 1e-3, "Fluid/Viscosity": 1,
            "Fluid/Convection": "false", "Fluid/Mesh/Generator": "subdivided_hyper_cube",
            "Fluid/Mesh/Arguments": f"{cells} : {-half} : {half} : true",
            **boundary("walls", "rest", "no slip"), "Time/Steady": "true",
            "Solid s/Kind": "shell", "Solid s/Thickness": thickness, "Solid s/Density": 0,
            "Solid s/Compressible": "true", "Solid s/Material m/Model": "Saint Venant-Kirchhoff",
            "Solid s/Material m/Shear modulus": young / (2 + 2 * poisson),
            "Solid s/Material m/Poisson ratio": poisson}


def edge(name, ids, kind, value=None):
    section = f"Solid s/Boundary {name}"
    return {f"{section}/Ids": ids, f"{section}/Type": kind,
            **({} if value is None else {f"{section}/Value": value})}


def probe(name, *position):
    return {f"Probe {name}/Solid": "s", f"Probe {name}/Position": ", ".join(map(str, position))}
