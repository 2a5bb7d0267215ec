"""A finished sweep: its counts, its rows, and a plot of one column."""

from __future__ import annotations

import contextlib
import dataclasses
from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from repgames.engine.charts import Chart, Series
from repgames.engine.errors import RepgamesError, plural, unknown
from repgames.engine.expressions import Expr
from repgames.engine.numbers import exact
from repgames.engine.results.base import Result
from repgames.engine.tables import Cell, Phrase, Table
from repgames.studies.sweeps.store import read_sweep

_MEANINGS = {
    "ok": "computed in full",
    "incomplete": "undecided, or cut short by the time limit",
    "timeout": "nothing was found in the time limit",
    "error": "refused or failed; the message column says why",
}
_MOST_KINDS, _BANDS = 8, 6


@dataclass(frozen=True, repr=False)
class Sweep(Result):
    """The result of `studies.sweep`. `resumed` rows were in the file before this run."""

    path: Path
    parameters: tuple[str, ...]
    measures: tuple[str, ...]
    statuses: Mapping[str, int]
    resumed: int

    def rows(self) -> Iterator[dict[str, Any]]:
        return read_sweep(self.path)

    @property
    def exit_status(self) -> int:
        return 3 if self.statuses.keys() & {"timeout", "incomplete"} else 0

    def summary(self) -> str:
        return f"{plural(sum(self.statuses.values()), 'point')} in {self.path}"

    def tables(self) -> tuple[Table, ...]:
        rows = tuple(
            (s, self.statuses[s], text) for s, text in _MEANINGS.items() if s in self.statuses
        )
        notes = [f"Columns: {', '.join((*self.parameters, *self.measures))}."]
        if self.resumed:
            notes.append(f"Resumed: {plural(self.resumed, 'row')} came from an earlier run.")
        if "error" in self.statuses:
            first = next(row for row in self.rows() if row["status"] == "error")
            notes.append(f"The first error, at point {first['point']}: {first['message']}")
        columns = ("Status", "Points", "Meaning")
        return (Table(f"Sweep: {self.summary()}", columns, rows, tuple(notes)),)

    def to_json(self) -> dict[str, Any]:
        return {
            "output": str(self.path),
            "points": sum(self.statuses.values()),
            "resumed": self.resumed,
            "statuses": {status: self.statuses.get(status, 0) for status in _MEANINGS},
            "parameters": list(self.parameters),
            "columns": list(self.measures),
        }

    def charts(self) -> tuple[Chart, ...]:
        return (self.chart(),) if len(self.parameters) <= 2 else ()

    def chart(self, column: str | None = None) -> Chart:
        """`column` (the first, by default) along one parameter, or as regions over two."""
        column = column or self.measures[0]
        check_plottable(self.parameters, self.measures, column)
        places: list[list[str]] = [[] for _ in self.parameters]
        values: list[str | None] = []
        for row in self.rows():
            for axis, name in zip(places, self.parameters, strict=True):
                axis.append(row[name])
            values.append(_text(row[column]) if row["status"] == "ok" else None)
        (xs, x_ticks), *second = map(_positions, places)
        x_label, *y_label = (Expr((name,)) for name in self.parameters)
        missing = values.count(None)
        note = f"Blank: {plural(missing, 'point')} with no complete result." if missing else None
        if not second:
            return dataclasses.replace(
                _curve(column, x_label, xs, values), note=note, x_ticks=x_ticks
            )
        ys, y_ticks = second[0]
        regions = _regions(column, list(zip(xs, ys, strict=True)), values)
        title = Phrase(f"{column.capitalize()} by ", x_label, " and ", y_label[0])
        return Chart(title, x_label, y_label[0], regions, note, x_ticks, y_ticks)


def check_plottable(parameters: tuple[str, ...], measures: tuple[str, ...], column: str) -> None:
    if len(parameters) > 2:
        raise RepgamesError("a plot shows one or two varied parameters, not more")
    if column not in measures:
        raise RepgamesError(unknown("column", column, measures))


def _text(value: object) -> str:
    """One spelling for a value, whether it came from CSV or from JSON."""
    text = "" if value is None else str(value)
    return {"true": "yes", "false": "no", "": "none"}.get(text.lower(), text)


def _number(text: str) -> float | None:
    with contextlib.suppress(RepgamesError, OverflowError):
        return float(exact(text))
    return None


def _positions(texts: list[str]) -> tuple[list[float], tuple[str, ...]]:
    """Numbers stand at their value; anything else at 0, 1, ... with its name as a tick."""
    numbers = {text: _number(text) for text in dict.fromkeys(texts)}
    ticks = tuple(numbers) if None in numbers.values() else ()
    numbers.update((text, position) for position, text in enumerate(ticks))
    return [numbers[text] or 0.0 for text in texts], ticks


def _curve(column: str, x_label: Cell, xs: list[float], values: list[str | None]) -> Chart:
    numeric = all(v in (None, "none") or _number(v or "") is not None for v in values)
    known = [(x, v) for x, v in zip(xs, values, strict=True) if v and not (numeric and v == "none")]
    ys, ticks = _positions([value for _, value in known])
    points = tuple(sorted((x, y) for (x, _), y in zip(known, ys, strict=True)))
    # A line across a missing point would claim a value there.
    series = Series(column, points, "points" if ticks or len(known) < len(xs) else "line")
    title = Phrase(f"{column.capitalize()} by ", x_label)
    return Chart(title, x_label, column, (series,), y_ticks=ticks)


def _regions(
    column: str, points: list[tuple[float, float]], values: list[str | None]
) -> tuple[Series, ...]:
    kinds = {value: _number(value) for value in values if value is not None}
    numbers = [number for number in kinds.values() if number is not None]
    banded = len(kinds) > _MOST_KINDS and len(set(numbers)) > 1
    groups: dict[tuple[float, str], list[tuple[float, float]]] = defaultdict(list)
    low, high = min(numbers, default=0), max(numbers, default=0)
    for point, value in zip(points, values, strict=True):
        if value is None:
            continue
        number = kinds[value]
        if banded and number is not None:
            width = (high - low) / _BANDS
            start = low + width * min(_BANDS - 1, int((number - low) / width))
            groups[start, f"{start:.4g} to {start + width:.4g}"].append(point)
        else:
            groups[-(value == "yes") if number is None else number, value].append(point)
    if len(groups) > _MOST_KINDS:
        smallest = sorted(groups, key=lambda key: -len(groups[key]))[_MOST_KINDS - 1 :]
        groups[float("inf"), "other"] = [point for key in smallest for point in groups.pop(key)]
    return tuple(Series(f"{column}: {key[1]}", (*groups[key],), "cells") for key in sorted(groups))
