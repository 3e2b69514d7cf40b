"""Which kernel runs."""

import os
import subprocess
import sys

import numpy as np
import pytest

from benchmarks import matrices as m
from tests.helpers import run


def test_numpy_can_be_forced_and_does_all_the_work():
    program = """
import sys, qcx
from benchmarks import families, matrices, states
found = [
    qcx.compile(matrices.haar(5), effort="fast"),
    qcx.compile(families.random_circuit(3, 2, 4)[0]),
    qcx.block_encode(states.block(3)),
    qcx.prepare(states.dense(9), effort="fast"),
]
print(*(circuit.cnot_count() for circuit in found), int("qcx.kernel._compiled" in sys.modules))
"""
    forced = os.environ | {"QCX_KERNEL": "numpy"}
    counts = subprocess.check_output([sys.executable, "-c", program], env=forced).split()
    assert np.less_equal([*map(int, counts)], [423, 5, 7, 418, 0]).all()
    assert "NumPy" in run("--version", env=forced).stdout


def test_an_unknown_kernel_is_named(tmp_path):
    np.save(tmp_path / "u.npy", m.haar(3))
    result = run("compile", tmp_path / "u.npy", env=os.environ | {"QCX_KERNEL": "gpu"})
    assert result.returncode
    assert "QCX_KERNEL is 'gpu'" in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(
    ("chosen", "seconds", "notices"), [("", 0, 1), ("", 99, 0), ("numpy", 0, 0)]
)
def test_a_slow_run_without_the_kernel_says_so_once(chosen, seconds, notices):
    program = f"""
import sys, warnings, qcx, qcx.kernel
sys.modules["qcx.kernel._compiled"] = None
qcx.kernel._SLOW_SECONDS = {seconds}
warnings.simplefilter("always")
qcx.optimize(qcx.compile([[0, 1], [1, 0]]), effort="fast")
"""
    settings = {"env": os.environ | {"QCX_KERNEL": chosen}, "capture_output": True, "text": True}
    result = subprocess.run([sys.executable, "-c", program], check=True, **settings)
    assert result.stderr.count("QcxNotice: qcx was installed without its compiled") == notices
