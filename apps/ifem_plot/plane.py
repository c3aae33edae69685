"""The plane on which a 3D run is shown."""

import math
from typing import NamedTuple

from .libraries import Array, numpy
from .run import Run, spread


class Plane(NamedTuple):
    normal: int = 2
    height: float = 0

    @property
    def axes(self) -> list[int]:
        """To the right and upwards in a picture."""
        return [axis for axis in range(3) if axis != self.normal]

    def of(self, run: Run) -> "Plane":
        """A 2D run has only one."""
        return self if run.dimension == 3 else Plane()

    def __str__(self) -> str:
        return f"{'xyz'[self.normal]} = {self.height:g}"


def quietest(motions: list[Array], axes: list[int]) -> list[int]:
    """Those of the axes along which these vectors are about the least."""
    size = numpy.sqrt(sum(((motion.astype(float)**2).sum(axis=0) for motion in motions),
                          numpy.zeros(3)))
    return [axis for axis in axes if size[axis] <= 1.2 * size[axes].min() + 0.01 * size.max()]


def tidy(value: float, size: float) -> float:
    """Without the digits that do not matter in a body of this size."""
    return round(float(value), 1 - math.floor(math.log10(size))) + 0.0


def default_plane(runs: list[Run]) -> Plane:
    """Across the axis of the solids' least motion; the flow decides a tie, and then z and y. It is
    never across a flow that goes mostly along one axis."""
    runs = [run for run in runs if run.dimension == 3]
    if not runs:
        return Plane()
    run = max(runs, key=lambda run: (bool(run.solids_with_fields), bool(run.times)))
    if not run.times:
        paths = [run.centroid(name).T for name in run.solids]
        return Plane(quietest([path - path[0] for path in paths], [2, 1, 0])[0])

    # By solid, time, node and axis.
    shapes = [numpy.array([run.mesh(name, time).points for time in spread(run.times, 4)])
              for name in run.solids_with_fields]
    fluid = run.mesh("fluid", run.times[-1])
    flows = [run.mesh("fluid", time).point_data["velocity"] for time in spread(run.times, 4)]
    squares = (numpy.concatenate(flows).astype(float)**2).sum(axis=0)
    axes = [axis for axis in (2, 1, 0) if squares[axis] <= 0.9 * squares.sum()]
    axes = quietest([(shape - shape[0]).reshape(-1, 3) for shape in shapes], axes)
    normal = quietest(flows[-1:], axes)[0]

    # Through the middle of that solid whose plane meets the most solids at the most times.
    heights = [shape[..., normal] for shape in shapes or [fluid.points[None]]]
    lower, upper = (numpy.array([end(h, axis=1) for h in heights])
                    for end in (numpy.min, numpy.max))
    middles = [tidy((low + high) / 2, high - low or abs(high) or 1)
               for ends in zip(lower, upper) for low, high in zip(*ends)]
    return Plane(normal, max(middles, key=lambda h: int(((lower < h) & (h < upper)).sum())))
