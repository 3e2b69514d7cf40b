"""Fast text for exporters: one line a gate, with floats that read back exactly."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np
import orjson

from qcx.api.circuit import Circuit, gates_of
from qcx.arrays import Array
from qcx.ir.gates import GateList
from qcx.ir.table import CODES, GATE_TYPES, NAMES, is_multiplexed, param_counts
from qcx.runtime import progress

_BATCH = 1 << 14
_BARE_MANTISSA = re.compile(r"e(?<![\d.]\de)")  # as in 1e-10, which some readers refuse


def format_float(value: float) -> str:
    """Return the shortest text that reads back as `value`, with digits on both sides of a point.

    Args:
        value: A finite number.

    Example:
        >>> qcx.format_float(1e-10), qcx.format_float(2)
        ('1.0e-10', '2.0')
    """
    return _floats(np.array([value], float))[0]


def format_gates(circuit: Circuit, line: Callable[[str, tuple[int, ...]], str]) -> Iterator[str]:
    """Yield the text of all gates in pieces, quickly even for millions of gates.

    Args:
        circuit: The circuit that the exporter has got.
        line: `line(name, qubits)` is asked once for each kind and place of gate. It gives the text,
            in which `{}` stands for the angle, or for the comma-separated values of a gate.

    Example:
        >>> circuit = qcx.Circuit(2, [qcx.Gate("rz", (1,), (0.5,))])
        >>> "".join(qcx.format_gates(circuit, lambda name, qubits: f"{name}({{}}) {qubits[0]};"))
        'rz(0.5) 1;'
    """
    gates, done = gates_of(circuit), 0

    @cache
    def template(code: int, qubits: tuple[int, ...]) -> str:
        text = line(NAMES[code], qubits).replace("%", "%%")
        return text.replace("{}", "%s", 1) if GATE_TYPES[code].params else text

    for batch in gates.batches(_BATCH):
        rows, choice = _kinds(batch, circuit.num_qubits)
        lines = [template(CODES[name], qubits) for name, qubits, _ in batch.take(rows)]
        yield "".join(np.array(lines, object)[choice].tolist()) % tuple(_values(batch))
        done += len(batch)
        progress.report("writing", done / len(gates))


def _kinds(gates: GateList, width: int) -> tuple[Array, Array]:
    """Return a row for each distinct kind and place of gate, and which of them each gate is."""
    rows, count = np.arange(len(gates)), (width + 1) * width * len(GATE_TYPES)
    keys = ((gates.controls.astype(int) + 1) * width + gates.targets) * len(GATE_TYPES)
    keys += gates.codes
    if gates.tables.size or count > _BATCH:
        keys = np.where(is_multiplexed(gates.codes), count + rows, keys)
        return np.unique(keys, return_index=True, return_inverse=True)[1:]
    # On few qubits, a small table does without the sorting.
    table = np.full(count, -1)
    table[keys] = rows
    used = np.flatnonzero(table >= 0)
    examples = table[used]
    table[used] = range(len(used))
    return examples, table[keys]


def _values(gates: GateList) -> list[str]:
    rotations, multiplexed = param_counts(gates.codes) > 0, is_multiplexed(gates.codes)
    if not gates.tables.size and not gates.extras.size:
        return _floats(gates.angles[rotations])
    texts, tables = _floats(gates.angles), _floats(gates.tables)
    for row, (start, stop) in enumerate(pairwise(gates.table_bounds.tolist())):
        if stop > start:
            texts[row] = ", ".join(tables[start:stop])
    extras = _floats(gates.extras)
    for row, (start, stop) in enumerate(pairwise(gates.extra_bounds.tolist()) if extras else ()):
        texts[row] = ", ".join([texts[row], *extras[start:stop]])
    return [texts[row] for row in np.flatnonzero(rotations | multiplexed)]


def _floats(values: Array) -> list[str]:
    if not values.size:
        return []
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return _BARE_MANTISSA.sub(".0e", text)[1:-1].split(",")
