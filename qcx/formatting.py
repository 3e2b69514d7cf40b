"""Fast text for exporters: one line a gate, with floats that read back exactly."""

import re
from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise

import numpy as np
import orjson

from qcx import progress
from qcx.arrays import Array, qubits_of
from qcx.circuit import Circuit, gates_of
from qcx.ir.gates import MAX_WIDTH, GateList, control_qubits
from qcx.ir.table import GATE_NAMES, MUX_RY, RZ, is_multiplexed, is_rotation

_BATCH = 1 << 14
_BARE_MANTISSA = re.compile(r"e(?<![\d.]\de)")  # as in 1e-10, which some readers refuse


def format_float(value: float) -> str:
    """The shortest text that reads back as `value`, with digits on both sides of a point."""
    return _floats(np.array([value], float))[0]


def format_gates(circuit: Circuit, line: Callable[[str, tuple[int, ...]], str]) -> Iterator[str]:
    """The text of all gates, in pieces.

    `line(name, qubits)` is asked once for each kind and place of gate. It gives the text, in
    which `{}` stands for the angle, or for the comma-separated values of a multiplexed gate.
    """
    gates, done = gates_of(circuit), 0

    @cache
    def template(key: int) -> str:
        code = key & 255
        text = line(GATE_NAMES[code], (*qubits_of(key >> 16), key >> 8 & 255)).replace("%", "%%")
        return text.replace("{}", "%s", 1) if code <= RZ or code >= MUX_RY else text

    for batch in gates.batches(_BATCH):
        keys, choice = _kinds(batch)
        lines = np.array([template(key) for key in keys], object)[choice]
        yield "".join(lines.tolist()) % tuple(_values(batch))
        done += len(batch)
        progress.report("writing", done / len(gates))


def _kinds(gates: GateList) -> tuple[list[int], Array]:
    """The distinct kinds and places of gate, and which of them each gate has."""
    keys = gates.controls.astype(np.int64) << 16 | gates.targets.astype(np.int64) << 8 | gates.codes
    if gates.tables.size:
        distinct, choice = np.unique(keys, return_inverse=True)
        return distinct.tolist(), choice
    # With one control at most, a small table does without the sorting.
    slots = (
        control_qubits(gates.controls).astype(int) * MAX_WIDTH + gates.targets
    ) * MUX_RY + gates.codes
    table = np.full((MAX_WIDTH + 1) * MAX_WIDTH * MUX_RY, -1)
    table[slots] = keys
    used = np.flatnonzero(table >= 0)
    distinct = table[used]
    table[used] = range(len(used))
    return distinct.tolist(), table[slots]


def _values(gates: GateList) -> list[str]:
    rotations, multiplexed = is_rotation(gates.codes), is_multiplexed(gates.codes)
    if not gates.tables.size:
        return _floats(gates.angles[rotations])
    texts, tables = _floats(gates.angles), _floats(gates.tables)
    for row, (start, stop) in enumerate(pairwise(gates.table_bounds.tolist())):
        if stop > start:
            texts[row] = ", ".join(tables[start:stop])
    return [texts[row] for row in np.flatnonzero(rotations | multiplexed)]


def _floats(values: Array) -> list[str]:
    if not values.size:
        return []
    text = orjson.dumps(np.ascontiguousarray(values), option=orjson.OPT_SERIALIZE_NUMPY).decode()
    return _BARE_MANTISSA.sub(".0e", text)[1:-1].split(",")
