"""Fast text for exporters: one line a gate, with floats that read back exactly."""

import re
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np
import orjson

from qcx import progress
from qcx.arrays import Array, qubits_of
from qcx.circuit import Circuit, gates_of
from qcx.ir.gates import GateList
from qcx.ir.table import GATE_NAMES, is_multiplexed, is_rotation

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
    templates: dict[int, str] = {}
    for batch in gates.batches():
        keys = batch.controls.astype(np.int64) << 16 | batch.targets.astype(np.int64) << 8
        kinds = (keys | batch.codes).tolist()
        for key in set(kinds).difference(templates):
            code = key & 255
            text = line(GATE_NAMES[code], (*qubits_of(key >> 16), key >> 8 & 255))
            has_values = is_rotation(np.asarray(code)) | is_multiplexed(np.asarray(code))
            escaped = text.replace("%", "%%")
            templates[key] = escaped.replace("{}", "%s", 1) if has_values else escaped
        yield "".join(map(templates.__getitem__, kinds)) % tuple(_values(batch))
        done += len(batch)
        progress.report("writing", done / len(gates))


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
