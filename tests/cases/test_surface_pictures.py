"""The pictures that ifem-plot draws of surfaces in 3D."""

import importlib.util
import json
import os
import shutil
import sys
import unittest
from unittest import mock

import matplotlib.image
import meshio
import numpy

from cases.surfaces import AXIS, pipe, pipe_case, stl
from harness import BUILD, Case, ENVIRONMENT, ROOT

sys.path.append(str(ROOT / "apps"))
from ifem_plot import patches, render_numpy, shear  # noqa: E402
from ifem_plot.camera import broadside, looking_from  # noqa: E402
from ifem_plot.facets import area_vectors, smoothed, unit, within  # noqa: E402
from ifem_plot.renderer import Renderer  # noqa: E402
from ifem_plot.run import Run  # noqa: E402
from ifem_plot.scene import Scene  # noqa: E402
from ifem_plot.stage import Look  # noqa: E402
from ifem_plot.units import Units, guess_units  # noqa: E402

X, Y, Z = numpy.eye(3)
HAS_VTK = importlib.util.find_spec("vtkmodules") and shutil.which("xvfb-run")


def cube(n=1):
    """The triangles of the cube from -1 to 1, with n squares along an edge. They face outwards."""
    u, v = numpy.meshgrid(*[numpy.linspace(-1, 1, n + 1)] * 2, indexing="ij")
    p = numpy.dstack([u, v, numpy.ones_like(u)])
    top = numpy.concatenate([numpy.stack(corners, axis=2).reshape(-1, 3, 3) for corners in (
        [p[:-1, :-1], p[1:, :-1], p[1:, 1:]], [p[:-1, :-1], p[1:, 1:], p[:-1, 1:]])])
    return numpy.concatenate([numpy.roll(face, turn, axis=2) for turn in range(3)
                              for face in (top, -top[:, ::-1])])


def scene_of(corners, shades, size, palette=numpy.eye(3)):
    """The triangles must face the eye."""
    facets = smoothed(corners, shades)
    return Scene(facets.corners, facets.normals, facets.values, palette, *size)


def image_of(figure, panel=0):
    """Row 0 is the bottom."""
    return numpy.asarray(figure.axes[panel].images[0].get_array()).astype(int)


def redness(image, x=0.5, y=0.5):
    """With the colours bwr, it is 1 at the top of the range and -1 at its foot, in any light."""
    red, _, blue = image[int(y * image.shape[0]), int(x * image.shape[1])]
    return (red - blue) / max(red, blue)


class Geometry(unittest.TestCase):
    def test_normals_are_smooth_on_a_ball_and_sharp_on_a_cube(self):
        ball = smoothed(unit(cube(6)), numpy.zeros((432, 3)))
        self.assertLess(abs(ball.normals - ball.corners).max(), 0.03)
        box = smoothed(cube(2), numpy.zeros((48, 3)))
        numpy.testing.assert_allclose(box.normals - unit(area_vectors(box.corners))[:, None], 0,
                                      atol=1e-12)

    def test_values_of_facets_are_blended_but_not_over_sharp_edges(self):
        corners = cube(4)
        middles = corners.mean(axis=1)
        values = middles[:, 0] + 10 * (middles[:, 2] == 1)
        facets = smoothed(corners, values[:, None].repeat(3, axis=1))
        numpy.testing.assert_array_equal(facets.values.T > 5, [middles[:, 2] == 1] * 3)
        is_inner = (abs(corners[..., :2]) < 1).all(axis=2) & (corners[..., 2] == 1)
        numpy.testing.assert_allclose(facets.values[is_inner], corners[is_inner][:, 0] + 10)

    def test_a_window_cuts_through_triangles(self):
        part = within(smoothed(cube(), cube()[..., 0]), {0: (-0.5, 0.25), 2: (-1, 0)})
        self.assertAlmostEqual(numpy.linalg.norm(area_vectors(part.corners), axis=1).sum(), 3, 5)
        numpy.testing.assert_allclose(part.values, part.corners[..., 0], atol=1e-12)
        self.assertTrue(((area_vectors(part.corners) * part.normals[:, 0]).sum(axis=1) >= 0).all())

    def test_a_long_vessel_is_seen_broadside(self):
        for up in (None, AXIS, Z):
            camera = broadside(pipe(length=8) + 100, up)
            self.assertLess(abs(camera.to_eye @ AXIS), 0.3)
            self.assertAlmostEqual(numpy.linalg.det(camera.project(numpy.eye(3))), 1)
            # It lies level unless told otherwise.
            self.assertAlmostEqual(camera.up @ AXIS if up is None else camera.right @ up, 0)
        plate = cube() * [1, 0.8, 0.01]
        self.assertGreater(broadside(plate).to_eye[2], 0.95)
        self.assertLess(abs(broadside(plate, Z).to_eye[2]), 0.3)

    def test_a_named_view_is_not_mirrored(self):
        for to_eye, right, up in ((-Y, X, Z), (X, Y, Z), (Z, X, Y), (-Z, -X, Y)):
            camera = looking_from(to_eye)
            numpy.testing.assert_allclose([camera.right, camera.up], [right, up])


class Rendering(unittest.TestCase):
    def test_the_nearest_triangle_is_seen_in_each_pixel(self):
        """These pierce each other and reach beyond the image, so no order of painting would do."""
        corners = numpy.random.default_rng(1).uniform(-20, 100, (60, 3, 3))
        y, x = numpy.mgrid[:60, :80].reshape(2, -1) + 0.5
        matrices = numpy.dstack([corners[..., :2], numpy.ones((60, 3))]).transpose(0, 2, 1)
        weights = numpy.linalg.inv(matrices) @ numpy.array([x, y, numpy.ones_like(x)])
        near = (weights * corners[..., 2:]).sum(axis=1)
        near[(weights < 0).any(axis=1)] = -99
        for batch in (50, 2**17):
            with mock.patch.object(render_numpy, "BATCH", batch):
                seen = render_numpy.nearest_triangles(Scene(corners, None, None, None, 80, 60))
            numpy.testing.assert_array_equal(
                seen, numpy.where(near.max(axis=0) > -99, near.argmax(axis=0), -1))

    def test_the_field_is_interpolated_before_it_is_coloured(self):
        square = cube()[:2] * 45 + 45
        image = render_numpy.render(scene_of(square, square[..., 0] / 90, (90, 90))).colours
        numpy.testing.assert_array_equal(image.argmax(axis=2), [numpy.arange(90) // 30] * 90)

    def test_a_coarse_ball_is_shaded_smoothly_and_a_fine_one_has_no_holes(self):
        for n in (8, 120):
            ball = unit(cube(n))
            ball = ball[area_vectors(ball)[:, 2] > 0] * 100 + 100
            colours, nearness = render_numpy.render(scene_of(ball, 0 * ball[..., 0], (200, 200)))
            self.assertTrue(numpy.isfinite(nearness[35:165, 35:165]).all())
            red = colours[40:160, 40:160, 0].astype(int)
            self.assertGreater(numpy.ptp(red), 60)
            self.assertLessEqual(max(abs(numpy.diff(red, axis=axis)).max() for axis in (0, 1)), 3)

    @unittest.skipUnless(HAS_VTK, "it needs python3-vtk9 and xvfb")
    def test_vtk_and_numpy_agree(self):
        corners = numpy.concatenate([unit(cube(8)) * 90 + [110, 100, 0],
                                     pipe() * 110 + [60, 60, 20]])
        corners = corners[area_vectors(corners)[:, 2] > 0]
        scene = scene_of(corners, corners[..., 0] / 200 - 0.2, (320, 240),
                         matplotlib.colormaps["viridis"](numpy.arange(256))[:, :3])
        one, other = (Renderer(name).render(scene) for name in ("vtk", "numpy"))
        difference = abs(one.colours.astype(int) - other.colours).max(axis=2)
        self.assertLess((difference > 5).mean(), 0.002)
        self.assertLess((numpy.isnan(one.nearness) != numpy.isnan(other.nearness)).mean(), 0.001)
        self.assertLess(numpy.nanpercentile(abs(one.nearness - other.nearness), 99), 0.1)


class Pictures(Case):
    def plot(self, *arguments, status=0, **options):
        return self.call(BUILD / "ifem-plot", *arguments, status=status, **options)

    def made_up_run(self, corners, density=1060, **fields):
        """A Domain with this wall, which faces outwards here. The fields are by corner."""
        self.write("run/history.csv", "time,wall.flux,wall.force_z\n0,0,0\n1,0,0\n")
        self.write("run/parameters.prm", f"subsection Fluid\nset Density = {density}\n"
                                         "subsection Domain\nset Surface = a.stl\nend\nend\n")
        for name, file in (("fluid", "surfaces/wall.vtu"), ("surfaces/wall", "wall.vtu")):
            self.write(f"run/{name}.pvd", "<VTKFile>" + "".join(
                f'<DataSet timestep="{time}" file="{file}"/>' for time in (0, 1)) + "</VTKFile>")
        cells = numpy.arange(3 * len(corners)).reshape(-1, 3)[:, ::-1]
        meshio.write(self.folder / "run/surfaces/wall.vtu", meshio.Mesh(
            corners.reshape(-1, 3), [("triangle", cells)],
            point_data={name: values.ravel() for name, values in fields.items()}))
        return Run(self.folder / "run")

    def ball(self, **more):
        """Its TAWSS rises from 0 to 2 along x."""
        corners = unit(cube(8))
        return self.made_up_run(corners, TAWSS=1 + corners[..., 0], OSI=0 * corners[..., 0], **more)

    def seen(self, run, view, **options):
        return image_of(shear.shear([run], "TAWSS", [], Look(
            [view], dpi=50, renderer="numpy", ends=(0, 2), colours="bwr", **options)))

    def test_the_near_side_hides_the_far_side_unless_the_walls_are_open(self):
        run = self.ball()
        self.assertGreater(redness(self.seen(run, X)), 0.85)
        self.assertLess(redness(self.seen(run, -X)), -0.85)
        self.assertLess(redness(self.seen(run, X, walls="open")), -0.85)
        self.assertLess(redness(self.seen(run, X, limits={0: (-1, 0)})), -0.85)

    def test_each_side_of_a_membrane_has_its_own_values(self):
        square = cube()[:2]
        run = self.made_up_run(square, TAWSS=numpy.full(6, 2.), back_TAWSS=numpy.zeros(6))
        self.assertGreater(redness(self.seen(run, -Z)), 0.85)
        self.assertLess(redness(self.seen(run, Z)), -0.85)

    def test_view_and_up_are_honoured(self):
        self.ball()
        for options, towards_x in (("--view -y", [1, 0]), ("--view y", [-1, 0]),
                                   ("--view -y --up -x", [0, -1]),
                                   ("--view 0,0,5 --up -1,1,0", [0.707, -0.707])):
            file = self.plot("run", "--only", "TAWSS", "--colours", "bwr", "--dpi", "60",
                             *options.split()).stdout.strip()
            image = matplotlib.image.imread(file)[::-1]
            # This leaves out the colour bar.
            image = image[:, :int(0.82 * image.shape[1])]
            red, blue = (numpy.argwhere(sign * (image[..., 0] - image[..., 2]) > 0.2).mean(axis=0)
                         for sign in (1, -1))
            numpy.testing.assert_allclose(unit(red - blue)[::-1], towards_x, atol=0.1,
                                          err_msg=options)

    def test_the_scale_bar_has_the_length_that_it_says(self):
        corners = cube() * 0.004
        figure = shear.shear([self.made_up_run(corners, TAWSS=0 * corners[..., 0])], "TAWSS", [],
                             Look([Z, X], dpi=100, renderer="numpy"))
        for panel, name in enumerate(("+z", "+x")):
            axes, image = figure.axes[panel], image_of(figure, panel)
            self.assertEqual(axes.get_title(), f"t = 1 s, from {name}")
            self.assertEqual(axes.texts[-1].get_text(), "2 mm")
            side = (image[len(image) // 2, :, 1] < 128).sum() / 100
            self.assert_close(numpy.ptp(axes.lines[-1].get_xdata()), side / 4, 0.01)

    def test_units(self):
        def label(picture, *options):
            process = self.plot("run", "--only", picture, "--dpi", "50", "--format", "svg",
                                "--renderer", "numpy", *options)
            return (self.folder / process.stdout.strip()).read_text(), process.stderr

        self.ball()
        self.assertIn("<!-- time-averaged wall shear stress (Pa) -->", label("TAWSS")[0])
        self.assertIn("<!-- oscillatory shear index -->", label("OSI")[0])
        self.assertIn("stress (dyn/cm²)", label("TAWSS", "--units", "cgs")[0])
        for density, is_told in ((1, False), (1.06, True)):
            self.ball(density=density)
            text, message = label("TAWSS")
            self.assertIn("<!-- time-averaged wall shear stress -->", text)
            self.assertEqual("--units" in message, is_told)
        for case, system in (({"Fluid/Density": "rho", "Constants/rho": "960"}, "SI"),
                             ({"Fluid/Density": "1.2", "Fluid/Viscosity": "1.8e-5"}, "SI"),
                             ({"Fluid/Density": "1e-9"}, "none"), ({}, "none")):
            self.assertEqual(guess_units(case), Units(system))

    def test_a_vtk_that_aborts_is_done_without(self):
        self.ball()
        self.write("broken/vtkmodules/__init__.py", "import os\nos.abort()\n")
        broken = {**ENVIRONMENT, "PYTHONPATH": str(self.folder / "broken")}
        common = "run", "--only", "TAWSS", "--dpi", "50"
        self.assertEqual(self.plot(*common, env=broken).stderr, "")
        self.plot(*common, "--renderer", "numpy")
        self.assertEqual(*(file.read_bytes() for file in self.folder.glob("run/plots/*")))
        self.assertIn("VTK cannot render",
                      self.plot(*common, "--renderer", "vtk", env=broken, status=2).stderr)

    def test_wrong_options(self):
        self.ball()
        for options in ("--view w", "--view 1,2", "--view 0,0,0", "--up 1,nan,0", "--dpi 0",
                        "--view x --up -2,0,0", "--range 3:1", "--colours red", "--units inch",
                        "--walls no", "--window y=5:6"):
            message = self.plot("run", "--only", "TAWSS", *options.split(), status=2).stderr
            self.assertIn(options.split()[0], message.splitlines()[-1])
        self.assertIn("holds no surface", self.plot("run", "--only", "TAWSS", "--window",
                                                    "x=0:0.1,y=0:0.1,z=0:0.1").stderr)
        self.assertFalse(os.path.exists(self.folder / "run/plots"))

    def test_patches_are_named_where_they_are_seen(self):
        case = {**pipe_case(self.write("pipe.stl", stl(pipe()))), "Fluid/Boundary in/Value": 1}
        self.ifem(self.file_of(case), "--check", "--output", "checked")
        self.assertIn("patches.png", self.plot("checked", "--dpi", "50").stdout)
        listed = json.loads((self.folder / "checked/patches.json").read_text())
        first, last = (f"{patch['id']}: {patch['names'][0]}" for patch in sorted(
            listed[1:], key=lambda patch: patch["centre"] @ AXIS))

        def names(*views):
            figure = patches.patches(self.folder / "checked",
                                     Look(views, dpi=100, renderer="numpy"), Units())
            return [{text.get_text(): text.arrow_patch.get_linestyle() for text in axes.texts
                     if "cap" in text.get_text()} for axes in figure.axes]

        self.assertCountEqual(names(), [{first: "-"}, {last: "-"}])
        self.assertEqual(names(AXIS + Z), [{first: ":", last: "-"}])
