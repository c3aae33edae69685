"""The pictures of the wall shear stress, on the walls and the bodies."""

from typing import Any, Optional

from .fields import Limits, Scale, colour_scale
from .libraries import Array, Figure, colors, matplotlib, numpy
from .run import Run, spread
from .surfaces import Facets, draw_panels
from .vtu import read_vtu

# By picture, the field and its label.
PICTURES = {"wall_shear": ("wall_shear_stress", "wall shear stress"),
            "TAWSS": ("TAWSS", "time-averaged wall shear stress"),
            "OSI": ("OSI", "oscillatory shear index")}
# From the scene to the eye, in Matplotlib's default view.
TO_EYE = [0.433, -0.75, 0.5]


def wetted_sides(mesh: Any, field: str) -> list[Facets]:
    """In 3D those that face the eye, so a vessel is seen from within. In 2D a membrane's two sides
    are moved a little apart."""
    cells = mesh.cells[0].data
    sides = []
    for name, order in ((field, cells), (f"back_{field}", cells[:, ::-1])):
        if name not in mesh.point_data:
            continue
        corners: Array = mesh.points[order].astype(float)
        values = numpy.linalg.norm(mesh.point_data[name].reshape(len(mesh.points), -1), axis=1)
        along = corners[:, 1] - corners[:, 0]
        is_seen = numpy.ones(len(cells), dtype=bool)
        if cells.shape[1] == 3:
            is_seen = numpy.cross(along, corners[:, 2] - corners[:, 0]) @ TO_EYE > 0
        elif f"back_{field}" in mesh.point_data:
            corners += 0.2 * numpy.cross(along, [0, 0, 1])[:, None]
        if is_seen.any():
            sides.append(Facets(corners[is_seen], {field: values[order].mean(axis=1)[is_seen]}))
    return sides


def sides_at(run: Run, time: float, field: str) -> list[Facets]:
    files = (series.get(run.nearest(time)) for series in run.surfaces)
    return [side for file in files if file for side in wetted_sides(read_vtu(file), field)]


def shear(runs: list[Run], picture: str, times: list[float], limits: Limits) -> Optional[Figure]:
    """Averages are shown as they are at the end. None if no run has the field."""
    field, label = PICTURES[picture]
    usual = spread(runs[0].times, 4) if picture == "wall_shear" else runs[0].times[-1:]
    times = sorted({runs[0].nearest(time) for time in times or usual})
    panels = [(run, time, sides) for run in runs for time in times
              if (picture == "wall_shear" or run.has_averages(time))
              and (sides := sides_at(run, time, field))]
    if not panels:
        return None
    # An impulsive start has values that never return.
    values = [numpy.concatenate([side.fields[field] for side in sides]) for _, _, sides in panels]
    later = [own for own, (run, time, _) in zip(values, panels) if time > run.times[0]]
    scale = (Scale(colors.Normalize(0, 0.5), matplotlib.colormaps["viridis"], "neither")
             if picture == "OSI" else
             colour_scale("stress", numpy.concatenate(later or values), numpy.concatenate(values)))
    return draw_panels(panels, field, label, scale, limits)
