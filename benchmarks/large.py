"""The whole command at 10 and 12 qubits: read, compile, check and write."""

import contextlib
import io
import re
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import duration, in_fresh_process, row, table, timed
from qcx.cli.main import main


def _command(arguments):
    with contextlib.redirect_stderr(io.StringIO()) as messages:
        seconds, code = timed(lambda: main(arguments))
    assert code == 0, messages.getvalue()
    return seconds, *re.search(r"(\d+) CNOTs.*error (\S+)", messages.getvalue()).groups()


def run(options):
    # Imported here, so that the measured processes do not load them.
    import qcx
    from benchmarks.matrices import haar
    from examples.paper_results import stand_in_graph

    def walk(n):
        return qcx.walk_operator(stand_in_graph(*{10: (1003, 50), 12: (4011, 100)}[n]))

    columns = ("Matrix", "Method", "Qubits", "CNOTs", "Error", "Time", "÷ 10 qubits")
    table("Large matrices", *columns, "Peak memory", "QASM file")
    for name, make, method in (
        ("walk", walk, "csd"),
        ("walk", walk, "auto"),
        ("dense", haar, "zxz"),
    ):
        times = []
        for n in (10, 12):
            with tempfile.TemporaryDirectory() as folder:
                source, result = Path(folder, "u.npy"), Path(folder, "u.qasm")
                np.save(source, make(n))
                arguments = ["compile", str(source), "--method", method, "-o", str(result)]
                (seconds, cnots, error), peak = in_fresh_process(_command, arguments)
                size = f"{result.stat().st_size / 2**20:.3g} MiB"
            times.append(seconds)
            ratio = f"{seconds / times[0]:.0f}"
            row(
                name,
                f"`{method}`",
                n,
                cnots,
                error,
                duration(seconds),
                ratio,
                f"{peak:.0f} MiB",
                size,
            )
