"""The picture of the bodies' surfaces: all bodies in 3D, and the membranes in 2D."""

import math
from typing import Any, NamedTuple, Optional

from .fields import Limits, Scale, colour_scale
from .libraries import Array, Axes, Figure, art3d, collections, numpy
from .run import Run, spread
from .style import label_in_full, new_figure

# The faces of one of VTK's hexahedra.
FACES = [[0, 3, 2, 1], [4, 5, 6, 7], [0, 1, 5, 4], [2, 3, 7, 6], [0, 4, 7, 3], [1, 2, 6, 5]]
LABELS = {"tension": "tension", "von_mises": "von Mises stress", "velocity": "speed"}


class Facets(NamedTuple):
    """Triangles or segments, by facet, corner and axis, and the means of the fields on them."""

    corners: Array
    fields: dict[str, Array]


def facets_of(mesh: Any) -> Facets:
    cells = mesh.cells[0].data
    if cells.shape[1] == 8:
        faces = cells[:, FACES].reshape(-1, 4)
        middles = mesh.points[faces].astype(float).mean(axis=1)
        keys = numpy.rint(middles * 1e5 / numpy.ptp(middles, axis=0).max())
        _, index, count = numpy.unique(keys, axis=0, return_index=True, return_counts=True)
        cells = faces[index[count == 1]][:, [[0, 1, 2], [0, 2, 3]]].reshape(-1, 3)
    values = {name: mesh.point_data[name].reshape(len(mesh.points), -1)
              for name in LABELS if name in mesh.point_data}
    return Facets(mesh.points[cells], {
        name: (numpy.linalg.norm(field, axis=1) if name == "velocity" else field[:, 0])[cells]
        .mean(axis=1) for name, field in values.items()})


def bodies_at(run: Run, time: float) -> list[Facets]:
    meshes = (run.mesh(name, time) for name in run.solids_with_fields)
    return [facets_of(mesh) for mesh in meshes
            if run.dimension == 3 or "tension" in mesh.point_data]


def draw_shaded(axes: Axes, corners: Array, colours: Array, box: Array) -> None:
    normals = numpy.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    light = abs(normals @ [0.27, -0.62, 0.74]) / numpy.linalg.norm(normals, axis=1).clip(1e-300)
    colours[:, :3] *= 0.45 + 0.55 * light[:, None]
    axes.add_collection3d(art3d.Poly3DCollection(corners, facecolors=colours, edgecolors=colours,
                                                 linewidths=0.2))
    axes.set(xlim=box[0], ylim=box[1], zlim=box[2], xlabel="x", ylabel="y", zlabel="z")
    axes.set_box_aspect(numpy.ptp(box, axis=1), zoom=0.95)
    axes.locator_params(nbins=3)
    axes.tick_params(labelsize="small")


def draw_curves(axes: Axes, corners: Array, colours: Array, box: Array) -> None:
    axes.add_collection(collections.LineCollection(corners[..., :2], colors=colours, linewidths=3,
                                                   capstyle="round"))
    axes.set(xlim=box[0], ylim=box[1], xlabel="x", ylabel="y", aspect=1)
    label_in_full(axes.xaxis, axes.yaxis)


def box_round(bodies: list[Facets], limits: Limits) -> Array:
    """No side is under a quarter of the longest."""
    points = numpy.concatenate([body.corners.reshape(-1, 3) for body in bodies])
    sides = numpy.ptp(points, axis=0)
    half = 0.55 * numpy.maximum(sides, sides.max() / 4)
    box = (points.min(axis=0) + sides / 2)[:, None] + half[:, None] * [-1, 1]
    for axis, ends in limits.items():
        box[axis] = ends
    return box


def draw_panels(panels: list[tuple[Run, float, list[Facets]]], field: str, label: str, scale: Scale,
                limits: Limits) -> Figure:
    """Each is a run, a time and what it shows."""
    box = box_round([body for _, _, bodies in panels for body in bodies], limits)

    is_plane = all(run.dimension == 2 for run, _, _ in panels)
    n_times = len({time for _, time, _ in panels})
    columns = n_times if len(panels) > n_times else math.ceil(math.sqrt(n_times))
    rows = math.ceil(len(panels) / columns)
    flatness = min(1, 0.3 + numpy.ptp(box[1]) / numpy.ptp(box[0]))
    figure = new_figure(5 * columns + 1.2, 4.4 * rows * (flatness if is_plane else 1))
    for i, (run, time, bodies) in enumerate(panels):
        axes = figure.add_subplot(rows, columns, i + 1,
                                  projection=None if run.dimension == 2 else "3d")
        axes.set_title(f"{run.title}\nt = {run.nearest(time):g}")
        corners = numpy.concatenate([body.corners for body in bodies])
        colours = scale.colours(scale.norm(numpy.concatenate([b.fields[field] for b in bodies])))
        middles = corners.mean(axis=1)
        inside = ((box[:, 0] <= middles) & (middles <= box[:, 1])).all(axis=1)
        if inside.any():
            draw = draw_shaded if run.dimension == 3 else draw_curves
            draw(axes, corners[inside], colours[inside], box)
    bar = figure.colorbar(collections.Collection(norm=scale.norm, cmap=scale.colours),
                          ax=figure.axes, label=label, extend=scale.arrows, shrink=0.7)
    label_in_full(bar.ax.yaxis)
    return figure


def surfaces(runs: list[Run], times: list[float], limits: Limits) -> Optional[Figure]:
    """Coloured by the first of LABELS that all bodies have. None if there are no such bodies."""
    times = sorted({runs[0].nearest(time) for time in times or spread(runs[0].times, 4)})
    panels = [(run, time, bodies) for run in runs for time in times
              if (bodies := bodies_at(run, time))]
    if not panels:
        return None
    everything = [body for _, _, bodies in panels for body in bodies]
    field = next(name for name in LABELS if all(name in body.fields for body in everything))
    values = numpy.concatenate([body.fields[field] for body in everything])
    scale = colour_scale({"von_mises": "stress"}.get(field, field), values, values)
    return draw_panels(panels, field, LABELS[field], scale, limits)
