"""Input that is nearly unitary, or not at all."""

import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from tests.helpers import DATA, assert_exact, nearest, paper_matrix


def test_rounded_input_becomes_the_nearest_unitary_with_a_notice():
    with pytest.warns(qcx.QcxNotice, match=r"\d\.\de-05 from unitary") as caught:
        circuit = qcx.compile(paper_matrix("complex8"), method="zxz")
    assert caught[0].filename == __file__
    assert_exact(circuit, nearest(paper_matrix("complex8")), 19)


@pytest.mark.parametrize("size", [1, 3, 5])
def test_any_size_is_padded_with_a_notice(size):
    matrix = nearest(m.haar(3)[:size, :size])
    with pytest.warns(qcx.QcxNotice, match="padded with the identity"):
        circuit = qcx.compile(matrix, method="csd")
    assert_exact(circuit, m.padded(matrix) if size > 1 else np.diag([matrix.item(), 1]), 48)


@pytest.mark.parametrize(
    ("matrix", "options", "message"),
    [
        (
            np.load(DATA / "hard-cases" / "not_unitary.npy"),
            {},
            r"not unitary: its distance .* is \d",
        ),
        ([[1, 1], [1, -1]], {}, r"scale factor: divide it by sqrt\(2\)"),
        (1e200 * np.eye(2), {}, "scale factor"),
        (np.zeros((2, 2)), {}, "singular"),
        (m.haar(2).round(2), {}, "only rounded"),
        (m.haar(2).round(4), {"input_tolerance": 1e-9}, "input_tolerance is 1e-09"),
        ([[1, 0], [0, np.nan]], {}, "NaN"),
        ([], {}, "empty"),
        (np.eye(3)[:2], {}, "not square"),
        ([[1, 0], [1]], {}, "ragged"),
        (np.zeros((2, 2, 2)), {}, "3 dimensions"),
        ("u.npy", {}, "read_matrix"),
        (None, {}, "not a matrix"),
        (np.eye(2), {"method": "qsd"}, "auto, csd, zxz"),
        (np.eye(2), {"input_tolerance": np.nan}, "input_tolerance"),
    ],
)
def test_bad_matrices_are_refused_by_name(matrix, options, message):
    with pytest.raises(qcx.QcxError, match=message):
        qcx.compile(matrix, **options)
