"""Angles and one-qubit gates as people write them: π/4 for 0.7854, and T for Rz(π/4)."""

import cmath
import math
from fractions import Fraction
from functools import lru_cache

import numpy as np

import qcx

_TOLERANCE = 1e-12
_DENOMINATORS = (*range(1, 17), *(1 << power for power in range(5, 11)))
_MOST_TURNS = 4
_NAMED = {"H": np.array([[1, 1], [1, -1]]) / math.sqrt(2)}
_NAMED |= {
    name: np.diag([1, 1j**quarters])
    for name, quarters in {"S": 1, "S†": -1, "T": 0.5, "T†": -0.5}.items()
}


def format_pi_multiple(angle: float, pi: str = "π", minus: str = "−") -> str | None:
    """Return an angle as text such as −3π/8 if it is a simple multiple of π, and else None."""
    if abs(angle) < _TOLERANCE / 100:
        return "0"
    for denominator in _DENOMINATORS if 1e-3 < abs(angle) <= _MOST_TURNS * math.tau else ():
        numerator = round(angle / math.pi * denominator)
        if abs(angle - numerator * math.pi / denominator) < _TOLERANCE:
            size = abs(Fraction(numerator, denominator))
            above = f"{minus * (angle < 0)}{size.numerator if size.numerator > 1 else ''}{pi}"
            return above + f"/{size.denominator}" * (size.denominator > 1)
    return None


def check_digits(digits: object) -> None:
    """Refuse a `digits` option that is no usable number of decimals."""
    if not (isinstance(digits, int) and 0 <= digits <= 17):
        raise qcx.QcxError(f"digits must be a whole number from 0 to 17, not {digits!r}")


def format_angle(angle: float, digits: int | None) -> str:
    """Return an angle as a multiple of π, or else rounded to `digits` decimals.

    Without `digits` it gets four significant digits. An angle that would round to zero gets an
    exponent, or its gate would seem to do nothing.
    """
    text = f"{angle:.4g}" if digits is None else f"{angle:z.{digits}f}"
    if digits and not float(text):
        text = f"{angle:.1e}"
    return format_pi_multiple(angle) or text.replace("-", "−")


def find_common_name(gate: qcx.Gate) -> tuple[str, float] | None:
    """Return H, S, T, S† or T† if the gate is that times a phase, with the phase; else None."""
    is_possible = gate.name == "u" or (gate.name == "rz" and format_pi_multiple(gate.params[0]))
    return _match_common_gate(gate.name, tuple(gate.params)) if is_possible else None


@lru_cache(maxsize=1024)
def _match_common_gate(name: str, params: tuple[float, ...]) -> tuple[str, float] | None:
    matrix = qcx.Circuit(1, [qcx.Gate(name, (0,), params)]).unitary()
    for common, known in _NAMED.items():
        phase = cmath.phase(np.vdot(known, matrix))
        if np.abs(matrix - known * cmath.exp(1j * phase)).max() < _TOLERANCE:
            return common, phase
    return None


def compute_drawn_phase(circuit: qcx.Circuit) -> float:
    """Return the global phase that a drawing states, given that gates go by their common names."""
    phases = [found[1] for found in map(find_common_name, circuit) if found]
    phase = math.remainder(math.fsum([circuit.global_phase, *phases]), math.tau)
    return 0.0 if abs(phase) < _TOLERANCE else math.pi if phase < _TOLERANCE - math.pi else phase
