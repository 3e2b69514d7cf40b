"""Discovery, with plugins that are really installed."""

import os
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from qcx.testing import check_exporter
from tests.helpers import PAPER, ROOT, run

MATRIX = PAPER / "complex8.txt"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plugin")
    shutil.copytree(ROOT / "examples" / "qcx-quil", folder / "source")
    install = ["install", "--quiet", "--no-index", "--no-build-isolation", "--target", "site"]
    subprocess.run([sys.executable, "-m", "pip", *install, "./source"], cwd=folder, check=True)
    return folder / "site"


def with_path(*folders):
    return {"env": {**os.environ, "PYTHONPATH": os.pathsep.join(map(str, folders))}}


def declare(folder, package, entries):
    info = folder / f"{package}-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: 1\n")
    (info / "entry_points.txt").write_text(f"[qcx.exporters]\n{entries}\n")


def test_an_installed_plugin_is_found_with_its_options(site, tmp_path):
    assert re.search(r"^quil +Quil$", run("exporters", **with_path(site)).stdout, re.MULTILINE)
    assert "add this to every" in run("compile", "--to", "quil", "--help", **with_path(site)).stdout
    flags = ("--first-qubit", 10, "--measure", "-o", tmp_path / "out.quil")
    assert run("compile", MATRIX, "--method", "csd", *flags, **with_path(site)).returncode == 0
    text = (tmp_path / "out.quil").read_text()
    assert text.count("CNOT 1") == 48
    assert text.endswith("MEASURE 12 ro[2]\n")


def test_the_plugin_passes_the_public_check(site, monkeypatch):
    import cirq

    monkeypatch.syspath_prepend(site)
    from qcx_quil import EXPORTER

    def simulate(text, circuit):
        qubits, gates = cirq.LineQubit.range(circuit.num_qubits), []
        for name, angle, places in re.findall(r"^([A-Z]+)(?:\((.*)\))? (.*)", text, re.MULTILINE):
            gate = getattr(cirq, name.lower())(float(angle)) if angle else getattr(cirq, name)
            gates.append(gate.on(*(qubits[int(place)] for place in places.split())))
        order = qubits if "order: big" in text else qubits[::-1]
        phase = float(re.search(r"global phase: (.*)", text)[1])
        return np.exp(1j * phase) * cirq.Circuit(gates).unitary(qubit_order=order)

    qcx.register_exporter("quil", qcx.Exporter(EXPORTER.export, EXPORTER.gates, simulate=simulate))
    check_exporter("quil")
    with pytest.raises(qcx.CheckError, match="only by a global phase"):
        lossy = qcx.Exporter(
            EXPORTER.export, EXPORTER.gates, simulate=lambda t, c: 1j * simulate(t, c)
        )
        qcx.register_exporter("lossy", lossy)
        check_exporter("lossy")


def test_broken_and_duplicate_plugins_leave_the_others_alone(site, tmp_path):
    (tmp_path / "explodes.py").write_text("raise RuntimeError('boom')")
    declare(tmp_path, "rival", "bad = explodes:EXPORTER\nodd = os:sep\nquil = explodes:EXPORTER")
    settings = with_path(site, tmp_path)
    listing = run("exporters", **settings).stdout
    assert "RuntimeError: boom" in listing
    assert "not a qcx.Exporter" in listing
    assert re.search("duplicate.*qcx.quil or rival", listing)
    assert run("compile", MATRIX, "-o", tmp_path / "fine.qasm", **settings).returncode == 0
    for name in ("bad", "quil"):
        result = run("compile", MATRIX, "--to", name, **settings)
        assert (result.returncode, result.stderr.count("\n")) == (1, 1)


def test_a_duplicate_name_is_an_error():
    with pytest.raises(qcx.QcxError, match="already registered"):
        qcx.register_exporter("qasm", qcx.Exporter(list, qcx.GATE_NAMES))


@pytest.mark.parametrize("gates", [("rz", "ry", "cx"), ("rz", "sx", "cz"), ("rx", "rz", "ecr")])
def test_an_exporter_gets_only_the_gates_that_it_accepts(gates):
    qcx.register_exporter(
        "same", qcx.Exporter(lambda circuit: circuit, gates, simulate=lambda c, _: c.unitary())
    )
    check_exporter("same")
    assert set(qcx.compile(m.real(3), method="csd").to("same").counts()) <= set(gates)


def test_a_plugin_that_fails_midway_loses_nothing(cli):
    def export(circuit):
        yield "half"
        raise KeyError("oops")

    qcx.register_exporter("flaky", qcx.Exporter(export, qcx.GATE_NAMES))
    with open("out", "w") as file:
        file.write("earlier")
    result = cli("compile", MATRIX, "--to", "flaky", "-o", "out")
    assert result.code == 1
    assert "the exporter 'flaky' failed (KeyError" in result.err
    assert os.listdir() == ["out"]
    assert os.path.getsize("out") == len("earlier")


@pytest.mark.parametrize(
    ("name", "package"), [("cirq", "cirq-core"), ("pennylane",) * 2, ("qiskit",) * 2]
)
def test_a_missing_framework_gives_the_install_command(name, package, monkeypatch):
    monkeypatch.setitem(sys.modules, name, None)
    with pytest.raises(qcx.QcxError, match=f"pip install {package}"):
        qcx.compile(m.haar(1)).to(name)


def test_the_main_job_imports_nothing_heavy():
    heavy = {"cirq", "pennylane", "qiskit", "braket", "scipy", "jinja2", "openqasm3", "networkx"}
    script = (
        "import sys; from qcx.cli.main import main;"
        f"assert main(['compile', {str(MATRIX)!r}, '--to', 'qasm']) == 0;"
        "print(*sys.modules, file=sys.stderr)"
    )
    result = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert not heavy & set(result.stderr.split())


def test_a_plugin_keeps_a_flag_that_qcx_has_taken_since(cli):
    def export(circuit, *, coupling: str = ""):
        return coupling

    qcx.register_exporter("older", qcx.Exporter(export, qcx.GATE_NAMES))
    assert cli("convert", "--to", "older", "--coupling", "own", stdin="qubit q;").out == "own"
