"""Surfaces for a Fluid/Domain, and their files."""

import struct

import numpy

AXIS = numpy.array([1, 0.5, 0.3]) / numpy.sqrt(1.34)


def pipe(length=2, sides=96, layers=13):
    """The triangles of an open pipe of diameter 1 along AXIS. They face outwards."""
    first = numpy.cross(AXIS, [0, 0, 1]) / numpy.hypot(*AXIS[:2])
    angles = 2 * numpy.pi * numpy.arange(sides) / sides
    ring = numpy.outer(numpy.cos(angles), first)
    ring += numpy.outer(numpy.sin(angles), numpy.cross(AXIS, first))
    a = numpy.array([length * j / layers * AXIS + ring / 2 for j in range(layers + 1)])
    b = numpy.roll(a, -1, axis=1)
    return numpy.concatenate([numpy.stack(corners, axis=2).reshape(-1, 3, 3) for corners in (
        [a[:-1], b[:-1], b[1:]], [a[:-1], b[1:], a[1:]])])


def pipe_case(file, scale=1):
    """It has an inlet without a value, and the probes a and b one diameter apart on the axis."""
    return {"Dimension": 3, "Fluid/Domain/Scale": scale, "Fluid/Domain/Surface": file,
            "Fluid/Boundary in/Near": "0, 0, 0", "Fluid/Boundary in/Type": "flow rate",
            "Fluid/Boundary out/Ids": "cap_2", "Fluid/Boundary out/Type": "outflow",
            "Fluid/Boundary wall/Ids": "wall",
            **{f"Probe {name}/Position": ", ".join(map(str, place * scale * AXIS))
               for name, place in (("a", 0.5), ("b", 1.5))}}


def stl(triangles):
    records = numpy.zeros(len(triangles), dtype=[("n", "<f4", 3), ("v", "<f4", 9), ("a", "<u2")])
    records["v"] = numpy.reshape(triangles, (-1, 9))
    return b" " * 80 + struct.pack("<I", len(triangles)) + records.tobytes()


def indexed(triangles):
    """The distinct vertices, and the triangles' numbers of them."""
    vertices, numbers = numpy.unique(triangles.reshape(-1, 3), axis=0, return_inverse=True)
    return vertices, numbers.reshape(-1, 3)


def turned(x, y, angle):
    return x * numpy.cos(angle) - y * numpy.sin(angle), x * numpy.sin(angle) + y * numpy.cos(angle)


def curve(patches, angle=0):
    """An OBJ file of named lines, turned about the origin."""
    lines, count = [], 0
    for name, points in patches:
        lines += ["v {:.17g} {:.17g} 0".format(*turned(*point, angle)) for point in points]
        lines += [f"g {name}", "l " + " ".join(str(count + 1 + i) for i in range(len(points)))]
        count += len(points)
    return "\n".join(lines) + "\n"


def channel(bottom=0, length=2, suffix=""):
    """The patches of a channel of width 1."""
    a, b, c, d = (0, bottom), (length, bottom), (length, bottom + 1), (0, bottom + 1)
    return [(f"floor{suffix}", [a, b]), (f"out{suffix}", [b, c]), (f"roof{suffix}", [c, d]),
            (f"in{suffix}", [d, a])]
