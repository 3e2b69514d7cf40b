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


def has_values(name: str) -> bool:
    return name.startswith(("r", "mux", "u", "p", "gpi"))


def physical_qubits(circuit: qcx.Circuit) -> tuple[int, ...]:
    return circuit.layout or tuple(range(circuit.num_qubits))


def idle_qubits(circuit: qcx.Circuit) -> list[int]:
    idle = set(range(circuit.num_qubits))
    for gate in circuit:
        idle.difference_update(gate.qubits)
        if not idle:
            break
    return sorted(idle)


def own_labels(option: str, labels: Sequence[Any] | None, circuit: qcx.Circuit) -> list[Any]:
    """The user's names for the qubits, or else their physical numbers."""
    if labels is None:
        return list(physical_qubits(circuit))
    labels = [_plain(label) for label in labels]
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


def _plain(label: Any) -> Any:
    """NumPy's numbers and strings as Python's own, also in a tuple."""
    if isinstance(label, tuple):
        return tuple(map(_plain, label))
    return label.item() if isinstance(label, np.generic | np.ndarray) else label


def notify(message: str) -> None:
    warnings.warn(message, qcx.QcxNotice, stacklevel=2)


def order_words(circuit: qcx.Circuit, qubit: str) -> str:
    return f"{qubit} is the {'most' if circuit.qubit_order == 'big' else 'least'} significant"


def has_unusual_pinning(circuit: qcx.Circuit) -> bool:
    """Return whether `pinned` differs from what a reader would take from the layout alone."""
    return circuit.pinned != (physical_qubits(circuit)[-1] >= circuit.num_qubits)


def remarks(circuit: qcx.Circuit, mark: str, first_qubit: int = 0, layout: bool = True) -> str:
    """Comment lines on the qubits, in the form that `qcx.read_circuit` reads back."""
    lowest = "the lowest qubit" if circuit.layout else f"qubit {first_qubit}"
    text = f"{mark} qubit order: {circuit.qubit_order} ({order_words(circuit, lowest)} bit)\n"
    if circuit.keeps_wires:
        text = f"{mark} qcx wires: kept (each has the same number in every framework)\n"
    if circuit.layout and layout:
        text += f"{mark} physical qubits: {' '.join(map(str, circuit.layout))}\n"
        if has_unusual_pinning(circuit):
            text += f"{mark} qcx layout: {'pinned' if circuit.pinned else 'free'}\n"
    return text


def choose(option: str, value: object, choices: Sequence[str]) -> None:
    if value not in choices:
        raise qcx.QcxError(f"unknown {option} {value!r}; choose one of {', '.join(choices)}")


def reversed_bits(matrix: Any) -> Any:
    """The same operator with the opposite qubit order."""
    width = len(matrix).bit_length() - 1
    order = np.arange(len(matrix)).reshape([2] * width).T.ravel()
    return np.asarray(matrix)[np.ix_(order, order)]


def read_back(text: str, circuit: qcx.Circuit) -> Any:
    """The simulator of the formats whose reader is qcx itself."""
    back = qcx.read_circuit(io.BytesIO(text.encode()))
    other_end = back.keeps_wires and back.qubit_order != circuit.qubit_order
    return reversed_bits(back.unitary()) if other_end else back.unitary()


def template_source(name: str) -> str | None:
    from importlib import resources

    file = resources.files("qcx_exporters.templates") / name
    return file.read_text("utf-8") if file.is_file() else None


def render(name: str, **values: Any) -> Iterator[str]:
    """A built-in template's text, in pieces."""
    return _environment().get_template(name).generate(values)


def run_module(source: str) -> dict[str, Any]:
    """The globals of a module that one of these exporters has just written."""
    names: dict[str, Any] = {"__name__": "exported_circuit"}
    exec(source, names)
    return names


@cache
def _environment() -> "jinja2.Environment":
    import jinja2

    return jinja2.Environment(
        loader=jinja2.FunctionLoader(template_source),
        autoescape=lambda name: bool(name and name.endswith(".svg.j2")),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
