"""Clocks, peak memory and tables."""

import resource
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def side_by_side(*works, seconds=10, fewest=3, most=15):
    """The median time of each work. They take turns, so that a busy spell hits them alike."""
    rounds, start = [], time.perf_counter()
    while len(rounds) < fewest or (len(rounds) < most and time.perf_counter() - start < seconds):
        rounds.append([timed(work)[0] for work in works])
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def in_fresh_process(function, *arguments):
    """The result of a call, and the peak memory of its whole process in MiB."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, arguments).result()


def _with_peak(function, arguments):
    result = function(*arguments)
    status = Path("/proc/self/status")
    if status.exists():  # on Linux, getrusage would include the parent's peak
        return result, int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1024
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return result, peak / (2**20 if sys.platform == "darwin" else 1024)


def duration(seconds):
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def span(counts):
    return min(counts) if min(counts) == max(counts) else f"{min(counts)}–{max(counts)}"


def table(title, *columns):
    print(f"\n### {title}\n")
    row(*columns)
    print("|" + "---|" * len(columns))


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
