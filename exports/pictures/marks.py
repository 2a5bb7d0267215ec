"""How each series of a chart looks. Dashes, markers and lightness differ as well as colours."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass

from repgames.engine.charts import Series
from repgames.exports.pictures.scene import GREY, WHITE, Box, Dot, Line, Point, Shape, corners, tint

# From the palettes of Paul Tol and of Okabe and Ito, made for colour-blind readers.
_COLOURS = ("004488", "D55E00", "009E73", "AA3377", "B8860B", "56B4E9", "000000")
_CELL_COLOURS = ("6699CC", "F5E6B3", "004488", "EE99AA", "994455", "B5DDD0", "997700", "333333")
_DASHES = ((), (5.0, 2.0), (1.2, 1.6), (6.0, 1.6, 1.2, 1.6), (2.6, 2.6), (9.0, 2.0))
_GUIDE_DASHES = ((3.0, 2.0), (0.8, 1.6), (6.0, 1.6, 0.8, 1.6), ())
_FAMILIES = {"line": "line", "step": "line", "area": "line", "dashed": "dashed"}
_MOST_MARKED = 1500  # Markers; closer ones than this allows are drawn as one.
LAYERS = ("cells", "backdrop", "area", "guide", "line", "step", "dashed", "points")


@dataclass(frozen=True)
class Pen:
    style: str
    colour: str
    fill: str
    dash: tuple[float, ...]
    width: float
    marker: int

    def fills(self, points: Sequence[Point]) -> list[Shape]:
        """The inside of an area. All insides are drawn before any outline, so none is hidden."""
        if self.style not in ("area", "backdrop") or _flat(points):
            return []
        return [Line(tuple(points), None, fill=self.fill, closed=True, role="data")]

    def strokes(self, points: Sequence[Point]) -> list[Shape]:
        if self.style == "points":
            return [self._marker(point) for point in _distinct(points)]
        area = self.style in ("area", "backdrop")
        if _extent(points) < 2:
            return [Dot(*points[0], 3.0 if area else 2.0, self.colour, self.colour)]
        if area and _flat(points):
            ends = max(points, key=lambda point: math.dist(point, points[0]))
            segment = ends, max(points, key=lambda point: math.dist(point, ends))
            dots = [Dot(*end, 1.8, self.colour, self.colour) for end in segment]
            return [Line(segment, self.colour, 2 * self.width, self.dash, role="data"), *dots]
        if self.style == "step":
            pairs = itertools.pairwise(points)
            points = [points[0], *(p for a, b in pairs for p in ((b[0], a[1]), b))]
        path = tuple(points) if area else _thinned(points)
        return [Line(path, self.colour, self.width, self.dash, closed=area, role="data")]

    def key(self, box: Box) -> list[Shape]:
        """A sample for the legend."""
        middle = (box.top + box.bottom) / 2
        if self.style == "cells":
            return [Line(corners(box), GREY, 0.3, fill=self.fill, closed=True)]
        if self.style in ("area", "backdrop"):
            return [Line(corners(box), self.colour, self.width, self.dash, self.fill, closed=True)]
        if self.style == "points":
            return [self._marker(((box.left + box.right) / 2, middle))]
        return [Line(((box.left, middle), (box.right, middle)), self.colour, self.width, self.dash)]

    def _marker(self, point: Point) -> Shape:
        """A disc, a square, a triangle or a diamond; after the first, hollow ones come first."""
        shape, (x, y) = self.marker % 4, point
        if not shape:
            return Dot(x, y, 2.1, self.colour, WHITE if self.marker % 8 else self.colour)
        sides, turn = ((4, 1 / 8), (3, 3 / 4), (4, 0.0))[shape - 1]
        angles = (math.tau * (turn + corner / sides) for corner in range(sides))
        outline = tuple((x + 3.8 * math.cos(angle), y + 3.8 * math.sin(angle)) for angle in angles)
        fill = self.colour if self.marker % 8 > 3 else None
        return Line(outline, self.colour, 0.8, fill=fill, closed=True, role="data")


def pens(series: Sequence[Series]) -> list[Pen]:
    """A pen for each series. Series of one style and label share one, and one line of the legend."""
    made: dict[object, Pen] = {}
    ranks: dict[str, int] = {}

    def count(name: str) -> int:
        ranks[name] = ranks.get(name, -1) + 1
        return ranks[name]

    for each in series:
        if (each.style, each.label) in made:
            continue
        style, rank = each.style, count(_FAMILIES.get(each.style, each.style))
        if style == "cells":
            fill = tint(_CELL_COLOURS[rank % 8], 0.6 ** (rank // 8))
            pen = Pen(style, fill, fill, (), 0.0, 0)
        elif style == "backdrop":
            pen = Pen(style, "999999", tint("000000", min(0.06 * (rank + 1), 0.4)), (), 0.5, 0)
        elif style == "guide":
            pen = Pen(style, GREY, WHITE, _GUIDE_DASHES[rank % 4], 0.6, 0)
        else:
            colour = _COLOURS[count("colour") % len(_COLOURS)]
            dash = _DASHES[1 + (4 * rank + 3) % 5 if style == "dashed" else rank % len(_DASHES)]
            pen = Pen(style, colour, tint(colour, 0.2 + 0.1 * (rank % 3)), dash, 1.1, rank)
        made[style, each.label] = pen
    return [made[each.style, each.label] for each in series]


def _extent(points: Sequence[Point]) -> float:
    return max(math.dist(point, points[0]) for point in points)


def size_of(points: Sequence[Point]) -> float:
    """The area of a polygon."""
    edges = itertools.pairwise([*points, *points[:1]])
    return abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in edges)) / 2


def _flat(points: Sequence[Point]) -> bool:
    """Is this polygon too thin for its inside to show?"""
    return size_of(points) <= 0.1 * _extent(points)


def _distinct(points: Sequence[Point]) -> list[Point]:
    grain = 0.25
    while len(kept := {(x // grain, y // grain): (x, y) for x, y in points}) > _MOST_MARKED:
        grain *= 1.5
    return list(kept.values())


def _thinned(points: Sequence[Point]) -> tuple[Point, ...]:
    """A path that looks the same: within half a point across, only the ends and extremes matter."""
    path: list[Point] = []
    for _, group in itertools.groupby(points, lambda point: point[0] // 0.5):
        run = list(group)
        heights = [y for _, y in run]
        kept = {0, heights.index(min(heights)), heights.index(max(heights)), len(run) - 1}
        path += [run[position] for position in sorted(kept)]
    return tuple(path)
