"""What the three drawings share: gates as marks on wires, packed in columns, folded in rows."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import chain
from typing import Annotated, Literal, NamedTuple

import qcx

from .angles import common_name, plain_angle, stated_phase
from .common import order_words

Angles = Annotated[bool, "show the angles"]
Expand = Annotated[bool, "draw multiplexed gates pattern by pattern, with open and closed controls"]

_BOXES = {"h": "H", "x": "X", "z": "Z", "sx": "√X", "rx": "Rx", "ry": "Ry", "rz": "Rz", "pi": "Π"}
_BOXES |= {"u": "U", "prx": "R", "gpi": "GPi", "gpi2": "GPi2"}
_ON_BOTH = {"rzz": "Rzz", "rxx": "Rxx", "iswap": "iSWAP", "sqrt_iswap": "√iSWAP"}


class Mark(NamedTuple):
    """A control that is closed, open or half-filled, the ⊕ of a CNOT, a box, or a meter."""

    kind: Literal["closed", "open", "half", "xor", "box", "meter"]
    name: str = ""
    values: tuple[float, ...] = ()
    is_table: bool = False  # of a multiplexed gate, whose values are too many for its box


Symbol = dict[int, Mark]  # one gate: its mark on each of its qubits, from the top down
Column = list[Symbol]


def columns(circuit: qcx.Circuit, expand: bool, most_cells: int) -> list[Column]:
    """Each gate as far left as it fits. A circuit with too many cells is refused."""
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
            if len(packed) * circuit.num_qubits > most_cells:
                advice = (
                    "leave out --expand" if expand else "try --method csd, which draws compactly"
                )
                raise qcx.QcxError(
                    f"the circuit is too large to draw: its {len(circuit)} gates need over "
                    f"{most_cells // circuit.num_qubits} columns; {advice}, or use --to qasm"
                )
    return packed


def folded(
    packed: Sequence[Column], width_of: Callable[[Column], float], room: float
) -> list[list[Column]]:
    """Rows of columns that fit into `room`; always one row at least."""
    rows: list[list[Column]] = [[]]
    used = 0.0
    for column in packed:
        width = width_of(column)
        if rows[-1] and used + width > room:
            rows.append([])
            used = 0
        rows[-1].append(column)
        used += width
    return rows


def evenly_folded(
    packed: Sequence[Column], width_of: Callable[[Column], float], room: float
) -> list[list[Column]]:
    """As many rows as `folded` gives, but as narrow as can be, so that the last is no stub."""
    widths = {id(column): width_of(column) for column in packed}

    def rows(room: float) -> list[list[Column]]:
        return folded(packed, lambda column: widths[id(column)], room)

    count, rooms = len(rows(room)), [room * (k + 1) / 64 for k in range(64)]
    return rows(rooms[bisect_left(rooms, True, key=lambda less: len(rows(less)) <= count)])


def plain_label(mark: Mark, angles: bool) -> str:
    if mark.kind == "meter":
        return f"M→{mark.name}"
    if angles and mark.values and not mark.is_table:
        return f"{mark.name}({', '.join(map(plain_angle, mark.values))})"
    return mark.name


def marks(column: Column) -> list[Mark]:
    return [mark for symbol in column for mark in symbol.values()]


def caption(circuit: qcx.Circuit) -> str:
    order = "" if circuit.keeps_wires else "; " + order_words(circuit, "the top qubit")
    return f"global phase {plain_angle(stated_phase(circuit))}{order}"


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
        box = Mark("box", _BOXES[gate.name.removeprefix("mux_")], gate.params, bool(controls))
        yield {**dict.fromkeys(controls, Mark("half")), target: box}
    elif not expand and controls:
        yield {**dict.fromkeys(controls, Mark("half")), target: Mark("box", "Π", gate.params, True)}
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
