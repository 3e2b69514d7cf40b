"""A pass, and the runner that applies passes and checks each of them."""

import logging
import math
import time
from collections.abc import Callable, Iterable
from typing import Any, Literal, NamedTuple

from qcx.cost import two_qubit_cost
from qcx.ir.gates import GateList
from qcx.ir.program import Program
from qcx.verify.blocks import require

Invariant = Literal["the matrix", "the matrix within an error", "the matrix up to a layout"]

_log = logging.getLogger("qcx.passes")


class Pass(NamedTuple):
    """A named rewrite of a program, with a checker of its own.

    Attributes:
        run: Returns the new program, and a witness of what it has done. To say that nothing has
            changed, it returns the very program that it got.
        check: Gets the old program, the new one and the witness. It raises `CheckError`, or
            returns a bound on the spectral distance between the two.
        keeps: What stays the same. Only a pass that keeps the matrix up to a layout may change the
            qubits or the measurements.
        is_optional: Whether the pass is left out once the deadline has passed.
    """

    name: str
    run: Callable[[Program], tuple[Program, Any]]
    check: Callable[[Program, Program, Any], float]
    keeps: Invariant = "the matrix"
    is_optional: bool = False


def run_passes(
    program: Program, passes: Iterable[Pass], deadline: float = math.inf
) -> tuple[Program, float]:
    """Apply the passes in turn; return the program, and a bound on how far its matrix has moved.

    The logger `qcx.passes` gets the cost and the time of each pass, at the level DEBUG.

    Raises:
        CheckError: A pass has failed its check.
    """
    error = 0.0
    for step in passes:
        started = time.time()
        if step.is_optional and started >= deadline:
            continue
        result, witness = step.run(program)
        if result is not program:
            error += step.check(program, result, witness)
            if step.keeps != "the matrix up to a layout":
                require(_frame(result) == _frame(program), f"{step.name} has changed the qubits")
        program = result
        if _log.isEnabledFor(logging.DEBUG):
            cost, seconds = two_qubit_cost(program.gates), time.time() - started
            _log.debug("%s: cost %s, error %.1e, %.3f s", step.name, cost, error, seconds)
    return program, error


def run_unchecked(program: Program, passes: Iterable[Pass]) -> Program:
    """Apply the passes with no checks, for a caller who checks the result against a matrix."""
    for step in passes:
        program = step.run(program)[0]
    return program


def gate_pass(
    name: str,
    rewrite: Callable[[GateList], tuple[GateList, Any]],
    check: Callable[[GateList, GateList, Any], float],
) -> Pass:
    """Return the pass of a rewrite and a checker that see only the rows before the measurements.

    `rewrite` returns the new rows and a witness, or the very rows that it got if nothing changes.
    It sees barriers and multiplexed gates, unless earlier passes have removed them.
    """

    def run(program: Program) -> tuple[Program, Any]:
        body = program.body
        new, witness = rewrite(body)
        return program if new is body else program.with_body(new), witness

    return Pass(name, run, lambda old, new, witness: check(old.body, new.body, witness))


def _frame(program: Program) -> tuple[Any, ...]:
    """Return all that a program holds beside its gates and barriers."""
    fields = program._asdict()
    return *(
        fields[name] for name in fields if name not in ("rows", "barriers")
    ), program.measurements
