"""What every benchmark shares: timing, peak memory, and the row that reports a target."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Row:
    """One target, with our figure and the peer's from the same run."""

    task: str
    ours: str
    peer: str
    figure: str
    target: str
    met: bool


def seconds(job: Callable[[], object], repeats: int = 3) -> float:
    """The best wall time of `repeats` runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def process_seconds(*command: str, repeats: int = 3) -> float:
    """The best wall time of a whole process."""
    return seconds(lambda: subprocess.run(command, check=True, capture_output=True), repeats)


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a new Python process that runs `code`. Linux only."""
    report = "\nprint('\\n' + open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    done = subprocess.run([sys.executable, "-c", code + report], check=True, capture_output=True)
    return int(done.stdout.split()[-1]) * 1024 / 1e6


def duration(value: float) -> str:
    return f"{value * 1000:.3g} ms" if value < 0.9995 else f"{value:.3g} s"


def faster(task: str, ours: float, peer: str, theirs: float, times: float) -> Row:
    """The row for "at least `times` as fast as the peer"."""
    ratio = theirs / ours
    figure = f"{ratio:,.{0 if ratio >= 100 else 1}f}× as fast"
    other = f"{peer}: {duration(theirs)}"
    return Row(task, duration(ours), other, figure, f"at least {times:g}×", ratio >= times)


def within(task: str, ours: float, peer: str, theirs: float, times: float) -> Row:
    """The row for "at most `times` the peer's time"."""
    ratio = ours / theirs
    other = f"{peer}: {duration(theirs)}"
    figure = f"{ratio:.2f}× the time"
    return Row(task, duration(ours), other, figure, f"at most {times:g}×", ratio <= times)


def under(task: str, megabytes: float, limit: float) -> Row:
    """The row for a ceiling on peak memory."""
    figure = f"{megabytes:,.0f} MB"
    return Row(task, figure, "", figure, f"under {limit:,.0f} MB", megabytes < limit)


def show(rows: Iterable[Row]) -> None:
    """Print rows as a Markdown table, each as it arrives."""
    print("| Task | repgames | Peer | Figure | Target | Met |\n|---|---|---|---|---|---|")
    for row in rows:
        cells = (row.task, row.ours, row.peer, row.figure, row.target, "yes" if row.met else "NO")
        print("| " + " | ".join(cells) + " |", flush=True)
