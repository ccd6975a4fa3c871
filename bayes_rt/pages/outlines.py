"""A map's shapes as SVG paths, in a projection that keeps areas true."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from shapely.affinity import translate

from bayes_rt.common.arrays import Floats

_SIZE = 8000  # the frame's longer side; coordinates are whole numbers
_TOLERANCE = 1.0
_MARGIN = 0.015
_WORLD_FROM_DEGREES = 150
_NEAR = 0.5
_ANTARCTIC = -60
_HORIZON = np.cos(np.radians(130))

Projection = Callable[[Floats], Floats]


@dataclass(frozen=True)
class Outline:
    """`centre` lies inside the shape's largest part. `path` is empty if it is out of the frame."""

    path: str = ""
    centre: tuple[int, int] = (0, 0)
    area: float = 0.0


@dataclass(frozen=True)
class Drawing:
    width: int
    height: int
    outlines: list[Outline]


def draw(subjects: Sequence[shapely.Geometry], others: Sequence[shapely.Geometry]) -> Drawing:
    """Frame the subjects, and draw them and then the others, which give the surroundings."""
    project = _projection(shapely.get_coordinates(_mainlands(subjects)))
    if project is equal_earth and not all(map(_is_polar, subjects)):
        subjects, others = list(map(_for_world, subjects)), list(map(_for_world, others))
    low, high = _frame(subjects, project)
    margin = _MARGIN * ((high - low).max() or 1)
    low, high = low - margin, high + margin
    scale = _SIZE / (high - low).max()
    width, height = np.ceil((high - low) * scale).astype(int).tolist()

    def to_frame(coordinates: Floats) -> Floats:
        return (project(coordinates) - (low[0], high[1])) * (scale, -scale)

    # Wide enough for any box that the frame is fitted into.
    seen = shapely.box(-_SIZE, -_SIZE, width + _SIZE, height + _SIZE)
    outlines = [_outline(shape, to_frame, seen) for shape in (*subjects, *others)]
    return Drawing(width, height, outlines)


def centres(shapes: Sequence[shapely.Geometry]) -> Floats:
    """Where each shape's largest part lies on the projected map."""
    mainlands = _mainlands(shapes)
    project = _projection(shapely.get_coordinates(mainlands))
    return np.nan_to_num(project(shapely.get_coordinates(shapely.centroid(mainlands))))


def equal_earth(degrees: Floats) -> Floats:
    """The projection of Šavrič, Patterson and Jenny, for the whole world."""
    longitude, latitude = np.radians(degrees).T
    angle = np.arcsin(np.sqrt(3) / 2 * np.sin(latitude))
    y = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
    x = 2 / np.sqrt(3) * longitude * np.cos(angle) / y.deriv()(angle)
    return np.column_stack([x, y(angle)])


def azimuthal(degrees: Floats, centre: tuple[float, float]) -> Floats:
    """Lambert's equal-area projection about `centre`. NaN for the far side of the globe."""
    east, latitude = np.radians(degrees - (centre[0], 0)).T
    sin, cos = np.sin(np.radians(centre[1])), np.cos(np.radians(centre[1]))
    nearness = sin * np.sin(latitude) + cos * np.cos(latitude) * np.cos(east)
    x = np.cos(latitude) * np.sin(east)
    y = cos * np.sin(latitude) - sin * np.cos(latitude) * np.cos(east)
    stretch = np.sqrt(2 / (1 + np.where(nearness > _HORIZON, nearness, np.nan)))
    return np.column_stack([x, y]) * stretch[:, None]


def _projection(points: Floats) -> Projection:
    if (np.abs(points) > (361, 91)).any():  # metres, say: it is projected already
        return lambda coordinates: coordinates
    # The widest gap between longitudes, which need not be at 180°, is the back of the map.
    longitudes = np.unique(points[:, 0] % 360)
    gaps = np.diff(longitudes, append=longitudes[0] + 360)
    span = 360 - gaps.max()
    if span > _WORLD_FROM_DEGREES:
        return equal_earth
    centre = longitudes[gaps.argmax()] - span / 2, (points[:, 1].min() + points[:, 1].max()) / 2
    return lambda coordinates: azimuthal(coordinates, centre)


def _frame(subjects: Sequence[shapely.Geometry], project: Projection) -> tuple[Floats, Floats]:
    """Two corners around the mainlands and what lies near: Corsica, but not French Guiana."""

    def corners(shapes: Sequence[shapely.Geometry]) -> tuple[Floats, Floats]:
        points = project(shapely.get_coordinates(shapes))
        return np.fmin.reduce(points), np.fmax.reduce(points)

    low, high = corners(_mainlands(subjects))
    reach = _NEAR * (high - low).max()

    def is_near(part: shapely.Geometry) -> bool:
        own_low, own_high = corners([part])
        return bool((own_high >= low - reach).all() and (own_low <= high + reach).all())

    return corners(list(filter(is_near, shapely.get_parts(subjects))))


def _mainlands(shapes: Sequence[shapely.Geometry]) -> list[shapely.Geometry]:
    return [_largest(shapely.get_parts(shape)) for shape in shapes if not shape.is_empty]


def _is_polar(shape: shapely.Geometry) -> bool:
    return shape.bounds[3] < _ANTARCTIC


def _for_world(shape: shapely.Geometry) -> shapely.Geometry:
    """Leave out Antarctica, and keep Russia and Fiji whole: the rest can then be drawn larger."""
    if _is_polar(shape):
        return shapely.MultiPolygon()
    parts = shapely.get_parts(shape)
    if _largest(parts).centroid.x < 90:
        return shape
    moved = [translate(part, 360) if part.bounds[2] < -160 else part for part in parts]
    return shapely.MultiPolygon(moved)


def _outline(shape: shapely.Geometry, to_frame: Projection, seen: shapely.Geometry) -> Outline:
    parts = [
        shapely.transform(part, to_frame)
        for part in shapely.get_parts(shape)
        if np.isfinite(to_frame(shapely.get_coordinates(part))).all()
    ]
    parts = [part for part in parts if part.envelope.intersects(seen)]
    if not parts:
        return Outline()
    rings = shapely.get_rings(shapely.simplify(parts, _TOLERANCE))
    inside = shapely.make_valid(_largest(parts)).representative_point()
    path = "".join(map(_ring_path, rings))
    return Outline(path, (round(inside.x), round(inside.y)), shapely.area(parts).sum())


def _largest(parts: Sequence[shapely.Geometry]) -> shapely.Geometry:
    return max(parts, key=shapely.area)


def _ring_path(ring: shapely.Geometry) -> str:
    points = shapely.get_coordinates(ring)[:-1].round().astype(int)
    steps = " ".join(map(str, np.diff(points, axis=0).ravel())).replace(" -", "-")
    return f"M{points[0, 0]} {points[0, 1]}l{steps}z"
