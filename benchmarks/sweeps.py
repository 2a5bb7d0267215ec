"""How a sweep scales: with a second core, and with the size of its grid."""

from __future__ import annotations

import tempfile
from pathlib import Path

from harness import Row, peak_megabytes, seconds, show, within

from repgames import studies

GRID = {"mu0": "0.005:0.995:0.01", "C": "0.005:0.5:0.005"}
OPTIONS = {"automaton": "rebate-pooling"}


def measure() -> list[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "rows.csv")

        def timed(workers: int) -> float:
            def run() -> None:
                done = studies.sweep(
                    "li-compact", "check", GRID, path,
                    options=OPTIONS, workers=workers, overwrite=True,
                )  # fmt: skip
                assert done.statuses == {"ok": 10_000}

            return seconds(run, repeats=2)

        def memory(step: str) -> float:
            grid = {**GRID, "C": f"{step}:0.5:{step}"}
            return peak_megabytes(
                "from repgames import studies\n"
                f"studies.sweep('li-compact', 'check', {grid}, {str(path)!r}, "
                f"options={OPTIONS}, workers=2, overwrite=True)"
            )

        speed = within("10,000-point sweep on two cores", timed(2), "one core", timed(1), 0.6)
        small, large = memory("0.025"), memory("0.0025")
    growth = Row(
        "peak memory of the sweep's main process, 20,000 points",
        f"{large:.0f} MB",
        f"2,000 points: {small:.0f} MB",
        f"{large / small:.2f}×",
        "no growth (at most 1.05×)",
        large <= 1.05 * small,
    )
    return [speed, growth]


if __name__ == "__main__":
    show(measure())
