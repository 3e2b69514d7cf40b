"""Gate counts on seeded input, held against the record in counts.json.

A change that should leave results alone runs this suite. Budgets count steps, so with the same
kernel the counts repeat on any machine. `--only TEXT` runs the cases whose name holds that text,
and `--record` writes their counts down.
"""

import json
from functools import partial
from pathlib import Path

import qcx
from benchmarks import families as f
from benchmarks import matrices as m
from benchmarks import programs, states
from benchmarks.measure import duration, row, table, timed
from benchmarks.optimization import PROGRAMS
from benchmarks.preparation import APPROXIMATED, BLOCKS, STATES
from benchmarks.real import AT_FAST, AT_NORMAL

RECORD = Path(__file__).with_name("counts.json")
_SPARE_GATES = 1.02  # among equally good circuits, the one-qubit gates vary a little
_BASES = "ibm_heron ibm_eagle ionq_aria quantinuum google,sqrt_iswap iqm rigetti,iswap".split()
_SEARCHED_FAMILIES = (
    "Two Trotter steps, 4 qubits",
    "Two rounds of QAOA, 5 qubits",
    "Three Toffolis, 5 qubits",
    "6 random CNOTs, 3 qubits",
    "10 random CNOTs, 4 qubits",
)


def _family(make):
    return lambda: f.scattered(make(0)[0], 0)


def _cases():
    """Yields each case's kind and name, its verb, a function for its input, and its options."""
    fast = {"effort": "fast"}
    for name, (make, _) in m.STRUCTURED.items():
        yield f"structure: {name}", qcx.compile, partial(make, 0), fast
    for name, make in m.WALKS.items():
        yield f"structure: {name}", qcx.compile, partial(make, 0), fast
    for name, make in (AT_FAST | AT_NORMAL).items():
        yield f"structure: {name}", qcx.compile, _family(make), fast
    yield "structure: dressed", qcx.compile, lambda: f.dressed(m.controlled(m.X, 3), 0), fast
    for name, make in STATES.items():
        yield f"state: {name}", qcx.prepare, partial(make, 0), fast
    for name, make in BLOCKS.items():
        yield f"block: {name}", qcx.block_encode, partial(make, 0), fast
    for name, (make, tolerance) in APPROXIMATED.items():
        verb = qcx.prepare if "state" in name else qcx.compile
        yield f"tolerance: {name}", verb, partial(make, 0), fast | {"tolerance": tolerance}
    for name, make in PROGRAMS.items():
        yield f"optimize: {name}", qcx.optimize, make, fast
    fourier, adder = partial(programs.fourier, 6), partial(programs.adder, 2)
    yield "optimize: tolerance", qcx.optimize, fourier, fast | {"tolerance": 0.1}
    for basis in _BASES:
        yield (
            f"device: compile, {basis}",
            qcx.compile,
            partial(m.fourier, 3),
            fast | {"basis": basis},
        )
        yield f"device: convert, {basis}", qcx.convert, adder, {"basis": basis, "coupling": "line"}
        yield f"device: optimize, {basis}", qcx.optimize, fourier, fast | {"basis": basis}
    for method in ("auto", "csd", "zxz"):
        options = fast | {"method": method, "coupling": "line"}
        yield f"device: {method} on a line", qcx.compile, partial(m.haar, 4), options
    yield "device: optimize on a ring", qcx.optimize, adder, fast | {"coupling": "ring"}
    for name in _SEARCHED_FAMILIES:
        yield f"search: {name}", qcx.compile, _family(AT_NORMAL[name]), {}
    for width in (3, 4, 6):
        yield f"search: random, {width} qubits", qcx.compile, partial(m.haar, width), {}
    yield "search: on a line", qcx.compile, partial(m.haar, 4), {"coupling": "line"}
    for basis in ("ionq_forte", "google,sqrt_iswap", "rigetti,iswap"):
        yield f"search: {basis}", qcx.compile, partial(m.haar, 3), {"basis": basis}
    yield "search: state", qcx.prepare, partial(states.dense, 5), {}
    yield "search: isometry", qcx.prepare, partial(states.isometry, 2, 4), {}
    yield "search: block", qcx.block_encode, partial(states.block, 4), {}
    evolution = partial(f.heisenberg_chain, 4, 0, 0.3)
    yield "search: tolerance", qcx.compile, evolution, {"tolerance": 1e-2}
    yield "search: random, 7 qubits", qcx.compile, partial(m.haar, 7), {}
    yield "search: on a line, 5 qubits", qcx.compile, partial(m.haar, 5), {"coupling": "line"}
    yield (
        "search: 10 random CNOTs, 6 qubits",
        qcx.compile,
        lambda: f.random_circuit(6, 2, 10)[0],
        {},
    )
    yield "search: Toffolis, 6 qubits", qcx.compile, lambda: f.scattered(f.toffolis(6, 1)[0], 1), {}
    yield "search: a controlled gate", qcx.compile, lambda: m.controlled(m.haar(4), 1), {}
    yield "search: optimize", qcx.optimize, adder, {}


def run(options):
    recorded = json.loads(RECORD.read_text()) if RECORD.exists() else {}
    table("Seeded counts", "Case", "Recorded", "Two-qubit gates; all gates", "Time")
    worse = []
    for name, verb, make, settings in _cases():
        if (options.only or "") in name:
            seconds, circuit = timed(partial(verb, make(), **settings))
            counts = [circuit.cnot_count(), len(circuit)]
            row(name, recorded.get(name, ""), counts, duration(seconds))
            pairs, total = recorded.get(name, counts)
            worse += [name] * (counts > [pairs, total * _SPARE_GATES])
            recorded[name] = counts
    if options.record:
        lines = (f"  {json.dumps(name)}: {counts}" for name, counts in recorded.items())
        RECORD.write_text("{\n" + ",\n".join(lines) + "\n}\n")
    elif worse:
        raise SystemExit(f"Longer than recorded: {'; '.join(worse)}")
