"""What the text, SVG and LaTeX drawings share: gates as marks on wires, packed into columns."""

from collections.abc import Iterable, Iterator
from itertools import chain, count
from typing import Annotated, Literal, NamedTuple

import qcx

from .angles import find_common_name

Angles = Annotated[bool, "show the angles"]
Expand = Annotated[bool, "draw multiplexed gates pattern by pattern, with open and closed controls"]

_BOXES = {"h": "H", "x": "X", "z": "Z", "sx": "√X", "rx": "Rx", "ry": "Ry", "rz": "Rz", "pi": "Π"}
_BOXES |= {"u": "U", "u3": "U", "p": "P", "prx": "R", "gpi": "GPi", "gpi2": "GPi2"}
_ON_BOTH = {"rzz": "Rzz", "rxx": "Rxx", "iswap": "iSWAP", "sqrt_iswap": "√iSWAP"}
# In qubits × columns. The first takes pdflatex a minute or two.
_MOST_CELLS = {"latex": 25_000, "svg": 200_000, "text": 1_000_000}


class Mark(NamedTuple):
    """What a gate or a measurement shows on one wire.

    Attributes:
        kind: A closed, open or half-filled control, the ⊕ of a CNOT, a box, or a measurement.
        name: The name in a box, or the bit that a measurement writes.
        values: The gate's angles.
        table: For a multiplexed gate, the number k of the list θₖ below the circuit that holds
            its values, which are too many for a box. For other gates it is 0.
    """

    kind: Literal["closed", "open", "half", "xor", "box", "measurement"]
    name: str = ""
    values: tuple[float, ...] = ()
    table: int = 0


Symbol = dict[int, Mark]  # one gate: its mark on each of its qubits, from the top down
Column = list[Symbol]


def pack_columns(circuit: qcx.Circuit, expand: bool, exporter: str) -> list[Column]:
    """Return the columns of a drawing, with each gate as far left as it fits.

    A circuit that is too large for the drawing called `exporter` is refused.
    """
    packed: list[Column] = []
    free_from = [0] * circuit.num_qubits
    measurements = [
        [{q: Mark("measurement", _format_bit(name, bit))}] for q, name, bit in circuit.measurements
    ]
    for symbols in chain((_draw_gate(gate, expand) for gate in circuit), measurements):
        for symbol in symbols:
            top, bottom = min(symbol), max(symbol) + 1
            place = max(free_from[top:bottom])
            free_from[top:bottom] = [place + 1] * (bottom - top)
            if place == len(packed):
                packed.append([])
            packed[place].append(dict(sorted(symbol.items())))
            if len(packed) * circuit.num_qubits > _MOST_CELLS[exporter]:
                raise _make_size_error(circuit, expand, exporter)
    _number_tables(packed)
    return packed


def list_marks(column: Column) -> list[Mark]:
    """Return the marks in one column."""
    return [mark for symbol in column for mark in symbol.values()]


def list_all_marks(packed: Iterable[Column]) -> list[Mark]:
    """Return the marks in all columns, from left to right."""
    return [mark for column in packed for mark in list_marks(column)]


def _number_tables(packed: list[Column]) -> None:
    """Give the angle lists of the multiplexed gates their numbers, from left to right."""
    numbers = count(1)
    for symbol in chain.from_iterable(packed):
        for qubit, mark in symbol.items():
            if mark.table:
                symbol[qubit] = mark._replace(table=next(numbers))


def _make_size_error(circuit: qcx.Circuit, expand: bool, exporter: str) -> qcx.QcxError:
    """Return the error for too large a drawing, with only the remedies that would work for it."""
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


def _format_bit(register: str, bit: int) -> str:
    return "".join(sign if sign.isprintable() else "?" for sign in f"{register}[{bit}]")


def _draw_gate(gate: qcx.Gate, expand: bool) -> Iterator[Symbol]:
    """Yield a gate's symbol, or for an expanded multiplexed gate one for each control pattern."""
    *controls, target = gate.qubits
    if gate.name in ("cx", "cz"):
        yield {controls[0]: Mark("closed"), target: Mark("xor" if gate.name == "cx" else "closed")}
    elif gate.name == "ecr":
        yield {controls[0]: Mark("box", "ECR0"), target: Mark("box", "ECR1")}
    elif gate.name in _ON_BOTH:
        box = Mark("box", _ON_BOTH[gate.name])  # the angle stands once, or it would read as two
        yield {min(gate.qubits): box._replace(values=gate.params), max(gate.qubits): box}
    elif common := find_common_name(gate):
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
