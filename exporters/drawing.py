"""What the three drawings share: gates as marks on wires, packed in columns."""

from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import Annotated, Literal, NamedTuple

import qcx

from .angles import common_name

Angles = Annotated[bool, "show the angles"]
Expand = Annotated[bool, "draw multiplexed gates pattern by pattern, with open and closed controls"]

_BOXES = {"h": "H", "x": "X", "z": "Z", "sx": "√X", "rx": "Rx", "ry": "Ry", "rz": "Rz", "pi": "Π"}
_BOXES |= {"u": "U", "u3": "U", "p": "P", "prx": "R", "gpi": "GPi", "gpi2": "GPi2"}
_ON_BOTH = {"rzz": "Rzz", "rxx": "Rxx", "iswap": "iSWAP", "sqrt_iswap": "√iSWAP"}
# In qubits × columns. The first takes pdflatex a minute or two.
_MOST_CELLS = {"latex": 25_000, "svg": 200_000, "text": 1_000_000}


class Mark(NamedTuple):
    """A control that is closed, open or half-filled, the ⊕ of a CNOT, a box, or a meter."""

    kind: Literal["closed", "open", "half", "xor", "box", "meter"]
    name: str = ""
    values: tuple[float, ...] = ()
    # A multiplexed gate's values are too many for its box. They stand below, in the list θₖ.
    table: int = 0  # that k, or 0


Symbol = dict[int, Mark]  # one gate: its mark on each of its qubits, from the top down
Column = list[Symbol]


def columns(circuit: qcx.Circuit, expand: bool, exporter: str) -> list[Column]:
    """Place each gate as far left as it fits. A circuit too large for `exporter` is refused."""
    packed: list[Column] = []
    free_from = [0] * circuit.num_qubits
    meters = [
        [{q: Mark("meter", _meter_label(name, bit))}] for q, name, bit in circuit.measurements
    ]
    for symbols in chain((_symbols(gate, expand) for gate in circuit), meters):
        for symbol in symbols:
            top, bottom = min(symbol), max(symbol) + 1
            place = max(free_from[top:bottom])
            free_from[top:bottom] = [place + 1] * (bottom - top)
            if place == len(packed):
                packed.append([])
            packed[place].append(dict(sorted(symbol.items())))
            if len(packed) * circuit.num_qubits > _MOST_CELLS[exporter]:
                raise _too_large(circuit, expand, exporter)
    _number_tables(packed)
    return packed


def marks(column: Column) -> list[Mark]:
    return [mark for symbol in column for mark in symbol.values()]


def all_marks(packed: Iterable[Column]) -> list[Mark]:
    return [mark for column in packed for mark in marks(column)]


def _number_tables(packed: list[Column]) -> None:
    numbers = count(1)
    for symbol in chain.from_iterable(packed):
        for qubit, mark in symbol.items():
            if mark.table:
                symbol[qubit] = mark._replace(table=next(numbers))


def _too_large(circuit: qcx.Circuit, expand: bool, exporter: str) -> qcx.QcxError:
    """Return the error, with only such remedies as would work for this circuit."""
    is_expanded = expand and any(name.startswith("mux") for name in circuit.counts())
    most_cells = (len(circuit) + len(circuit.measurements)) * circuit.num_qubits
    larger = [name for name, cells in _MOST_CELLS.items() if most_cells <= cells]
    remedy = "write it with --to qasm"
    if is_expanded:
        remedy = f"leave out --expand, or {remedy}"
    elif larger:
        remedy = f"draw it with --to {larger[0]}, or {remedy}"
    return qcx.QcxError(
        f"the circuit is too large to draw: its {len(circuit)} gates need over "
        f"{_MOST_CELLS[exporter] // circuit.num_qubits} columns; {remedy}"
    )


def _meter_label(register: str, bit: int) -> str:
    return "".join(sign if sign.isprintable() else "?" for sign in f"{register}[{bit}]")


def _symbols(gate: qcx.Gate, expand: bool) -> Iterator[Symbol]:
    *controls, target = gate.qubits
    if gate.name in ("cx", "cz"):
        yield {controls[0]: Mark("closed"), target: Mark("xor" if gate.name == "cx" else "closed")}
    elif gate.name == "ecr":
        yield {controls[0]: Mark("box", "ECR0"), target: Mark("box", "ECR1")}
    elif gate.name in _ON_BOTH:
        box = Mark("box", _ON_BOTH[gate.name])  # the angle stands once, or it would read as two
        yield {min(gate.qubits): box._replace(values=gate.params), max(gate.qubits): box}
    elif common := common_name(gate):
        yield {target: Mark("box", common[0])}
    elif gate.name != "mux_pi" and not (controls and expand):
        box = Mark("box", _BOXES[gate.name.removeprefix("mux_")], gate.params, int(bool(controls)))
        yield {**dict.fromkeys(controls, Mark("half")), target: box}
    elif not expand and controls:
        yield {**dict.fromkeys(controls, Mark("half")), target: Mark("box", "Π", gate.params, 1)}
    else:
        for pattern, value in enumerate(gate.params):
            if value:
                bits = f"{pattern:0{len(controls)}b}"
                symbol = {
                    qubit: Mark("closed" if bit == "1" else "open")
                    for qubit, bit in zip(controls, bits, strict=False)
                }
                values = () if gate.name == "mux_pi" else (value,)
                yield {**symbol, target: Mark("box", _BOXES[gate.name[4:]], values)}
