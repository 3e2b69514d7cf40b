"""The measurements of a PennyLane tape, as registers with the bits that its QNode returns.

| The QNode returns | Register |
|---|---|
| `sample`, `counts` or `probs` of wires | `c`; if there are several, `c0`, `c1`, … |
| Values of `qml.measure` | `m`, in the order in which they are returned |
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any

import pennylane as qml

from qcx.errors import notify
from qcx.readers.circuits.foreign import ForeignReader
from qcx.readers.frameworks import is_mid_measure
from qcx.translation.named import NAMED

_OUTCOMES = qml.measurements.SampleMP | qml.measurements.CountsMP | qml.measurements.ProbabilityMP
_BIT_NAME = re.compile(r"(.*)\[([0-9]{1,6})\]", re.DOTALL)  # as the exporter names them


def measure_outcomes(reader: ForeignReader, tape: Any, device_wires: Sequence[Any]) -> None:
    """Add the tape's measurements to the reader's draft, whose gates are complete."""
    draft = reader.draft

    def measure(wire: Any, register: str, bit: int | None = None) -> None:
        size = draft.registers.get(register, 0)
        bit = size if bit is None else bit
        draft.registers[register] = max(size, bit + 1)
        draft.measure(reader.numbers[wire], register, bit)

    values = [value for process in tape.measurements for value in _iterate_measured_values(process)]
    returned = [step for value in values for step in value.measurements]
    for step in returned:
        measure(step.wires[0], "m")
    for step in tape.operations:
        if is_mid_measure(step) and step not in returned:
            if named := _BIT_NAME.fullmatch(str(getattr(step, "meas_uid", None) or step.id)):
                measure(step.wires[0], named[1], int(named[2]))
            else:
                measure(step.wires[0], "unreturned" if returned else "m")
    others = [process for process in tape.measurements if process.mv is None]
    plain = [p for p in others if isinstance(p, _OUTCOMES) and p.obs is None]
    for index, process in enumerate(plain):
        for wire in process.wires or device_wires or _order_wires(tape):
            measure(wire, f"c{index}" if len(plain) > 1 else "c")
    if len(others) > len(plain):
        draft.left_out.add("measurements of observables or of the state")
    _keep_inversions(reader, values)


def _iterate_measured_values(process: Any) -> Iterator[Any]:
    """Yield the results of `qml.measure` that a measurement process returns."""
    if process.mv is not None:
        yield from process.mv if isinstance(process.mv, Sequence) else [process.mv]


def _order_wires(tape: Any) -> list[Any]:
    """Return the wires as a device that has none of its own orders them.

    That is by first use, unless the wires are 0, 1, … in some order.
    """
    places = dict(zip(tape.wires, tape.map_to_standard_wires().wires, strict=True))
    return sorted(places, key=places.__getitem__)


def _keep_inversions(reader: ForeignReader, values: Sequence[Any]) -> None:
    """Put an X before a measurement that is returned inverted.

    Any other arithmetic on outcomes is left out, with a notice.
    """
    uses = Counter(qubit for qubit, _, _ in reader.draft.measurements)
    for value in values:
        qubit = reader.numbers[value.measurements[0].wires[0]]
        results = len(value.measurements) == 1 and [*value.branches.values()]
        if results == [1, 0] and uses[qubit] == 1:
            reader.draft.calls.append((NAMED["x"], [qubit], ()))
        elif results != [0, 1]:
            notify(
                f"a value is computed from the measurements of the wires {value.wires.tolist()}; "
                "the register m holds their own outcomes instead"
            )
