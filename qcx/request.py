"""What is asked of a compilation, as one value that is made at the public boundary."""

import math
import time
from dataclasses import dataclass
from numbers import Real
from typing import TYPE_CHECKING, Any

from qcx.cost import Cost, two_qubit_cost
from qcx.device.basis import Basis
from qcx.device.coupling import Coupling
from qcx.errors import QcxError, require_choice

if TYPE_CHECKING:
    from concurrent.futures import Executor

METHODS = ("auto", "csd", "zxz")
EFFORTS = ("fast", "normal", "best")


@dataclass(frozen=True)
class Request:
    """The options of a verb, as synthesis and the passes get them.

    Attributes:
        basis: The device's native gates, if it has any.
        coupling: The graph of the qubits at hand. In synthesis, qubit 0 is the most significant.
        deadline: The `time.time()` after which no search goes on.
        tolerance: The spectral distance that the result may have, if it need not be exact.
        cost: What makes one finished circuit better than another.
    """

    method: str = "auto"
    effort: str = "fast"
    basis: Basis | None = None
    coupling: Coupling | None = None
    executor: "Executor | None" = None
    deadline: float = math.inf
    tolerance: float | None = None
    cost: Cost = two_qubit_cost


def make_request(
    effort: str,
    *,
    method: str = "auto",
    tolerance: Any = None,
    time_limit: Any = None,
    executor: Any = None,
    basis: Basis | None = None,
) -> Request:
    """Return the request of a verb's arguments, or raise `QcxError` at one that is unusable."""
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
    return Request(method, effort, basis, None, executor, deadline_after(time_limit), allowed)


def deadline_after(time_limit: Any) -> float:
    """Return the time at which a limit in seconds, or None, runs out."""
    return math.inf if time_limit is None else time.time() + time_limit
