"""Renders a scene with NumPy alone: a depth buffer, and then Phong's shading of each pixel."""

from typing import Iterator

from .facets import unit
from .libraries import Array, numpy
from .scene import AMBIENT, DIFFUSE, SHININESS, SPECULAR, TO_LIGHT, Rendering, Scene

# About so many rows or pixels are worked on at once, which bounds the memory.
BATCH = 2**17


def batches(counts: Array) -> Iterator[tuple[Array, Array]]:
    """Counts from 0 to each of these. Yields the owners of the numbers, and the numbers."""
    ends = counts.cumsum()
    cuts = numpy.searchsorted(ends, numpy.arange(BATCH, counts.sum(), BATCH))
    for part in numpy.split(numpy.arange(len(counts)), cuts):
        own = counts[part]
        yield part.repeat(own), numpy.arange(own.sum()) - (own.cumsum() - own).repeat(own)


def first_pixel(position: Array, size: int) -> Array:
    """The first whose middle is not before this position."""
    return numpy.ceil(position - 0.5).clip(0, size).astype(int)


def slopes(corners: Array, values: Array) -> tuple[Array, Array]:
    """Along x and y in each triangle, of values that are by triangle, corner and component."""
    (x1, x2), (y1, y2) = (corners[:, 1:, :2] - corners[:, :1, :2]).T[..., None]
    v1, v2 = values[:, 1] - values[:, 0], values[:, 2] - values[:, 0]
    area = x1 * y2 - x2 * y1
    area = numpy.where(area == 0, numpy.inf, area)
    return (v1 * y2 - v2 * y1) / area, (v2 * x1 - v1 * x2) / area


def crossing(start: Array, end: Array, y: Array) -> Array:
    """The x at which each side has this y. Two triangles that share a side get the same."""
    rise = end[:, 1] - start[:, 1]
    return start[:, 0] + (end[:, 0] - start[:, 0]) * (y - start[:, 1]) / numpy.where(rise, rise, 1)


def nearest_triangles(scene: Scene) -> Array:
    """For each pixel, row after row, the triangle that is seen there, or -1."""
    corners = numpy.take_along_axis(scene.corners, scene.corners[..., 1:2].argsort(axis=1), axis=1)
    corners[..., 2] -= corners[..., 2].min()
    corners[..., 2] *= 2**30 / (corners[..., 2].max() or 1)
    along_x, along_y = (slope[:, 0] for slope in slopes(corners, corners[..., 2:]))
    bottoms, tops = (first_pixel(corners[:, end, 1], scene.height) for end in (0, 2))
    # An entry has the nearness in its upper half and the triangle in the lower, so the greatest
    # is the one that is seen.
    buffer = numpy.full(scene.width * scene.height, -1, dtype=numpy.int64)
    for triangles, rows in batches(tops - bottoms):
        rows = rows + bottoms[triangles]
        y = rows + 0.5
        low, middle, high = corners[triangles].transpose(1, 0, 2)
        one = crossing(low, high, y)
        other = numpy.where(y < middle[:, 1], crossing(low, middle, y), crossing(middle, high, y))
        lefts, rights = (first_pixel(end(one, other), scene.width)
                         for end in (numpy.minimum, numpy.maximum))
        slope, starts = along_x[triangles], rows * scene.width + lefts
        near = low[:, 2] + slope * (lefts + 0.5 - low[:, 0]) + along_y[triangles] * (y - low[:, 1])
        for spans, steps in batches(rights - lefts):
            pixels = starts[spans] + steps
            entries = (near[spans] + steps * slope[spans]).clip(0, 2**30).astype(numpy.int64)
            entries = entries << 32 | triangles[spans]
            # Of several entries for one pixel any may be stored, so the nearer ones try again.
            while (is_nearer := entries > buffer[pixels]).any():
                pixels, entries = pixels[is_nearer], entries[is_nearer]
                buffer[pixels] = entries
    return numpy.where(buffer < 0, -1, buffer & (2**32 - 1))


def lit(colours: Array, normals: Array) -> Array:
    facing = (normals @ TO_LIGHT).clip(0)
    gleam = (facing > 0) * (2 * facing * normals[:, 2] - TO_LIGHT[2]).clip(0)**SHININESS
    return (colours * (AMBIENT + DIFFUSE * facing)[:, None] + SPECULAR * gleam[:, None]).clip(0, 1)


def render(scene: Scene) -> Rendering:
    # On a grid within the pixel, corners that differ by rounding alone leave no crack.
    scene = scene._replace(corners=numpy.rint(256 * scene.corners) / 256)
    seen = nearest_triangles(scene)
    colours = numpy.full((len(seen), 3), 255, dtype=numpy.uint8)
    nearness = numpy.full(len(seen), numpy.nan, dtype=numpy.float32)
    values = numpy.dstack([scene.corners[..., 2], scene.shades, scene.normals])
    along_x, along_y = slopes(scene.corners, values)
    for start in range(0, len(seen), BATCH):
        pixels = start + numpy.flatnonzero(seen[start:start + BATCH] >= 0)
        triangles = seen[pixels]
        y, x = numpy.divmod(pixels, scene.width)
        first = scene.corners[triangles, 0]
        own = (values[triangles, 0] + along_x[triangles] * (x + 0.5 - first[:, 0])[:, None]
               + along_y[triangles] * (y + 0.5 - first[:, 1])[:, None])
        rows = (own[:, 1] * len(scene.palette)).clip(0, len(scene.palette) - 1).astype(int)
        colours[pixels] = numpy.rint(255 * lit(scene.palette[rows], unit(own[:, 2:])))
        nearness[pixels] = own[:, 0]
    return Rendering(colours.reshape(scene.height, scene.width, 3),
                     nearness.reshape(scene.height, scene.width))
