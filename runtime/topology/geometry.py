"""Whether a network's coordinates are on the globe or on a plane, and the distances that follow from them."""

import math
from collections.abc import Mapping
from statistics import median
from typing import Literal, NamedTuple, get_args

from .base import Point
from .drawing import Axes, Drawing, Place

EARTH_RADIUS_KM = 6371.0088

_AS_DEGREES = "The nodes' coordinates are taken as longitude and latitude."
_NO_SCALE = "The nodes' coordinates are on a plane of unknown scale and give no lengths; for km, name them x_km, y_km."

Unit = Literal["degrees", "km"] | None


class Geometry(NamedTuple):
    places: Mapping[str, Point]
    unit: Unit  # None on a plane whose scale is unknown
    notes: tuple[str, ...] = ()

    def km(self, a: str, b: str) -> float | None:
        """As the crow flies."""
        if self.unit is None or a not in self.places or b not in self.places:
            return None
        return (math.dist if self.unit == "km" else _great_circle_km)(self.places[a], self.places[b])


def survey(drawing: Drawing) -> Geometry:
    kinds = {place.axes for place in drawing.places.values()}
    axes = min(kinds, key=get_args(Axes).index, default="plane")
    places = {key: place for key, place in drawing.places.items() if place.axes == axes}
    points = {key: (place.east, place.north) for key, place in places.items()}
    globe, flat = Geometry(points, "degrees"), Geometry(points, "km")
    if axes == "degrees" and _is_globe(drawing, places, globe):
        return globe
    if axes == "km" or 0.95 < (_stretch(drawing, flat) or 0) < 1.5:
        return flat
    unmeasured = any(edge.km is None and edge.a in places and edge.b in places for edge in drawing.edges)
    fits = all(map(_on_globe, places.values())) and 0.5 < (_stretch(drawing, globe) or 1) < 5
    if fits and (axes == "degrees if they fit" or axes == "unstated" and not _is_layout(points)):
        return globe._replace(notes=(_AS_DEGREES,) if unmeasured else ())
    return Geometry(points, None, (_NO_SCALE,) if unmeasured else ())


def _is_globe(drawing: Drawing, places: Mapping[str, Place], globe: Geometry) -> bool:
    """Some tools call a plane's axes lon and lat. But a single place off the globe is more likely a slip."""
    astray = [place for place in places.values() if not _on_globe(place)]
    if not astray:
        stretch = _stretch(drawing, globe) or 1
        if drawing.unitless and stretch > 300:
            cause = f"it is some {stretch:,.0f} times the great circle, so it may be in metres"
            raise drawing.error(repr(drawing.unitless), f"{cause}; call it 'length_m' or 'length_km'")
        return stretch > 0.1
    all_measured = drawing.edges and all(edge.km is not None for edge in drawing.edges)
    if not all_measured and len(astray) < max(2, len(places) / 4):
        east, north, _, where = astray[0]
        raise drawing.error(where, f"({east:g}, {north:g}) is not a longitude and a latitude in degrees; correct it")
    return False


def _is_layout(points: Mapping[str, Point]) -> bool:
    """Layouts lie within a unit of the origin, and lattices and pixels are whole numbers."""
    values = [value for point in points.values() for value in point]
    return all(abs(value) <= 1 for value in values) or all(value.is_integer() for value in values)


def _on_globe(place: Place) -> bool:
    return -180 <= place.east <= 360 and -90 <= place.north <= 90


def _stretch(drawing: Drawing, geometry: Geometry) -> float | None:
    """The typical ratio of a stated length to the distance between its ends, if any link has both."""
    ratios = [edge.km / direct for edge in drawing.edges if edge.km and (direct := geometry.km(edge.a, edge.b))]
    return median(ratios) if ratios else None


def _great_circle_km(a: Point, b: Point) -> float:
    east_a, north_a, east_b, north_b = map(math.radians, (*a, *b))
    haversine = (
        math.sin((north_b - north_a) / 2) ** 2
        + math.cos(north_a) * math.cos(north_b) * math.sin((east_b - east_a) / 2) ** 2
    )
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(haversine)))
