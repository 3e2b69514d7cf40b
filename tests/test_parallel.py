"""Threads."""

import os
import subprocess
import sys

import pytest

from qcx.linalg.tolerance import at_least_tolerance, recognition_tolerance
from qcx.runtime.parallel import thread_map

SCRIPT = """
import threading, numpy as np, qcx

def work(n):
    noise = np.random.default_rng(0).normal(size=(2**n, 2**n, 2)) @ [1, 1j]
    return qcx.compile(np.linalg.qr(noise)[0]).cnot_count()

def late():
    threading.main_thread().join()
    print(work(8), work(4))

{before}
threading.Thread(target=late).start()
"""


@pytest.mark.parametrize("before", ["", "work(8)"])
def test_a_thread_that_outlives_the_main_one_can_compile(before):
    command = [sys.executable, "-c", SCRIPT.format(before=before)]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.stderr == ""
    large, searched = map(int, result.stdout.split())
    assert (large, searched < 64) == (29655, True)


LIMITS = """
import os, threading, numpy, threadpoolctl
from qcx.runtime.parallel import one_blas_thread

def threads():
    return {pool["num_threads"] for pool in threadpoolctl.threadpool_info()}

def hold():
    with one_blas_thread():
        print(*threads(), flush=True)
        entered.set()
        forked.wait()

entered, forked = threading.Event(), threading.Event()
threadpoolctl.threadpool_limits(2)
with one_blas_thread():
    pass
(other := threading.Thread(target=hold)).start()
entered.wait()
if not os.fork():
    print(*threads())
    with one_blas_thread():
        print(*threads())
    print(*threads(), flush=True)
    os._exit(0)
os.wait()
forked.set()
other.join()
print(*threads())
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="this system cannot fork")
def test_a_second_thread_and_a_forked_child_hold_blas_to_one_thread_and_release_it():
    shown = subprocess.check_output([sys.executable, "-c", LIMITS], text=True, timeout=60)
    assert shown.split() == ["1", "2", "1", "2", "2"]


def test_worker_threads_see_the_callers_recognition_tolerance():
    with recognition_tolerance(0.25):
        assert list(thread_map(at_least_tolerance, [0.0] * 8)) == [0.25] * 8
