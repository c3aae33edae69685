"""The picture of the patches that `ifem --check` has found on a Domain's surface."""

import json
import pathlib

from .libraries import Figure, matplotlib, numpy
from .style import new_figure
from .surfaces import Facets, box_round, draw_curves, draw_shaded
from .vtu import read_vtu


def has_only_patches(folder: pathlib.Path) -> bool:
    return (folder / "patches.json").exists() and not (folder / "history.csv").exists()


def patches(folder: pathlib.Path) -> Figure:
    """Each has a colour and a label. A surface in 3D is shown from two opposite sides."""
    listed = json.loads((folder / "patches.json").read_text(encoding="utf-8"))
    mesh = read_vtu(folder / "patches.vtu")
    cells = mesh.cells[0].data
    corners, ids = mesh.points[cells].astype(float), mesh.point_data["patch"].ravel()[cells[:, 0]]
    box = box_round([Facets(corners, {})], {})
    is_plane = cells.shape[1] == 2
    largest = max(listed, key=lambda patch: float(patch["area"]))
    palette = matplotlib.colormaps["tab10"]
    colours = {patch["id"]: (0.8, 0.8, 0.8, 1) if patch is largest else palette(i % 10)
               for i, patch in enumerate(listed)}

    figure = new_figure(7 if is_plane else 12, 6)
    for view in range(1 if is_plane else 2):
        axes = figure.add_subplot(1, 1 if is_plane else 2, view + 1,
                                  projection=None if is_plane else "3d")
        draw = draw_curves if is_plane else draw_shaded
        draw(axes, corners, numpy.array([colours[round(i)] for i in ids]), box)
        if view == 1:
            axes.view_init(-30, 120)
        for patch in listed:
            # The centre of a curved patch need not be on it.
            middles = corners[ids == patch["id"]].mean(axis=1)[:, :len(patch["centre"])]
            place = middles[numpy.linalg.norm(middles - patch["centre"], axis=1).argmin()]
            place += 0.08 * numpy.ptp(box, axis=1).max() * numpy.array(patch["normal"])
            axes.text(*place, f"{patch['id']}: {', '.join(patch['names'])}".removesuffix(": "),
                      ha="center", va="center", zorder=10,
                      bbox={"facecolor": "white", "edgecolor": colours[patch["id"]], "pad": 2})
    figure.suptitle(folder.name)
    return figure
