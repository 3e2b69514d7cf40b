"""The commands and their flags."""

import argparse
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

from qcx import __version__
from qcx.api.registry import exporter_names, find_exporter
from qcx.cli import commands
from qcx.cli.exporter_options import add_options, owners_of
from qcx.device.basis import VENDORS
from qcx.errors import QcxError
from qcx.ir.program import QUBIT_ORDERS
from qcx.kernel import kernel_name
from qcx.request import EFFORTS, METHODS
from qcx.runtime.limits import MAX_QUBITS, MAX_STATE_QUBITS

_INPUTS = {"prepare": "state", "convert": "circuit", "optimize": "circuit", "walk": "graph"}
_EXAMPLES = {
    "compile": """
  qcx compile matrix.txt --to qasm
  qcx compile matrix.npy --method csd -o circuit.tex
  qcx compile matrix.npy --coupling line --basis rz,sx,x,cz --measure -o job.qasm
  qcx compile --to latex --help      (the options of one exporter)""",
    "prepare": """
  qcx prepare state.npy --to qasm
  qcx prepare samples.csv --normalize --tolerance 1e-3 -o state.qasm""",
    "block-encode": "\n  qcx block-encode matrix.txt --to qasm",
    "convert": """
  qcx convert circuit.qasm --to cirq -o circuit.py
  qcx convert circuit.qasm --basis rz,sx,x,cz --keep-measurements -o job.qasm""",
    "optimize": """
  qcx optimize circuit.qasm -o short.qasm
  qcx optimize circuit.qasm --effort fast --tolerance 1e-3 --to qiskit""",
    "verify": """
  qcx verify matrix.npy circuit.qasm
  qcx verify matrix.npy encoding.qasm --block""",
    "walk": "\n  qcx walk graph.txt | qcx compile --to qasm",
    "exporters": "\n  qcx exporters",
    "completion": '\n  eval "$(qcx completion bash)"',
}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # Without abbreviations, a new flag can never change the meaning of an old command.
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(allow_abbrev=False, formatter_class=formatter, **settings)

    def error(self, message: str) -> NoReturn:
        self.exit(2, f"qcx: error: {message}\nSee '{self.prog} --help'.\n")


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: Any, **__: Any) -> None:
        name = kernel_name()
        kind = "NumPy, without the kernel" if name == "numpy" else f"compiled kernel, {name}"
        print(f"qcx {__version__} ({kind})")
        parser.exit()


def parse_arguments(argv: Sequence[str]) -> argparse.Namespace:
    """Return the parsed command line, with the flags of the exporter that it names."""
    parser, exporting = _build_parser()
    completing = "_ARGCOMPLETE" in os.environ
    if completing:
        argv = os.environ.get("COMP_LINE", "").split()[1:]
    target = None
    if argv and argv[0] in exporting:
        target = "qasm" if completing else None
        with suppress(*[QcxError, argparse.ArgumentError] * completing):
            target = _target(argv[1:], None if completing else exporting[argv[0]])
            add_options(exporting[argv[0]], target, find_exporter(target))
    if completing:
        import argcomplete

        argcomplete.autocomplete(parser)
    if not argv:
        parser.exit(2, parser.format_help())
    arguments, unknown = parser.parse_known_args(argv)
    if unknown:
        hint = owners_of(unknown, target) if target else ""
        parser.error(f"unrecognized arguments: {' '.join(unknown)}{hint}")
    arguments.to = target
    if getattr(arguments, "file", None) == "" and sys.stdin.isatty():
        wanted = _INPUTS.get(argv[0], "matrix")
        parser.error(
            f"qcx {argv[0]} wants a {wanted}: name a file, or pipe one in, as in"
            + _EXAMPLES[argv[0]].split("\n")[1][1:]
        )
    return arguments


def _target(argv: Sequence[str], parser: argparse.ArgumentParser | None) -> str:
    """Return the exporter that --to names, or the suffix of -o, or else qasm."""
    early = _Parser(add_help=False, exit_on_error=parser is not None, prog="qcx")
    early.add_argument("--to")
    early.add_argument("-o", "--output", default="")
    known, _ = early.parse_known_args(argv)
    suffix = os.path.splitext(known.output)[1].lower()
    names = [known.to] if known.to is not None else _exporters_for(suffix) if suffix else ["qasm"]
    problem = ""
    if len(names) != 1:
        choices = ", ".join(names or exporter_names())
        problem = f"the suffix {suffix} does not tell the format; add --to with one of {choices}"
    elif names[0] not in exporter_names():
        problem = f"unknown exporter {names[0]!r}; choose one of {', '.join(exporter_names())}"
    if problem and parser is not None:
        parser.error(problem)
    return "qasm" if problem else str(names[0])


def _exporters_for(suffix: str) -> list[str]:
    names = []
    for name in exporter_names():
        with suppress(QcxError):  # a broken plugin claims no suffix
            if suffix in find_exporter(name).suffixes:
                names.append(name)
    # A plugin never takes a suffix from the exporter that is named after it.
    return [suffix[1:]] if suffix[1:] in names else names


def _build_parser() -> tuple[_Parser, dict[str, argparse.ArgumentParser]]:
    parser = _Parser(
        prog="qcx",
        description="Compile matrices and states to exact quantum circuits, and convert or\n"
        "optimise circuits: for OpenQASM, Cirq, PennyLane, Qiskit, LaTeX, or a device's gates.",
        epilog="examples:" + "".join("\n" + text.split("\n")[1] for text in _EXAMPLES.values()),
    )
    parser.add_argument(
        "--version", action=_Version, nargs=0, help="show the version and the kernel"
    )
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def command(name: str, run: Callable[..., None], summary: str) -> argparse.ArgumentParser:
        added = subparsers.add_parser(
            name, help=summary, description=summary, epilog="examples:" + _EXAMPLES[name]
        )
        added.set_defaults(run=run)
        return added

    compiling = command("compile", commands.compile_matrix, "a matrix to a circuit")
    _add_synthesis(compiling, "the matrix").add_argument(
        "--method", choices=METHODS, default="auto", help="auto finds the fewest CNOTs (default)"
    )
    _add_matrix_input(compiling)

    preparing = command("prepare", commands.prepare_state, "a state or an isometry to a circuit")
    _add_synthesis(preparing, "a vector, or a tall matrix")
    _add_normalize(_add_matrix_input(preparing, MAX_STATE_QUBITS))

    encoding = command(
        "block-encode", commands.encode_block, "a matrix of norm up to 1 to a circuit's corner"
    )
    _add_synthesis(encoding, "the matrix")
    _add_matrix_input(encoding)

    converting = command(
        "convert", commands.convert_circuit, "a circuit to another format, gate by gate"
    )
    _add_circuit(converting, "keep the final measurements")

    optimizing = command("optimize", commands.optimize_circuit, "a circuit to one with fewer CNOTs")
    _add_circuit(optimizing, argparse.SUPPRESS)  # they are always kept here
    _add_search(optimizing.add_argument_group("search"))

    verifying = command("verify", commands.verify, "exit 0 only if a circuit equals a matrix")
    verifying.add_argument("matrix", metavar="MATRIX", help="a unitary, a state or an isometry")
    verifying.add_argument("circuit", metavar="CIRCUIT")
    verifying.add_argument(
        "--tolerance",
        type=_non_negative,
        help="the largest difference in an entry (default: 1e-11, and 1e-10 above 7 qubits)",
    )
    verifying.add_argument(
        "--ignore-phase", action="store_true", help="allow any global phase, as other tools drop it"
    )
    verifying.add_argument(
        "--qubit-order",
        choices=QUBIT_ORDERS,
        help="how to read the circuit (default: as its file says, or else big)",
    )
    verifying.add_argument(
        "--block", action="store_true", help="the matrix is the top-left block of the circuit"
    )
    _add_normalize(_add_matrix_input(verifying))

    walking = command("walk", commands.walk, "the operator of a Grover walk on a graph")
    _add_file(walking, "GRAPH", "a list of edges, an adjacency matrix, or a file of NetworkX")
    walking.add_argument("-o", "--output", metavar="OUT", help="a .npy file, or else text")
    walking.add_argument(
        "--format",
        choices=("edges", "adjacency", "adjlist"),
        help="what GRAPH is, where that is in doubt",
    )
    _add_size_limit(walking)

    command("exporters", commands.list_exporters, "what is registered, and what it needs")
    completion = command("completion", commands.completion, "the script for shell completion")
    completion.add_argument("shell", choices=("bash", "zsh", "fish", "tcsh", "powershell"))
    return parser, {
        "compile": compiling,
        "prepare": preparing,
        "block-encode": encoding,
        "convert": converting,
        "optimize": optimizing,
    }


def _add_file(parser: argparse.ArgumentParser, name: str, what: str) -> None:
    parser.add_argument(
        "file", nargs="?", default="", metavar=name, help=f"{what}; - or nothing reads a pipe"
    )


def _add_output(parser: argparse.ArgumentParser) -> None:
    target = parser.add_argument(
        "--to", metavar="NAME", help="the exporter (default: by the suffix of -o, or else qasm)"
    )
    vars(target)["completer"] = lambda **_: exporter_names()
    parser.add_argument("-o", "--output", metavar="OUT", help="a file, in place of standard output")
    parser.add_argument(
        "--basis",
        metavar="GATES",
        help=f"native gates, such as rz,sx,x,cz, or one of {', '.join(VENDORS)}",
    )
    parser.add_argument(
        "--check", action="store_true", help="run the export through the target's own simulator"
    )


def _add_synthesis(parser: argparse.ArgumentParser, what: str) -> Any:
    _add_file(parser, "FILE", what)
    _add_output(parser)
    group = parser.add_argument_group("synthesis")
    _add_coupling(group)
    group.add_argument(
        "--qubit-order",
        choices=QUBIT_ORDERS,
        default="big",
        help="qubit 0 is the most (big, default) or least significant bit",
    )
    _add_search(group)
    return group


def _add_circuit(parser: argparse.ArgumentParser, on_measurements: str) -> None:
    _add_file(parser, "CIRCUIT", "JSON, a Qcompiler listing or OpenQASM")
    _add_output(parser)
    _add_coupling(parser)
    parser.add_argument("--keep-measurements", action="store_true", help=on_measurements)
    parser.add_argument(
        "--qubit-order",
        choices=QUBIT_ORDERS,
        help="keep the matrix in this order (default: as the file says, or else keep the wires)",
    )


def _add_search(group: Any) -> None:
    add = group.add_argument
    add("--effort", choices=EFFORTS, default="normal", help="no search, seconds (default), minutes")
    add(
        "--tolerance",
        type=_non_negative,
        metavar="X",
        help="allow this spectral distance, for fewer CNOTs",
    )
    add("--time-limit", type=_non_negative, metavar="SECONDS", help="then take the best so far")
    add("--scheduler", metavar="ADDRESS", help="run the searches on this Dask scheduler")


def _add_matrix_input(parser: argparse.ArgumentParser, limit: int = MAX_QUBITS) -> Any:
    group = parser.add_argument_group("input")
    group.add_argument("--key", metavar="NAME", help="which matrix, if the file has several")
    group.add_argument(
        "--input-tolerance",
        type=_non_negative,
        default=1e-3,
        metavar="X",
        help="how far an entry may be from exact input (default: 1e-3)",
    )
    _add_size_limit(group, limit)
    return group


def _add_normalize(group: Any) -> None:
    group.add_argument("--normalize", action="store_true", help="divide a state by its norm")


def _add_size_limit(parser: Any, limit: int = MAX_QUBITS) -> None:
    parser.add_argument(
        "--max-qubits",
        type=int,
        choices=range(1, 33),
        default=limit,
        metavar="N",
        help=f"refuse larger input (default: {limit})",
    )


def _add_coupling(parser: Any) -> None:
    parser.add_argument(
        "--coupling", metavar="line|ring|FILE", help="the pairs of qubits that may share a gate"
    )


def _non_negative(text: str) -> float:
    with suppress(ValueError):
        if float(text) >= 0:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number of zero or more")
