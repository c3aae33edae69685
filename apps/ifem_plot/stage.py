"""Shows a surface in 3D in a panel, as an image with the axes' directions and a scale bar."""

import math
from typing import NamedTuple, Optional

from .camera import Camera, broadside, looking_from
from .facets import Facets, area_vectors, joined, unit
from .fields import Limits
from .libraries import Array, Axes, numpy, pillow
from .renderer import Renderer
from .scene import Rendering, Scene
from .units import Units

# In inches: the margin round the surface, and the strip below it for the axes and the scale bar.
MARGIN, STRIP = 0.06, 0.75


class Look(NamedTuple):
    """The options for the pictures of surfaces. Without any views, there is one broadside."""

    views: list[Array] = []
    up: Optional[Array] = None
    limits: Limits = {}
    walls: Optional[str] = None
    dpi: int = 300
    renderer: str = "auto"
    ends: Optional[tuple[float, float]] = None
    colours: Optional[str] = None

    def cameras(self, corners: Array, tilt: float = 0.3) -> list[Camera]:
        return ([looking_from(view, self.up) for view in self.views]
                or [broadside(corners, self.up, tilt)])


def facing(facets: Facets, camera: Camera) -> Facets:
    return facets.where(area_vectors(facets.corners) @ camera.to_eye > 0)


def outlined(rendering: Rendering, width: int) -> Array:
    """The colours, darkened on a line of so many pixels where a part ends in front of another."""
    nearness, colours = rendering.nearness, rendering.colours.copy()
    padded = numpy.pad(numpy.nan_to_num(nearness, nan=-1e9), width, constant_values=-1e9)
    inner, jump = slice(width, -width), 0.015 * max(nearness.shape)
    # The second difference is small on a slope, however steep that is.
    is_edge = 2 * nearness - padded[inner, :-2 * width] - padded[inner, 2 * width:] > jump
    is_edge |= 2 * nearness - padded[:-2 * width, inner] - padded[2 * width:, inner] > jump
    colours[is_edge] = colours[is_edge] * 0.45
    return colours


def round_length(most: float) -> float:
    """The greatest of 1, 2 and 5 times a power of ten that is not longer."""
    power = 10.0**math.floor(math.log10(most))
    return power * max(step for step in (1, 2, 5) if step == 1 or step * power <= most)


class Stage:
    """A frame that holds these points as any of these cameras sees them, all on one scale. The
    coordinates of its panels are inches."""

    def __init__(self, points: Array, cameras: list[Camera], look: Look, side: float) -> None:
        """The frame has about the area of a square with this side."""
        self.look, self.renderer = look, Renderer(look.renderer)
        seen = (camera.project(points) for camera in cameras)
        boxes = numpy.array([[own.min(axis=0), own.max(axis=0)] for own in seen])
        self.middles = dict(zip(cameras, boxes.mean(axis=1)))
        sides = numpy.ptp(boxes, axis=1).max(axis=0)
        width, height = numpy.maximum(sides[:2], sides.max() / 100 or 1)
        self.zoom = side * min(1 / math.sqrt(width * height), 1.6 / width, 1.3 / height)
        self.pixels = [math.ceil((max(length * self.zoom, least) + 2 * MARGIN) * look.dpi)
                       for length, least in ((width, 2.2), (height, 0.3))]
        self.width, self.height = (count / look.dpi for count in self.pixels)

    def place(self, points: Array, camera: Camera) -> Array:
        """In inches to the right, upwards, and towards the eye."""
        return ((camera.project(points) - self.middles[camera]) * self.zoom
                + [self.width / 2, self.height / 2, 0])

    def show(self, axes: Axes, facets: Facets, palette: Array, camera: Camera) -> Array:
        """The values go from 0 to 1 along the palette. Returns the nearness of what is seen, in
        inches, on a grid that covers the frame."""
        # Each pixel is the mean of several, which smooths the edges.
        fine = 2 if self.look.dpi <= 600 else 1
        dpi = fine * self.look.dpi
        facets = joined([facing(facets, camera), facing(facets.reversed(), camera)])
        rendering = self.renderer.render(Scene(
            self.place(facets.corners, camera) * dpi, camera.project(facets.normals),
            numpy.nan_to_num(facets.values), palette, *(fine * count for count in self.pixels)))
        image = pillow.fromarray(outlined(rendering, max(1, round(dpi / 300)))).reduce(fine)
        axes.imshow(numpy.asarray(image), origin="lower", extent=(0, self.width, 0, self.height))
        axes.set(xlim=(0, self.width), ylim=(-STRIP, self.height))
        axes.set_axis_off()
        return rendering.nearness / dpi

    def add_bearings(self, axes: Axes, camera: Camera, units: Units) -> None:
        """An axis that points at the eye is a dot in a circle, and one that points away a cross."""
        origin = numpy.array([0.42, -STRIP / 2])
        directions = camera.project(numpy.eye(3))
        for name, direction in zip("xyz", directions):
            flat, length = direction[:2], math.hypot(*direction[:2])
            if length > 0.35:
                axes.annotate("", origin + 0.27 * flat, origin, annotation_clip=False, arrowprops={
                    "arrowstyle": "-|>", "color": "black", "linewidth": 0.8, "shrinkA": 0,
                    "shrinkB": 0, "mutation_scale": 7})
                offset = (0.27 + 0.08 / length) * flat
            else:
                axes.plot(*origin, "o", color="white", mec="black", mew=0.7, ms=6, zorder=4)
                axes.plot(*origin, "." if direction[2] > 0 else "x", color="black", mew=0.7,
                          ms=3.5, zorder=5)
                offset = -0.14 * unit(directions[:, :2].sum(axis=0) - flat)
            axes.text(*origin + offset, name, ha="center", va="center", fontsize=9, style="italic")
        length = round_length(0.3 * self.width / self.zoom)
        ends = self.width - 0.15 - numpy.array([length * self.zoom, 0])
        axes.plot(ends, [origin[1]] * 2, color="black", linewidth=1.5, solid_capstyle="butt")
        axes.text(ends.mean(), origin[1] + 0.04, units.length(length), ha="center", va="bottom",
                  fontsize=9)
