"""What each command does."""

import io
import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, BinaryIO

import numpy as np

from qcx.api.circuit import Circuit, elementary_gates, program_of, text_pieces, to_circuit
from qcx.api.compile import block_encode, compile, prepare
from qcx.api.convert import convert
from qcx.api.exporting import accepted_codes, check_qubit_order
from qcx.api.registry import exporter_names, find_exporter, require
from qcx.api.walks import walk_operator
from qcx.arrays import Array
from qcx.cli.exporter_options import chosen_options
from qcx.cli.terminal import as_text, say, write_result
from qcx.errors import QcxError, format_count, notify
from qcx.ir.counts import depth, describe_count
from qcx.ir.target import Target
from qcx.passes.lowering import lower_multiplexors
from qcx.passes.runner import run_passes
from qcx.readers import load_circuit, load_entries
from qcx.readers.matrices.shapes import ShapeKind, Shapes
from qcx.readers.targets import block_input, columns_input, unitary_input
from qcx.runtime.files import check_writable, open_replacement
from qcx.runtime.limits import MAX_QUBITS, MAX_STATE_QUBITS
from qcx.runtime.parallel import one_blas_thread
from qcx.verify.targets import verify_circuit

if TYPE_CHECKING:
    from concurrent.futures import Executor


def compile_matrix(arguments: Namespace) -> None:
    """Run `qcx compile`."""
    _synthesize(partial(compile, method=arguments.method), "square", arguments)


def prepare_state(arguments: Namespace) -> None:
    """Run `qcx prepare`."""
    _synthesize(partial(prepare, normalize=arguments.normalize), "columns", arguments)


def encode_block(arguments: Namespace) -> None:
    """Run `qcx block-encode`."""
    _synthesize(block_encode, "block", arguments)


def convert_circuit(arguments: Namespace) -> None:
    """Run `qcx convert`."""
    circuit = _apply_to_circuit(convert, arguments)
    if circuit.measurements and not arguments.keep_measurements:
        notify("the final measurements are left out; --keep-measurements keeps them")
        circuit = to_circuit(
            program_of(circuit).without_measurements(), circuit.error, circuit.origin
        )
    _export(circuit, arguments)


def optimize_circuit(arguments: Namespace) -> None:
    """Run `qcx optimize`."""
    from qcx.api.optimize import optimize

    options = {name: getattr(arguments, name) for name in ("effort", "tolerance", "time_limit")}
    with _executor(arguments.scheduler) as executor:
        circuit = _apply_to_circuit(partial(optimize, executor=executor, **options), arguments)
    _export(circuit, arguments)


def verify(arguments: Namespace) -> None:
    """Run `qcx verify`."""
    target = _read_target(arguments)
    program = load_circuit(_source(arguments.circuit)).program
    if program.registers:
        notify("the final measurements are left out, since a matrix has none")
    order = arguments.qubit_order or program.qubit_order
    error = verify_circuit(
        program.gates,
        program.num_qubits,
        order,
        target,
        arguments.tolerance,
        arguments.ignore_phase,
    )
    phase = " up to a global phase" * arguments.ignore_phase
    claim = "equals the matrix" if target.is_unitary else "encodes the block"
    if target.has_all_rows and not target.is_unitary:
        claim = "prepares the " + ("isometry" if target.input_width else "state")
    say(f"qcx: the circuit {claim}{phase}, error {error:.1e}")


def walk(arguments: Namespace) -> None:
    """Run `qcx walk`."""
    from qcx.readers.graphs.formats import read_edges

    _check_output(arguments.output, arguments.file)
    edges = read_edges(_source(arguments.file), arguments.max_qubits, arguments.format)
    step = walk_operator([tuple(edge) for edge in edges], max_qubits=arguments.max_qubits)
    if (arguments.output or "").lower().endswith(".npy"):
        with open_replacement(arguments.output) as stream:
            np.save(stream, step)
    else:
        rows = (" ".join([repr(x) if x else "0" for x in row.tolist()]) + "\n" for row in step)
        write_result(rows, arguments.output)
    nodes = len({node for edge in edges for node in edge})
    say(f"qcx: {format_count(nodes, 'node')}, {format_count(len(step), 'arc')}")


def list_exporters(arguments: Namespace) -> None:
    """Run `qcx exporters`."""
    from importlib.metadata import distributions

    names, lines = exporter_names(), []
    for name in names:
        try:
            exporter = find_exporter(name)
            missing = [p for p in exporter.requires if not any(distributions(name=p))]
            text = exporter.summary
            if exporter.requires:
                state = f"missing: pip install {' '.join(missing)}" if missing else "installed"
                text += f" [needs {', '.join(exporter.requires)}; {state}]"
        except QcxError as error:
            text = f"unusable: {error}"
        lines.append(f"{name:{max(map(len, names))}}  {text}".rstrip() + "\n")
    write_result(lines, None)


def completion(arguments: Namespace) -> None:
    """Run `qcx completion`."""
    from argcomplete.shell_integration import shellcode

    write_result([shellcode(["qcx"], shell=arguments.shell)], None)


def _apply_to_circuit(verb: Callable[..., Circuit], arguments: Namespace) -> Circuit:
    _check_output(arguments.output, arguments.file)
    return verb(
        _source(arguments.file),
        basis=arguments.basis,
        coupling=arguments.coupling,
        qubit_order=arguments.qubit_order,
    )


def _synthesize(verb: Callable[..., Circuit], kind: ShapeKind, arguments: Namespace) -> None:
    # What would stop the export is found before the long work, not after it.
    placed = arguments.coupling is not None
    check_qubit_order(arguments.to, find_exporter(arguments.to), arguments.qubit_order, placed)
    _check_output(arguments.output, arguments.file)
    with _executor(arguments.scheduler) as executor:
        circuit = verb(
            load_entries(
                _source(arguments.file), arguments.key, Shapes(arguments.max_qubits, kind)
            ),
            effort=arguments.effort,
            basis=arguments.basis,
            coupling=arguments.coupling,
            qubit_order=arguments.qubit_order,
            input_tolerance=arguments.input_tolerance,
            tolerance=arguments.tolerance,
            time_limit=arguments.time_limit,
            executor=executor,
            max_qubits=arguments.max_qubits,
        )
    _export(circuit, arguments)


def _read_target(arguments: Namespace) -> Target:
    """Return the target of `qcx verify`. A square is read just as `compile` reads it."""
    limit, tolerance = arguments.max_qubits, arguments.input_tolerance
    source = _source(arguments.matrix)
    kept = None if isinstance(source, str) and os.path.isfile(source) else _content(source)

    def read(kind: ShapeKind, limit: int) -> Array:
        return load_entries(
            source if kept is None else io.BytesIO(kept), arguments.key, Shapes(limit, kind)
        )

    if arguments.block:
        return block_input(read("block", limit), tolerance, limit).target
    try:
        matrix = read("square", limit)
    except QcxError as error:
        limit = MAX_STATE_QUBITS if limit == MAX_QUBITS else limit
        try:
            matrix = read("columns", limit)
        except QcxError:
            raise error from None
        if matrix.ndim == 2 and 1 < len(matrix) <= matrix.shape[1]:
            raise
        return columns_input(matrix, tolerance, limit, arguments.normalize).target
    return unitary_input(matrix, tolerance, limit).target


def _source(path: str) -> str | BinaryIO:
    return sys.stdin.buffer if path in ("", "-") else path


def _content(source: str | BinaryIO) -> bytes:
    from qcx.readers.source import open_source, read_bytes

    with open_source(source) as stream:
        return read_bytes(stream, b"")


def _check_output(output: str | None, source: str) -> None:
    if output not in (None, "-"):
        if os.path.isfile(output) and os.path.isfile(source) and os.path.samefile(output, source):
            raise QcxError(f"-o {output} would overwrite the input; choose another name")
        check_writable(output)


def _export(circuit: Circuit, arguments: Namespace) -> None:
    name, options = arguments.to, chosen_options(arguments)
    checked = ""
    try:
        circuit = _lower_once(circuit, accepted_codes(find_exporter(name), options))
        pieces = text_pieces(circuit, name, options)
        if arguments.check and find_exporter(name).simulate is None:
            notify(f"{name} has no simulator, so --check has nothing to run")
        elif arguments.check:
            from qcx.testing import check_export

            pieces = ["".join(pieces)]
            checked = f"; round trip {check_export(pieces[0], circuit, name, options):.1e}"
        write_result(pieces, arguments.output)
    except (QcxError, OSError, MemoryError):
        raise
    except Exception as error:  # a plugin's fault is no reason for a traceback
        raise QcxError(
            f"the exporter {name!r} failed ({type(error).__name__}: {error}); tell its author"
        ) from error
    say(f"qcx: {_summary(circuit)}{checked}")


def _lower_once(circuit: Circuit, accepted: set[int]) -> Circuit:
    """Lower multiplexed gates here, or the export and the summary would each do that work."""
    with one_blas_thread():
        program = run_passes(program_of(circuit), [lower_multiplexors(accepted)])[0]
    return to_circuit(program, circuit.error, circuit.origin)


def _summary(circuit: Circuit) -> str:
    gates, width = elementary_gates(circuit), circuit.num_qubits
    facts = [format_count(width, "qubit"), describe_count(gates), f"depth {depth(gates, width)}"]
    if circuit.error is not None:
        facts.append(f"error {circuit.error:.1e}")
    return ", ".join(facts) + (f" ({as_text(circuit.origin)})" if circuit.origin else "")


@contextmanager
def _executor(address: str | None) -> Iterator["Executor | None"]:
    if address is None:
        yield None
        return
    distributed = require("distributed", "distributed")
    try:
        client = distributed.Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise QcxError(
            f"no Dask scheduler answers at {address} ({error}); start one, or leave out --scheduler"
        ) from None
    with client:
        yield client.get_executor(pure=False)
