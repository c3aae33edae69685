"""The geometry of a surface: its facets, their smooth normals, and the part within a window."""

import math
from typing import NamedTuple

from .libraries import Array, numpy

# An edge stays sharp if the surface bends there by more than this.
CREASE = math.radians(40)


class Facets(NamedTuple):
    """Triangles or segments. Each array is by facet and corner, and then by axis if it has one."""

    corners: Array
    values: Array
    normals: Array

    def where(self, is_wanted: Array) -> "Facets":
        return Facets(*(part[is_wanted] for part in self))

    def reversed(self) -> "Facets":
        """They face the other way."""
        return Facets(self.corners[:, ::-1], self.values[:, ::-1], -self.normals[:, ::-1])


def joined(parts: list[Facets]) -> Facets:
    return parts[0] if len(parts) == 1 else Facets(*map(numpy.concatenate, zip(*parts)))


def unit(vectors: Array) -> Array:
    """A vector of no length stays as it is."""
    lengths = numpy.sqrt(numpy.einsum("...i,...i", vectors, vectors))
    return vectors / numpy.where(lengths > 0, lengths, 1)[..., None]


def area_vectors(corners: Array) -> Array:
    return numpy.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]) / 2


def vertex_numbers(points: Array) -> Array:
    """Points have the same number if they are at the same place, to a millionth of the whole."""
    steps = numpy.rint((points - points.min(axis=0)) * (2**20 / numpy.ptp(points, axis=0).max()))
    return numpy.unique(steps.astype(numpy.int64) @ [1, 2**21, 2**42], return_inverse=True)[1]


def components(size: int, first: Array, second: Array) -> Array:
    """For each node of the graph with these links, the lowest node that it is connected to."""
    roots = numpy.arange(size)
    while len(first):
        roots[numpy.maximum(first, second)] = numpy.minimum(first, second)
        while not numpy.array_equal(above := roots[roots], roots):
            roots = above
        first, second = roots[first], roots[second]
        first, second = first[first != second], second[first != second]
    return roots


def smooth_groups(corners: Array, normals: Array) -> Array:
    """Corners get the same number if they meet at a vertex, with no sharp edge between them."""
    starts = vertex_numbers(corners.reshape(-1, 3))
    following = numpy.roll(numpy.arange(len(starts)).reshape(-1, 3), -1, axis=1).ravel()
    ends = starts[following]
    edges = numpy.minimum(starts, ends) * len(starts) + numpy.maximum(starts, ends)
    order = edges.argsort()
    is_shared = edges[order[:-1]] == edges[order[1:]]
    one, other = order[:-1][is_shared], order[1:][is_shared]
    is_smooth = (starts[one] == ends[other]) & (
        numpy.einsum("ij,ij->i", normals[one // 3], normals[other // 3]) > math.cos(CREASE))
    one, other = one[is_smooth], other[is_smooth]
    return components(len(starts), numpy.concatenate([one, following[one]]),
                      numpy.concatenate([following[other], other]))


def smoothed(corners: Array, values: Array, blend: bool = True) -> Facets:
    """At a vertex, triangles share the mean of their normals, and with `blend` of their values.
    Those without an area are left out. Segments stay as they are."""
    corners, values = corners.astype(float), values.astype(float)
    if corners.shape[1] == 3:
        normals = unit(area_vectors(corners))
        has_area = normals.any(axis=1)
        corners, values, normals = corners[has_area], values[has_area], normals[has_area]
    if corners.shape[1] == 2 or len(corners) == 0:
        return Facets(corners, values, numpy.zeros_like(corners))
    groups = smooth_groups(corners, normals)
    # With the angles as weights, the mean does not depend on how a face is cut into triangles.
    sides = unit(numpy.roll(corners, -1, axis=1) - corners)
    cosines = -numpy.einsum("ijk,ijk->ij", sides, numpy.roll(sides, 1, axis=1))
    angles = numpy.arccos(cosines.clip(-1, 1)) + 1e-9

    def total(at_corners: Array) -> Array:
        return numpy.bincount(groups, (angles * at_corners).ravel())[groups].reshape(-1, 3)

    return Facets(corners, total(values) / total(1) if blend else values,
                  unit(numpy.stack([total(part[:, None]) for part in normals.T], axis=2)))


def cut(triangles: Facets, heights: Array) -> Facets:
    """The part of them on which the heights, which are given at the corners, are not negative."""
    is_kept = heights >= 0
    counts = is_kept.sum(axis=1)
    parts = [triangles.where(counts == 3)]
    # The pieces are numbered by the three corners, and then the two places where sides are cut.
    for count, pieces in ((1, [[0, 3, 4]]), (2, [[3, 1, 2], [3, 2, 4]])):
        rows = numpy.flatnonzero(counts == count)[:, None]
        # The corner that is alone on its side comes first.
        order = ((is_kept[rows[:, 0]] == (count == 1)).argmax(axis=1)[:, None] + [0, 1, 2]) % 3
        own = heights[rows, order]
        shares = own[:, :1] / (own[:, :1] - own[:, 1:])
        extended = []
        for whole in triangles:
            old = whole[rows, order]
            new = old[:, :1] + (shares.T * (old[:, 1:] - old[:, :1]).T).T
            extended.append(numpy.concatenate([old, new], axis=1))
        parts += [Facets(*(part[:, piece] for part in extended)) for piece in pieces]
    return joined(parts)


def within(triangles: Facets, limits: dict[int, tuple[float, float]]) -> Facets:
    for axis, (low, high) in limits.items():
        # A face that lies on a limit is kept, though the files have single precision.
        triangles = cut(triangles, triangles.corners[..., axis] - low + 2e-7 * abs(low))
        triangles = cut(triangles, high + 2e-7 * abs(high) - triangles.corners[..., axis])
    return triangles
