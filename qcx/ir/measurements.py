"""Final measurements, and the classical registers that they write."""

from collections.abc import Iterable, Mapping
from numbers import Integral
from typing import Any, NamedTuple

from qcx.errors import QcxError

MAX_BITS = 1_000_000

Bit = tuple[str, int]  # a register, and a place in it
Registers = tuple[tuple[str, int], ...]


class Measurement(NamedTuple):
    """The outcome of `qubit` goes to bit number `bit` of the classical register `register`."""

    qubit: int
    register: str
    bit: int


def validate_measurements(
    measurements: Iterable[Any], registers: Iterable[Any], width: int
) -> tuple[tuple[Measurement, ...], Registers]:
    """Return a user's measurements and registers as tuples, or raise `QcxError`.

    A register that is not given is as long as its measurements need.
    """
    sizes: dict[str, int] = {}
    for item in registers.items() if isinstance(registers, Mapping) else registers:
        if not _has_types(item, str, Integral) or item[1] < 0 or item[0] in sizes:
            raise QcxError("each register must be a name of its own and a number of bits")
        sizes[item[0]] = int(item[1])
    given, checked = set(sizes), []
    for item in measurements:
        if not _has_types(item, Integral, str, Integral):
            raise QcxError("each measurement must be a qubit, a register's name and a bit")
        qubit, register, bit = int(item[0]), item[1], int(item[2])
        if not 0 <= qubit < width:
            raise QcxError(f"qubit {qubit} is measured, but the qubits are 0 to {width - 1}")
        if bit < 0 or (register in given and bit >= sizes[register]):
            raise QcxError(f"the register {register!r} has no bit {bit}")
        sizes[register] = max(sizes.get(register, 0), bit + 1)
        checked.append(Measurement(qubit, register, bit))
    if sum(sizes.values()) > MAX_BITS:
        raise QcxError(f"the registers hold over {MAX_BITS} bits; make them shorter")
    return tuple(checked), tuple(sizes.items()) if checked else ()


def _has_types(item: Any, *kinds: type) -> bool:
    fits = isinstance(item, list | tuple) and len(item) == len(kinds)
    return fits and all(map(isinstance, item, kinds))
