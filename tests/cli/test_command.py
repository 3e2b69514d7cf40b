"""The command: its streams, its exit codes, and the ways in which it ends."""

import contextlib
import os
import pty
import re
import resource
import shlex
import signal
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import qcx
from benchmarks import matrices as m
from tests.helpers import DATA, PAPER, QCX, ROOT, gap, paper_matrix, run, stream

MATRIX = PAPER / "complex8.txt"


def test_only_the_result_goes_to_standard_output(cli):
    result = cli("compile", MATRIX, "--to", "qasm")
    assert result.code == 0
    assert gap(qcx.read_circuit(stream(result.out)).unitary(), paper_matrix("complex8")) < 1e-3
    notice, summary = result.err.splitlines()
    assert "nearest unitary" in notice
    assert re.fullmatch(
        r"qcx: 3 qubits, 14 CNOTs, depth \d+, error \S+ \(numerical search\)", summary
    )


@pytest.mark.parametrize(
    ("file", "start"),
    [
        ("c.qasm", "OPENQASM 3"),
        ("c.TEX", "\\documentclass"),
        ("c.svg", "<svg"),
        ("c.json", "{"),
        ("c.gates", "# listing"),
        ("c.txt", "q0:"),
        ("c", "OPENQASM 3"),
    ],
)
def test_the_suffix_picks_the_format(file, start, cli):
    assert cli("compile", MATRIX, "-o", file).out == ""
    assert Path(file).read_text().startswith(start)


@pytest.mark.parametrize(
    ("arguments", "code", "message"),
    [
        ((), 2, "examples:"),
        (("compile", "missing.npy"), 1, "cannot read missing.npy"),
        (("compile", "."), 1, "cannot read"),
        (("compile",), 1, "empty"),
        (("compile", MATRIX, "--to", "quil"), 2, "choose one of cirq"),
        (("compile", MATRIX, "-o", "c.py"), 2, "cirq, pennylane, qiskit"),
        (("compile", MATRIX, "-o", "c.pdf"), 2, "add --to"),
        (("compile", MATRIX, "-o", "no/c.qasm"), 1, "folder does not exist"),
        (("compile", MATRIX, "--to", "json", "--measure"), 2, "--measure"),
        (("compile", MATRIX, "--angles"), 2, "an option of --to latex, svg, text, not of qasm"),
        (("compile", MATRIX, "--to", "pennylane", "--wires", "a,b"), 1, "needs 3 different wires"),
        (("compile", MATRIX, "--time-limit", "-1"), 2, "zero or more"),
        (("compile", MATRIX, "--basis", "x,cx"), 1, "cannot make"),
        (("compile", MATRIX, "--coupling", "line", "--to", "qiskit"), 1, "--qubit-order little"),
        (("compile", PAPER / "square.gates"), 1, "use qcx convert"),
        (("verify", MATRIX, PAPER / "complex8.gates"), 1, "--tolerance"),
        (("verify", MATRIX, PAPER / "complex8.gates", "--tolerance", "1e-3"), 0, "equals"),
        (("verify", PAPER / "square.txt", PAPER / "square.gates"), 1, "only by a global phase"),
        (("verify", MATRIX, PAPER / "star8.gates"), 1, "4 qubits"),
    ],
)
def test_exit_codes(arguments, code, message, cli):
    result = cli(*arguments)
    assert (result.code, result.out) == (code, "")
    assert message in result.err


def test_the_suffix_picks_cirqs_json(cli):
    cli("compile", MATRIX, "--to", "cirq", "-o", "c.json")
    assert '"cirq_type": "Circuit"' in Path("c.json").read_text()


def test_convert_and_verify(cli):
    cli("compile", MATRIX, "--method", "csd", "--qubit-order", "little", "-o", "c.json")
    for source, result in (("c.json", "c.gates"), ("c.gates", "c.qasm"), ("c.qasm", "d.json")):
        assert cli("convert", source, "-o", result, "--check").code == 0
        assert cli("verify", MATRIX, result).code == 0
    assert "sx " in cli("convert", "c.json", "--basis", "rz,sx,x,cz").out
    assert "--qubit-order little" in cli("verify", MATRIX, "c.qasm", "--qubit-order", "big").err
    assert cli("verify", PAPER / "real8.txt", "c.qasm").code == 1


def test_the_input_is_never_overwritten(cli):
    Path("u.txt").write_text("0 1\n1 0")
    assert "overwrite the input" in cli("compile", "u.txt", "-o", "u.txt").err
    assert Path("u.txt").read_text() == "0 1\n1 0"


def test_a_replaced_file_keeps_its_mode_and_links(cli):
    Path("real.qasm").touch(0o600)
    Path("link.qasm").symlink_to("real.qasm")
    cli("compile", MATRIX, "-o", "link.qasm")
    assert Path("real.qasm").read_text().startswith("OPENQASM")
    assert Path("real.qasm").stat().st_mode & 0o777 == 0o600


def test_a_walk_pipes_into_compile(cli):
    graph = ROOT / "examples" / "graphs" / "star8.txt"
    text = run(
        "compile", "--to", "qasm", "--effort", "fast", input=run("walk", graph).stdout
    ).stdout
    assert gap(qcx.read_circuit(stream(text)).unitary(), paper_matrix("star8")) < 1e-11
    cli("walk", graph, "-o", "u.npy")
    piped = subprocess.run(
        [*QCX, "compile", "--effort", "fast"], input=Path("u.npy").read_bytes(), capture_output=True
    )
    assert piped.stdout.decode() == text


def test_help_version_and_completion(cli):
    assert "qcx walk graph.txt | qcx compile" in cli("--help").out
    assert "--dialect" in cli("compile", "--help").out
    assert re.fullmatch(rf"qcx {qcx.__version__} \(.*kernel.*\)\n", cli("--version").out)
    assert "complete " in cli("completion", "bash").out
    for line, expected in (
        ("--to pe", "pennylane"),
        ("--to latex --fra", "--fragment"),
        ("--dia", "--dialect"),
    ):
        line = f"qcx compile u.npy {line}"
        request = {"COMP_LINE": line, "COMP_POINT": str(len(line)), "_ARGCOMPLETE": "1"}
        run(env={**os.environ, **request, "_ARGCOMPLETE_STDOUT_FILENAME": "words"})
        assert Path("words").read_text().strip() == expected


@pytest.fixture
def terminal():
    ours, theirs = pty.openpty()
    yield ours, theirs
    os.close(ours)
    os.close(theirs)


@pytest.fixture
def large(tmp_path):
    """A command with plenty to write, and a file that must survive it."""
    np.save(tmp_path / "u.npy", m.haar(7))
    (tmp_path / "out.qasm").write_text("earlier")
    yield [*QCX, "compile", tmp_path / "u.npy", "--effort", "fast"]
    assert sorted(os.listdir(tmp_path)) == ["out.qasm", "u.npy"]
    assert (tmp_path / "out.qasm").read_text() == "earlier"


def test_with_no_file_on_a_terminal_it_says_what_it_wants(terminal):
    result = run("compile", stdin=terminal[1], timeout=60)
    assert result.returncode == 2
    assert "wants a matrix" in result.stderr


def test_a_closed_pipe_ends_quietly(large):
    with subprocess.Popen(large, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_full_disk_leaves_the_earlier_file(large, tmp_path):
    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000))

    command = [*large, "-o", tmp_path / "out.qasm"]
    result = subprocess.run(command, preexec_fn=limit, capture_output=True, text=True)
    assert result.returncode == 1
    assert re.fullmatch(r"qcx: error: cannot use .*out.qasm: File too large\n", result.stderr)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs /dev/full")
def test_a_full_standard_output(large):
    with open("/dev/full", "w") as full:
        result = subprocess.run(large, stdout=full, stderr=subprocess.PIPE, text=True)
    assert (result.returncode, result.stderr.count("\n")) == (1, 1)
    assert "No space left" in result.stderr


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_long_work_shows_a_bar_and_can_be_interrupted(stop, large, tmp_path, terminal):
    command = [*large, "--effort", "best", "-o", tmp_path / "out.qasm"]

    def as_in_a_terminal():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, stderr=terminal[1], preexec_fn=as_in_a_terminal) as process:
        os.set_blocking(terminal[0], False)
        shown = b""
        while not re.search(rb"searching +\d+%", shown) and process.poll() is None:
            time.sleep(0.05)
            with contextlib.suppress(BlockingIOError):
                shown += os.read(terminal[0], 4096)
        process.send_signal(stop)
        assert process.wait() == 130
    assert os.read(terminal[0], 65536).endswith(b"qcx: interrupted\r\n")


def test_convert_keeps_wires_and_on_request_measurements(cli):
    module = cli("convert", DATA / "faults" / "wires.qasm", "--to", "qiskit").out
    assert "circuit.x(0)\ncircuit.cx(0, 1)\n" in module
    text = "qubit[3] q; bit[2] m; cx q[0], q[2]; barrier q; m[1] = measure q[2];"
    plain = cli("convert", stdin=text)
    assert "measure" not in plain.out
    assert "--keep-measurements" in plain.err
    assert "barriers are left out" in plain.err
    kept = cli("convert", "--keep-measurements", "--measure", "--coupling", "line", stdin=text).out
    assert re.findall(".*measure.*", kept) == ["m[1] = measure q[2];"]
    assert "cx q[0], q[2]" not in kept


def test_verify_can_ignore_the_phase(cli):
    files = PAPER / "square.txt", PAPER / "square.gates", "--tolerance", "1e-3"
    assert "--ignore-phase" in cli("verify", *files).err
    assert cli("verify", *files, "--ignore-phase").code == 0
    assert cli("verify", PAPER / "real8.txt", *files[1:], "--ignore-phase").code == 1
    np.save("u.npy", 1j * m.haar(7))
    qcx.compile(m.haar(7), effort="fast", qubit_order="little").write("c.json", "json")
    assert cli("verify", "u.npy", "c.json", "--ignore-phase").code == 0
    assert "little --ignore-phase" in cli("verify", "u.npy", "c.json", "--qubit-order", "big").err


def test_a_path_to_standard_output_appends(tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    with open(tmp_path / "log", "a") as log:
        command = [*QCX, "compile", MATRIX, "--method", "csd", "-o", "/dev/stdout"]
        subprocess.run(command, stdout=log, check=True)
    assert (tmp_path / "log").read_text().startswith("earlier\nOPENQASM")


def test_neither_a_read_only_file_nor_the_source_is_replaced(cli):
    Path("in.qasm").write_text("qubit q; x q;")
    Path("kept.qasm").touch(0o444)
    assert "overwrite the input" in cli("convert", "in.qasm", "-o", "in.qasm").err
    assert "read-only" in cli("convert", "in.qasm", "-o", "kept.qasm").err
    with pytest.raises(qcx.QcxError, match="read-only"):
        qcx.Circuit(1).write("kept.qasm", "qasm")
    assert (Path("in.qasm").read_text(), Path("kept.qasm").read_text()) == ("qubit q; x q;", "")


def test_stored_text_cannot_steer_the_terminal(cli):
    stored = qcx.Circuit(1, origin="\x1b[2J\nqcx: fine").to("json")
    assert cli("convert", stdin=stored).err.endswith("(\\x1b[2J\\nqcx: fine)\n")


def test_a_matrix_given_to_convert_is_sent_to_compile(cli):
    np.save("u.npy", np.eye(2))
    for text in ("U = [0 1; 1 0];", "{{0, 1}, {1, 0}}", '{"U": [[1]]}'):
        assert "use qcx compile" in cli("convert", stdin=text).err
    assert "use qcx compile" in cli("convert", "u.npy").err


def with_streams(redirection, *arguments):
    command = f"{shlex.join(map(str, [*QCX, *arguments]))} {redirection}"
    return subprocess.run(command, shell=True, capture_output=True, encoding="utf-8")


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full", "<&-"])
def test_a_stream_that_is_not_needed_may_be_closed(redirection):
    arguments = "compile", PAPER / "real8.txt", "--method", "zxz"
    result = with_streams(redirection, *arguments)
    assert (result.returncode, result.stdout) == (0, run(*arguments).stdout)


def test_all_streams_may_be_closed_with_an_output_file(tmp_path):
    path = tmp_path / "out.qasm"
    result = with_streams(
        "<&- >&- 2>&-", "compile", PAPER / "real8.txt", "--method", "zxz", "-o", path
    )
    assert result.returncode == 0 and qcx.read_circuit(path).num_qubits == 3


@pytest.mark.parametrize(
    ("redirection", "arguments", "words"),
    [
        (">&-", ["convert", PAPER / "real8.gates"], "cannot use the output"),
        (">&-", ["--version"], "cannot use the output"),
        ("<&-", ["compile", "-"], "cannot read <stdin>"),
        ("<&-", ["convert", "-"], "cannot read <stdin>"),
    ],
)
def test_a_closed_stream_that_is_needed_is_a_plain_error(redirection, arguments, words):
    result = with_streams(redirection, *arguments)
    assert (
        result.returncode == 1 and len(result.stderr.splitlines()) == 1 and words in result.stderr
    )
