"""What a release promised still holds: its names, signatures, flags and stored files.

The files under data/stored never change. A release or a new format version adds its own.
"""

import json

import pytest

import qcx
from tests import interface
from tests.helpers import DATA, gap, stream

STORED = DATA / "stored"
RELEASES = [json.loads(path.read_text()) for path in sorted(STORED.glob("interface-*.json"))]
# None means "big" too, but for Qiskit's objects, whose wires that would mirror.
CHANGED_DEFAULTS = {("qcx.compile", "qubit_order"): "None"}


@pytest.mark.parametrize("release", RELEASES)
def test_names_and_signatures(release):
    now = interface.signatures()
    assert list(qcx.GATE_NAMES) == release["gate names"]
    for name, old in release.items():
        if name.startswith("qcx."):
            old = [[p, kind, CHANGED_DEFAULTS.get((name, p), value)] for p, kind, value in old]
            positional = [parameter for parameter in old if parameter[1].startswith("POS")]
            assert now[name][: len(positional)] == positional, name
            assert [parameter for parameter in old if parameter not in now[name]] == [], name
            assert [p for p in now[name] if p not in old and p[2] == "required"] == [], name


@pytest.mark.parametrize("release", RELEASES)
def test_flags_and_their_choices(release):
    now = interface.flags()
    for name, words in release.items():
        if name.startswith("$ qcx "):
            assert set(words.split()) <= set(now[name.removeprefix("$ qcx ")].split()), name


@pytest.mark.parametrize("read", [qcx.read_circuit, qcx.convert])
@pytest.mark.parametrize("name", ["version1.json", "version1.gates", "released.qasm"])
def test_files_of_version_1_open_whole(name, read):
    circuit = read(STORED / name)
    assert (circuit.qubit_order, circuit.layout) == ("little", (2, 5, 7))
    assert not circuit.keeps_wires
    assert gap(circuit.unitary(), qcx.read_matrix(STORED / "matrix.txt")) < 1e-14


def test_what_fits_version_1_is_written_as_before():
    assert (
        qcx.convert(STORED / "version1.json").to("json") == (STORED / "version1.json").read_text()
    )


def test_a_file_of_version_2_opens_whole():
    circuit = qcx.read_circuit(STORED / "version2.json")
    assert list(circuit) == [qcx.Gate("rx", (39,), (0.5,)), qcx.Gate("cx", (39, 1))]
    assert (circuit.global_phase, circuit.qubit_order) == (0.25, "little")
    assert (circuit.keeps_wires, circuit.pinned, circuit.layout) == (True, False, (*range(2, 42),))
    assert circuit.measurements == ((1, "left side", 2), (39, "c", 0))
    assert circuit.registers == (("c", 1), ("left side", 4), ("unused", 2))
    assert qcx.read_circuit(stream(circuit.to("json"))) == circuit
