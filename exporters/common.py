"""What several exporters share: qubit numbers, comments, templates and generated modules."""

import io
import warnings
from collections.abc import Iterator, Sequence
from functools import cache
from typing import TYPE_CHECKING, Any

import numpy as np

import qcx

if TYPE_CHECKING:
    import jinja2


NATIVE_GATES = ("u", "prx", "gpi", "gpi2", "rzz", "rxx", "iswap", "sqrt_iswap", "u3", "p")
ALL_GATES = (*qcx.GATE_NAMES, *NATIVE_GATES)


def has_parameters(name: str) -> bool:
    """Return whether the gate of this name takes angles or other values."""
    return name.startswith(("r", "mux", "u", "p", "gpi"))


def physical_qubits(circuit: qcx.Circuit) -> tuple[int, ...]:
    """Return the physical number of each qubit: the circuit's layout, or else 0, 1, 2, …."""
    return circuit.layout or tuple(range(circuit.num_qubits))


def find_idle_qubits(circuit: qcx.Circuit) -> list[int]:
    """Return the qubits on which no gate acts."""
    idle = set(range(circuit.num_qubits))
    for gate in circuit:
        idle.difference_update(gate.qubits)
        if not idle:
            break
    return sorted(idle)


def resolve_labels(option: str, labels: Sequence[Any] | None, circuit: qcx.Circuit) -> list[Any]:
    """Return the user's labels for the qubits, or else their physical numbers.

    `option` is the name of the argument that gave `labels`, for errors.
    """
    if labels is None:
        return list(physical_qubits(circuit))
    labels = [_convert_numpy_label(label) for label in labels]
    if len(labels) != circuit.num_qubits:
        raise qcx.QcxError(
            f"the circuit needs {circuit.num_qubits} different {option}, one for each qubit, "
            f"and {len(labels)} were given"
        )
    if len(set(labels)) != len(labels):
        twice = next(label for label in labels if labels.count(label) > 1)
        raise qcx.QcxError(
            f"the circuit needs {circuit.num_qubits} different {option}, but {twice!r} is repeated"
        )
    return labels


def _convert_numpy_label(label: Any) -> Any:
    """Return a label with NumPy's numbers and strings as Python's own, also inside a tuple."""
    if isinstance(label, tuple):
        return tuple(map(_convert_numpy_label, label))
    return label.item() if isinstance(label, np.generic | np.ndarray) else label


def notify(message: str) -> None:
    """Warn with a `QcxNotice`."""
    warnings.warn(message, qcx.QcxNotice, stacklevel=2)


def describe_qubit_order(circuit: qcx.Circuit, qubit: str) -> str:
    """Return a clause that says whether the qubit called `qubit` is most or least significant."""
    return f"{qubit} is the {'most' if circuit.qubit_order == 'big' else 'least'} significant"


def has_unusual_pinning(circuit: qcx.Circuit) -> bool:
    """Return whether `pinned` differs from what a reader would take from the layout alone."""
    return circuit.pinned != (physical_qubits(circuit)[-1] >= circuit.num_qubits)


def format_metadata(
    circuit: qcx.Circuit, mark: str, first_qubit: int = 0, layout: bool = True
) -> str:
    """Return the comment lines on qubit order and layout that `qcx.read_circuit` reads back.

    Args:
        circuit: The circuit to describe.
        mark: The sign that starts a comment.
        first_qubit: The number from which the format counts its qubits.
        layout: Whether to list the physical qubits.
    """
    lowest = "the lowest qubit" if circuit.layout else f"qubit {first_qubit}"
    text = (
        f"{mark} qubit order: {circuit.qubit_order} ({describe_qubit_order(circuit, lowest)} bit)\n"
    )
    if circuit.keeps_wires:
        text = f"{mark} qcx wires: kept (each has the same number in every framework)\n"
    if circuit.layout and layout:
        text += f"{mark} physical qubits: {' '.join(map(str, circuit.layout))}\n"
        if has_unusual_pinning(circuit):
            text += f"{mark} qcx layout: {'pinned' if circuit.pinned else 'free'}\n"
    return text


def require_choice(option: str, value: object, choices: Sequence[str]) -> None:
    """Refuse the `value` of an option unless it is one of `choices`."""
    if value not in choices:
        raise qcx.QcxError(f"unknown {option} {value!r}; choose one of {', '.join(choices)}")


def reverse_qubit_order(matrix: Any) -> Any:
    """Return the matrix of the same operator in the opposite qubit order."""
    width = len(matrix).bit_length() - 1
    order = np.arange(len(matrix)).reshape([2] * width).T.ravel()
    return np.asarray(matrix)[np.ix_(order, order)]


def read_back(text: str, circuit: qcx.Circuit) -> Any:
    """Return the matrix of exported text as qcx reads it, for formats that no one else reads."""
    back = qcx.read_circuit(io.BytesIO(text.encode()))
    other_end = back.keeps_wires and back.qubit_order != circuit.qubit_order
    return reverse_qubit_order(back.unitary()) if other_end else back.unitary()


def read_template(name: str) -> str | None:
    """Return the text of a built-in template, or None if there is none of this name."""
    from importlib import resources

    file = resources.files("qcx_exporters.templates") / name
    return file.read_text("utf-8") if file.is_file() else None


def render(name: str, **values: Any) -> Iterator[str]:
    """Render a built-in template, and return its text in pieces."""
    return _make_environment().get_template(name).generate(values)


def run_module(source: str) -> dict[str, Any]:
    """Run a module that one of these exporters has just written, and return its globals."""
    names: dict[str, Any] = {"__name__": "exported_circuit"}
    exec(source, names)
    return names


@cache
def _make_environment() -> "jinja2.Environment":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FunctionLoader(read_template),
        autoescape=lambda name: bool(name and name.endswith(".svg.j2")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
