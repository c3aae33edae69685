"""Draws pictures of one run of ifem, or of several side by side, into the first one's plots/."""

import argparse
import io
import itertools
import math
import os
import pathlib
import re
import sys
from typing import Optional
from xml.etree import ElementTree

from . import curves, fields, lines, patches, shear, surfaces, wall_profiles
from .libraries import Figure
from .plane import Plane, default_plane
from .run import Run, give_titles

FIELD_PICTURES = (*fields.LABELS, "surfaces", *shear.PICTURES, "wall_profiles", "animation")
PICTURES = (*curves.PICTURES, "path", "lines", *FIELD_PICTURES)


def number(text: str) -> float:
    try:
        if math.isfinite(value := float(text)):
            return value
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"'{text}' is not a number")


def parse_plane(text: str) -> Plane:
    if not (match := re.fullmatch(r"\s*([xyz])\s*=(.*)", text)):
        raise argparse.ArgumentTypeError(f"'{text}' is not like y=25")
    return Plane("xyz".index(match[1]), number(match[2]))


def parse_window(text: str) -> fields.Limits:
    limits = {}
    for part in text.split(","):
        match = re.fullmatch(r"\s*([xyz])\s*=(.*):(.*)", part)
        if not match or number(match[2]) >= number(match[3]):
            raise argparse.ArgumentTypeError(f"'{part}' is not like x=0:2, the lower limit first")
        limits["xyz".index(match[1])] = number(match[2]), number(match[3])
    return limits


def parse_pictures(text: str) -> list[str]:
    names = [name.strip() for name in text.split(",")]
    for name in names:
        if name not in PICTURES:
            raise argparse.ArgumentTypeError(f"'{name}' is none of {', '.join(PICTURES)}")
    return names


def new_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", metavar="DIR", type=pathlib.Path)
    parser.add_argument("--plane", metavar="y=25", type=parse_plane,
                        help="where to cut a 3D run (default: through the solids, along their "
                             "main motion)")
    parser.add_argument("--times", metavar="0.5,1,2", default=[],
                        type=lambda text: [number(part) for part in text.split(",")],
                        help="show the fields nearest to these times (default: four, from the "
                             "first to the last)")
    parser.add_argument("--window", metavar="x=0:2,y=0:1", type=parse_window, default={},
                        help="show this part of the fields; an axis left out stays whole")
    parser.add_argument("--format", choices=("png", "pdf", "svg"), default="png",
                        help="of all but the animation, which is a GIF (default: png)")
    parser.add_argument("--only", metavar="velocity,forces", type=parse_pictures, default=PICTURES,
                        help=f"draw only these of: {', '.join(PICTURES)}")
    return parser


def warn(message: str) -> None:
    print(f"ifem-plot: {message}", file=sys.stderr)


def save(folder: pathlib.Path, picture: str, suffix: str, content: bytes) -> None:
    """Under a free name, which first goes on ifem's list of the files that belong to the run."""
    (folder / "plots").mkdir(exist_ok=True)
    names = (f"plots/{picture}{f'.{n}' * (n > 0)}.{suffix}" for n in itertools.count())
    name = next(name for name in names if not os.path.lexists(folder / name))
    if (folder / ".ifem-files").exists():
        with open(folder / ".ifem-files", "a", encoding="utf-8") as listing:
            listing.write(f"{name}\n")
    with open(folder / name, "xb") as file:
        file.write(content)
    print(folder / name, flush=True)


def save_figure(folder: pathlib.Path, picture: str, suffix: str, figure: Figure) -> None:
    content = io.BytesIO()
    figure.savefig(content, format=suffix)
    save(folder, picture, suffix, content.getvalue())


def view_of(runs: list[Run], plane: Plane, options: argparse.Namespace) -> Optional[fields.View]:
    """Says what the field pictures will lack. None if there will be none."""
    for run in runs:
        if not run.times:
            warn(f"no pictures of the fields of '{run.folder}': {run.why_no_fields()}")
    runs = [run for run in runs if run.times]
    if not runs:
        return None
    view = fields.View(runs, plane, options.window, options.times)
    first, last = runs[0].times[0], runs[0].times[-1]
    for time in options.times:
        if not first <= time <= last:
            warn(f"--times: {time:g} is outside the fields' times, {first:g} to {last:g}; "
                 "the nearest is shown")
    for run in filter(view.misses_solids, runs):
        warn(f"the plane {plane} misses every solid of '{run.folder}'; "
             f"try --plane {str(default_plane([run])).replace(' ', '')}")
    return view


def draw(runs: list[Run], options: argparse.Namespace) -> None:
    give_titles(runs)
    if options.plane and all(run.dimension == 2 for run in runs):
        warn("--plane has no effect on a 2D run")
    plane = options.plane or default_plane(runs)
    view = view_of(runs, plane, options) if set(options.only) & set(FIELD_PICTURES) else None
    for picture in (picture for picture in PICTURES if picture in options.only):
        figure = None
        if picture in curves.PICTURES:
            figure = curves.time_series(runs, picture)
        elif picture == "path":
            figure = curves.paths(runs, plane)
        elif picture == "lines":
            figure = lines.lines(runs, options.times)
        elif view and picture == "wall_profiles":
            figure = wall_profiles.wall_profiles(view.runs, options.times)
        elif view and picture in shear.PICTURES:
            figure = shear.shear(view.runs, picture, options.times, options.window)
        elif view and picture == "animation":
            save(runs[0].folder, picture, "gif", fields.animation(view))
        elif view and picture == "surfaces":
            figure = surfaces.surfaces(view.runs, options.times, options.window)
        elif view:
            figure = fields.snapshots(view, picture)
        if figure is not None:
            save_figure(runs[0].folder, picture, options.format, figure)


def main() -> None:
    parser = new_parser()
    options = parser.parse_intermixed_args()
    try:
        if all(map(patches.has_only_patches, options.folders)):
            for folder in (given.resolve() for given in options.folders):
                save_figure(folder, "patches", options.format, patches.patches(folder))
            return
        runs = [Run(folder.resolve()) for folder in options.folders]
    except (OSError, ValueError, ElementTree.ParseError) as error:
        parser.error(f"cannot use this as the folder of a run: {error}")
    try:
        draw(runs, options)
    except (OSError, ValueError) as error:
        parser.exit(2, f"ifem-plot: {error}\n")
