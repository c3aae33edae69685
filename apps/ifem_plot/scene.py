"""What a renderer is given, and what it returns."""

from typing import NamedTuple

from .libraries import Array, numpy

# The light moves with the camera. A surface that faces the eye has about the colour of its value.
AMBIENT, DIFFUSE, SPECULAR, SHININESS = 0.56, 0.48, 0.1, 10
TO_LIGHT = numpy.array([-0.2, 0.3, 0.87**0.5])


class Scene(NamedTuple):
    """Triangles that all face the eye, by triangle and corner. The corners are in pixels: to the
    right of the image's lower left corner, above it, and towards the eye. A shade from 0 to 1
    picks a row of the palette, which has red, green and blue from 0 to 1."""

    corners: Array
    normals: Array
    shades: Array
    palette: Array
    width: int
    height: int


class Rendering(NamedTuple):
    """By row from the bottom, and by column. The colours are bytes, and white where nothing is.
    The nearness is the third coordinate of what is seen, and NaN where nothing is."""

    colours: Array
    nearness: Array
