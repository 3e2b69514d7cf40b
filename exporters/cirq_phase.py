"""Where the global phase goes in a Cirq circuit.

Cirq's noisy simulators and devices refuse its `GlobalPhaseGate`. But its power gates take a
`global_shift` s, which multiplies a gate of exponent t by exp(iπts). So one gate carries the phase:

- Usually it is an added `ZPowGate(exponent=2)`, which is the identity but for that factor. A
  device does it in software, at no cost.
- On a device without Rz, an added gate would be a real pulse. There a `prx` gate of the circuit
  carries the phase. Only if none can is an `XPowGate(exponent=2)` added.
"""

import cmath
import math

import qcx

# The carrier's global_shift is the phase divided by its angle, which a tiny angle would blow up.
_SMALLEST_CARRIER_ANGLE = 1e-3


def compute_phase_turns(circuit: qcx.Circuit) -> float:
    """Return the phase that the carrier must have, in turns of 2π.

    This is the circuit's global phase, corrected for its `u` and `u3` gates. Each of those becomes
    a `PhasedXZGate`, whose matrix is exp(iθ/2) times that of U(θ, φ, λ).
    """
    names = circuit.counts().keys() & {"u", "u3"}
    thetas = (gate.params[0] for gate in circuit if gate.name in names) if names else ()
    # A product of factors keeps the digits that a sum of many angles would lose.
    correction = math.prod(cmath.exp(-0.5j * theta) for theta in thetas)
    return (circuit.global_phase + cmath.phase(correction)) / math.tau


def is_for_device_without_rz(circuit: qcx.Circuit) -> bool:
    """Return whether the circuit may be for a device with only `prx` and `cz`, such as IQM's.

    A circuit does not record its basis, so its gates tell. CZ gates alone suit many devices; they
    count only on qubits that have names, as IQM's do.
    """
    present = circuit.counts().keys()
    has_names = any(isinstance(label, str) for label in circuit.labels or ())
    return present <= {"prx", "cz"} and (has_names or "prx" in present)


def find_phase_carrier(circuit: qcx.Circuit) -> int | None:
    """Return the index of the `prx` gate that carries the phase, or None if a gate is added."""
    if not is_for_device_without_rz(circuit):
        return None
    for index, gate in enumerate(circuit):
        if gate.name == "prx" and abs(gate.params[0]) > _SMALLEST_CARRIER_ANGLE:
            return index
    return None
