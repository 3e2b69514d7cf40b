"""What is asked of a compilation, as one value that is made at the public boundary."""

import math
import time
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from qcx.cost import Cost, two_qubit_cost
from qcx.device.basis import Basis, parse_basis
from qcx.device.coupling import Coupling
from qcx.errors import QcxError, require_choice

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("auto", "csd", "zxz")
EFFORTS = ("fast", "normal", "best")


@dataclass(frozen=True)
class Request:
    """`coupling` counts from the most significant qubit, and `deadline` is a `time.time()`."""

    method: str = "auto"
    effort: str = "fast"
    basis: Basis | None = None
    coupling: Coupling | None = None
    executor: "Executor | None" = None
    deadline: float = math.inf
    tolerance: float | None = None
    cost: Cost = two_qubit_cost


def make_request(
    method: str, effort: str, basis: Any, time_limit: Any, executor: Any, tolerance: Any = None
) -> Request:
    """From a verb's arguments. The coupling is added once the number of qubits is known."""
    require_choice("method", method, METHODS)
    require_choice("effort", effort, EFFORTS)
    if time_limit is not None and not (isinstance(time_limit, Real) and float(time_limit) >= 0):
        raise QcxError(f"time_limit must be a number of seconds, not {time_limit!r}")
    if executor is not None and not hasattr(executor, "submit"):
        raise QcxError("executor must be a concurrent.futures.Executor")
    if tolerance is not None and not (
        isinstance(tolerance, Real) and 0 <= float(tolerance) < math.inf
    ):
        raise QcxError(f"tolerance must be a finite number of zero or more, not {tolerance!r}")
    allowed = None if tolerance is None else float(tolerance)
    native = None if basis is None else parse_basis(basis)
    return Request(method, effort, native, None, executor, deadline(time_limit), allowed)


def deadline(time_limit: Any) -> float:
    return math.inf if time_limit is None else time.time() + time_limit
