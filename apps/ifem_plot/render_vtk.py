"""A program that renders the scene in one file into another with VTK. It runs as a process of its
own, since VTK aborts if it finds no display."""

import importlib
import resource
import sys
from typing import Any


def vtk(module: str) -> Any:
    return importlib.import_module(f"vtkmodules.{module}")


def actor_of(scene: Any) -> Any:
    numpy, support = importlib.import_module("numpy"), vtk("util.numpy_support")

    def array(values: Any, kind: str = "float32") -> Any:
        return support.numpy_to_vtk(numpy.ascontiguousarray(values, dtype=kind), deep=True)

    corners = scene["corners"].reshape(-1, 3)
    points, cells = vtk("vtkCommonCore").vtkPoints(), vtk("vtkCommonDataModel").vtkCellArray()
    points.SetData(array(corners))
    cells.SetData(3, array(numpy.arange(len(corners)), "int32"))
    surface = vtk("vtkCommonDataModel").vtkPolyData()
    surface.SetPoints(points)
    surface.SetPolys(cells)
    surface.GetPointData().SetNormals(array(scene["normals"].reshape(-1, 3)))
    surface.GetPointData().SetScalars(array(scene["shades"].ravel()))

    table = vtk("vtkCommonCore").vtkLookupTable()
    table.SetNumberOfTableValues(len(scene["palette"]))
    for row, colour in enumerate(scene["palette"]):
        table.SetTableValue(row, *colour, 1)
    mapper = vtk("vtkRenderingCore").vtkPolyDataMapper()
    mapper.SetInputData(surface)
    mapper.SetLookupTable(table)
    mapper.SetScalarRange(0, 1)
    mapper.InterpolateScalarsBeforeMappingOn()

    actor = vtk("vtkRenderingCore").vtkActor()
    actor.SetMapper(mapper)
    ambient, diffuse, specular, shininess = scene["material"]
    material = actor.GetProperty()
    material.SetInterpolationToPhong()
    material.SetAmbient(ambient)
    material.SetDiffuse(diffuse)
    material.SetSpecular(specular)
    material.SetSpecularPower(shininess)
    return actor


def main(source: str, target: str) -> None:
    # An abort is to leave no core file.
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    numpy, support = importlib.import_module("numpy"), vtk("util.numpy_support")
    core = vtk("vtkRenderingCore")
    vtk("vtkRenderingOpenGL2")
    scene = numpy.load(source)
    width, height = map(int, scene["size"])
    renderer, window = core.vtkRenderer(), core.vtkRenderWindow()
    renderer.SetBackground(1, 1, 1)
    window.SetOffScreenRendering(True)
    window.SetMultiSamples(0)
    window.SetSize(width, height)
    window.AddRenderer(renderer)
    # This fails early if there is no display.
    window.Render()

    actor = actor_of(scene)
    renderer.AddActor(actor)
    light = core.vtkLight()
    light.SetPosition(*scene["to_light"])
    renderer.RemoveAllLights()
    renderer.AddLight(light)
    back, front = actor.GetBounds()[4] - 1, actor.GetBounds()[5] + 1
    # From far away, the gleam is the same all over the image.
    distance = 50 * max(width, height)
    camera = renderer.GetActiveCamera()
    camera.ParallelProjectionOn()
    camera.SetParallelScale(height / 2)
    camera.SetPosition(width / 2, height / 2, front + distance)
    camera.SetFocalPoint(width / 2, height / 2, back)
    camera.SetClippingRange(distance, distance + front - back)
    window.Render()

    colours = vtk("vtkCommonCore").vtkUnsignedCharArray()
    depths = vtk("vtkCommonCore").vtkFloatArray()
    window.GetPixelData(0, 0, width - 1, height - 1, 0, colours, 0)
    window.GetZbufferData(0, 0, width - 1, height - 1, depths)
    depth = support.vtk_to_numpy(depths).reshape(height, width)
    numpy.savez(target, colours=support.vtk_to_numpy(colours).reshape(height, width, 3),
                nearness=numpy.where(depth < 1, front - depth * (front - back), numpy.nan))


if __name__ == "__main__":
    main(*sys.argv[1:])
