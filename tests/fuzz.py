"""Coverage-guided fuzzing of the parsers that qcx wrote itself; see `make fuzz`.

Any input must give a result or a `QcxError`, quickly and in bounded memory. A finding is left in
.fuzz/; mend it, and make it a test of its reader.
"""

import argparse
import contextlib
import io
import subprocess
import sys
import warnings
from pathlib import Path

ROOT = Path(__file__).parent.parent
_LIMITS = ["-timeout=20", "-rss_limit_mb=2048", "-max_len=2000"]
_WORDS = {
    "qasm": "gate|ctrl @ |negctrl(2) @ |inv @ |pow(3) @ |measure| -> |const int n = 2;|opaque|let |"
    "barrier|gphase(|**|pi|$1|bit[2] c;|qreg|creg|/*|*/|// physical qubits: 1 4|ecr|c4x|sqrt(",
    "stored": 'GATEY|GATEPI|GATEPHASE|"measurements"|"registers"|"layout"|null|true|1e999|mux_rz',
    "matrix": r"\frac|\sqrt|\over|\pmatrix{|\omega|\begin{pmatrix}|\end{pmatrix}|exp(|√½|Columns 1|"
    "# name: A|# type: sparse matrix|# rows: 2|# nnz: 1|dtype=|array(|1e999|symmetric|pattern",
    "vector": r"Statevector([|, dims=(2,))|{1}|0,5|\begin{pmatrix}|# columns: 1|general",
    "graph": 'source,target|{}|(0, 1)|"edges"|"nodes"|"links"|graph [|weight|nan|1e999',
}


def read(target, data):
    """Whether the data gave a result."""
    import qcx
    from qcx.readers.graphs.formats import read_edges

    with contextlib.suppress(qcx.QcxError), warnings.catch_warnings(action="ignore"):
        if target in ("matrix", "vector"):
            qcx.read_matrix(io.BytesIO(data), max_qubits=6, square=target == "matrix")
        elif target == "graph":
            qcx.walk_operator(read_edges(io.BytesIO(data), 6), max_qubits=6)
        else:
            qcx.convert(io.BytesIO(data))
        return True
    return False


def _seeds(target):
    suffixes = {
        "qasm": "qasm",
        "stored": "json gates",
        "matrix": "txt tex mtx json",
        "vector": "txt tex mtx json csv",
        "graph": "csv txt json adjlist edgelist dot",
    }
    files = [*(ROOT / "tests" / "data").rglob("*"), *(ROOT / "examples").rglob("*")]
    return [file for file in files if file.suffix[1:] in suffixes[target].split()]


def _fuzz(target, seconds):
    import atheris

    with atheris.instrument_imports(include=["qcx"], enable_loader_override=False):
        import qcx.readers.circuits.formats
        import qcx.readers.circuits.json_circuit
        import qcx.readers.circuits.listing
        import qcx.readers.circuits.qasm.program
        import qcx.readers.circuits.qasm.reference
        import qcx.readers.graphs.formats  # noqa: F401
    corpus = ROOT / ".fuzz" / target
    corpus.mkdir(parents=True, exist_ok=True)
    for seed in _seeds(target):
        (corpus / seed.name).write_bytes(seed.read_bytes())
    entries = ("".join(f"\\x{byte:02x}" for byte in w.encode()) for w in _WORDS[target].split("|"))
    words = corpus.with_suffix(".dict")
    words.write_text("".join(f'"{entry}"\n' for entry in entries))
    flags = [f"-max_total_time={seconds}", f"-dict={words}", f"-artifact_prefix={corpus}-"]
    atheris.Setup([sys.argv[0], *_LIMITS, *flags, str(corpus)], lambda data: read(target, data))
    atheris.Fuzz()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(_WORDS)}; default: all")
    parser.add_argument("--seconds", type=int, default=180)
    options = parser.parse_args()
    if len(options.targets) == 1:
        _fuzz(options.targets[0], options.seconds)
    for target in options.targets or _WORDS:  # libFuzzer ends its process
        command = [sys.executable, "-m", "tests.fuzz", target, "--seconds", str(options.seconds)]
        if subprocess.run(command).returncode:
            sys.exit(f"{target} has a finding")


if __name__ == "__main__":
    main()
