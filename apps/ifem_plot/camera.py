"""From where a surface in 3D is seen. The projection is parallel, so one scale holds everywhere."""

import dataclasses
from typing import Optional

from .facets import area_vectors, unit
from .libraries import Array, numpy

Y, Z = numpy.eye(3)[1:]
# A compact shape is seen from here.
OBLIQUE = numpy.array([0.433, -0.75, 0.5])


@dataclasses.dataclass(frozen=True, eq=False)
class Camera:
    """Unit vectors at right angles to each other."""

    right: Array
    up: Array
    to_eye: Array

    def project(self, vectors: Array) -> Array:
        """Their components along those three."""
        axes = numpy.array([self.right, self.up, self.to_eye])
        return (vectors.reshape(-1, 3) @ axes.T).reshape(vectors.shape)

    def opposite(self) -> "Camera":
        return Camera(-self.right, self.up, -self.to_eye)

    def __str__(self) -> str:
        axis = abs(self.to_eye).argmax()
        if abs(self.to_eye[axis]) > 1 - 1e-9:
            return "+\N{MINUS SIGN}"[int(self.to_eye[axis] < 0)] + "xyz"[axis]
        parts = (f"{round(part, 2) + 0.0:g}" for part in self.to_eye / abs(self.to_eye[axis]))
        return f"({', '.join(parts)})".replace("-", "\N{MINUS SIGN}")


def are_parallel(one: Array, other: Array) -> bool:
    return bool(numpy.linalg.norm(numpy.cross(unit(one), unit(other))) < 1e-6)


def looking_from(to_eye: Array, up: Optional[Array] = None) -> Camera:
    """By default z is up, or y if the view is within 25 degrees of z."""
    to_eye = unit(to_eye)
    if up is None:
        up = Y if abs(to_eye[2]) > 0.9 else Z
    right = unit(numpy.cross(up, to_eye))
    return Camera(right, numpy.cross(to_eye, right), to_eye)


def principal_axes(corners: Array) -> tuple[Array, Array]:
    """The spread of the triangles' area along each, and the axes as rows, the shortest first."""
    areas = numpy.linalg.norm(area_vectors(corners), axis=1)
    areas = areas / areas.sum() if areas.any() else numpy.full(len(areas), 1 / len(areas))
    corners = corners - areas @ corners.mean(axis=1)
    points = [*corners.transpose(1, 0, 2), corners.sum(axis=1)]
    variances, axes = numpy.linalg.eigh(sum((p.T * areas) @ p for p in points) / 12)
    return numpy.sqrt(variances.clip(0)), axes.T


def broadside(corners: Array, up: Optional[Array] = None, tilt: float = 0.3) -> Camera:
    """It looks across the long axes of these triangles, but for a tilt that shows their depth.
    A long shape lies level, unless it stands along z."""
    spreads, axes = principal_axes(corners)
    long = axes[spreads > 1.4 * spreads[0]]
    along = OBLIQUE @ long.T @ long
    across = OBLIQUE - along if numpy.linalg.norm(OBLIQUE - along) > 1e-3 else axes[0]
    to_eye = unit(unit(across) + tilt * unit(along))
    if up is not None and abs(to_eye @ unit(up)) > 0.9:
        to_eye = numpy.cross(up, axes[1 if abs(axes[2] @ unit(up)) > 0.9 else 2])
    if up is None and spreads[2] > 1.6 * spreads[1] and abs(axes[2, 2]) < 0.97:
        level = unit(numpy.cross(to_eye, axes[2]))
        up = level if level @ looking_from(to_eye).up >= 0 else -level
    return looking_from(to_eye, up)
