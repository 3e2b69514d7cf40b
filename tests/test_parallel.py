"""Threads."""

import subprocess
import sys

import pytest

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
