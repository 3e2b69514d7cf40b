"""A set of native gates: from its name, or from the names of its gates."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from qcx.device.coupling import Coupling, Pair
from qcx.device.universality import is_universal
from qcx.errors import QcxError, excerpt, notify
from qcx.ir.table import (
    CODES,
    CX,
    CZ,
    ECR,
    ELEMENTARY,
    ISWAP,
    NAMES,
    ONE_QUBIT,
    RXX,
    RZ,
    RZZ,
    SQRT_ISWAP,
    TWO_QUBIT,
    U3,
    P,
    U,
)

CNOT_LIKE = (CX, CZ, ECR)
VENDORS = {
    "ibm_eagle": "rz sx x ecr",
    "ibm_heron": "rz sx x cz",
    "ibm_fractional": "rz sx x rx cz rzz",
    "ionq_aria": "gpi gpi2 rxx",
    "ionq_forte": "gpi gpi2 rzz",
    "quantinuum": "prx rz rzz",
    "google": "u cz",
    "rigetti": "rz sx x cz",
    "iqm": "prx cz",
}
_ALIASES = {"cnot": "cx"}
# Other names that vendors use. These count only in a list that is not universal without them.
_SPARE_NAMES = {"r": "prx", "xx": "rxx", "ms": "rxx", "zz": "rzz", "u3": "u3", "p": "p"}
# Each of these gates is found as the other, which differs by a phase at most, and then renamed.
STANDS_FOR = {U3: U, P: RZ}
# Devices list these beside their gates, so a list copied from one may hold them.
_NOT_GATES = {"id", "measure", "reset", "delay", "barrier", "global_phase"}
_NOT_GATES |= {"if_else", "for_loop", "while_loop", "switch_case"}


@dataclass(frozen=True, eq=False)
class Basis:
    """A set of native gates, by their codes, with what a device says beyond them.

    Attributes:
        steps_as_rx: Whether sx and x are written as rx(π/2) and rx(π), the only angles that rx has.
        edges: The two-qubit gates of each directed pair of physical qubits, if these differ.
        limits: For a rotation, its lowest and its highest angle.
    """

    codes: frozenset[int]
    steps_as_rx: bool = False
    edges: Mapping[Pair, frozenset[int]] | None = None
    limits: Mapping[int, tuple[float, float]] = field(default_factory=dict)

    def native_entanglers(self) -> list[int]:
        """Return the two-qubit gates that are not equivalent to a CNOT, the most powerful first."""
        return [code for code in (RZZ, RXX, SQRT_ISWAP, ISWAP) if code in self.codes]

    def on(self, pair: Pair, graph: Coupling | None) -> frozenset[int]:
        """Return the two-qubit gates of a directed pair of the graph's qubits."""
        if self.edges is None or graph is None:
            return self.codes & TWO_QUBIT
        return self.edges[graph.layout[pair[0]], graph.layout[pair[1]]]


def working_codes(codes: Iterable[int]) -> frozenset[int]:
    """Return the codes with u for u3, and rz for p."""
    return frozenset(STANDS_FOR.get(code, code) for code in codes)


def parse_basis(basis: str | Iterable[str]) -> Basis:
    """Return the basis of a vendor's name, or of gates such as "rz,sx,x,cz".

    Unknown gates are passed over with a notice.
    Two-qubit gates that stand beside a vendor's name take the place of its own.
    """
    if not isinstance(basis, Iterable):
        raise QcxError("the basis must be gate names, such as 'rz,sx,x,cz'")
    given = basis.replace(",", " ").split() if isinstance(basis, str) else basis
    names = {_ALIASES.get(name, name) for name in (str(item).strip().lower() for item in given)}
    known, vendors = (
        [NAMES[code] for code in sorted(ELEMENTARY - STANDS_FOR.keys())],
        sorted(names & VENDORS.keys()),
    )
    if len(vendors) > 1:
        raise QcxError(f"the basis names {' and '.join(vendors)}; choose one")
    codes = frozenset(CODES[name] for name in names.intersection(known))
    for vendor in vendors:
        own = {CODES[name] for name in VENDORS[vendor].split()}
        codes |= own - TWO_QUBIT if codes & TWO_QUBIT else own
    spare = _needed_spares(names, codes)
    codes |= {CODES[_SPARE_NAMES[name]] for name in spare}
    passed_over = names.difference(known, spare, _NOT_GATES, vendors)
    unknown = ", ".join(map(excerpt, sorted(passed_over)))
    try:
        require_universal(codes, "the basis")
    except QcxError as error:
        choices = f"qcx has {', '.join(known)}, u3, p, and the sets {', '.join(VENDORS)}"
        remark = f" (the unknown gate {unknown} does not count; {choices})"
        raise QcxError(f"{error}{remark if unknown else ''}") from None
    if unknown:
        notify(f"qcx passes over {unknown} in the basis, and uses the other gates")
    return Basis(codes, steps_as_rx=vendors == ["rigetti"])


def _needed_spares(names: Collection[str], codes: Collection[int]) -> list[str]:
    """Return those of `_SPARE_NAMES` among `names` that supply what `codes` lack."""
    lacking = set(TWO_QUBIT) if TWO_QUBIT.isdisjoint(codes) else set()
    lacking |= set() if is_universal(codes) else ONE_QUBIT
    return [name for name, own in _SPARE_NAMES.items() if name in names and CODES[own] in lacking]


def require_universal(codes: Collection[int], owner: str) -> None:
    """Raise `QcxError`, naming their `owner`, unless the gates can make every unitary."""
    if TWO_QUBIT.isdisjoint(codes):
        raise QcxError(
            f"{owner} has no two-qubit gate, so it cannot entangle; add cx, cz, ecr, rzz, rxx, "
            "iswap or sqrt_iswap"
        )
    if not is_universal(working_codes(codes)):
        raise QcxError(
            f"{owner} cannot make every one-qubit gate exactly; it needs two of rx, ry and rz, "
            "or rz or p with sx or h, or u, u3 or prx, or gpi with gpi2"
        )
