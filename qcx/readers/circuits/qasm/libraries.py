"""The gates that a file may call without defining them, under each writer's names."""

from functools import cache

from qcx.translation.calls import Definition
from qcx.translation.controls import ControlledGateBuilder
from qcx.translation.named import NAMED

QUANTINUUM_INCLUDES = ("hqslib1.inc", "hqslib1_dev.inc")
INCLUDES = ("stdgates.inc", "qelib1.inc", *QUANTINUUM_INCLUDES)


def _look_up_gates(names: str) -> dict[str, Definition]:
    """Return the gates of a list such as "x cnot=cx", in which = gives qcx's name if it differs."""
    return {name.partition("=")[0]: NAMED[name.rpartition("=")[2]] for name in names.split()}


# Those of stdgates.inc and of Qiskit's qelib1.inc, and three of Braket's that no one else uses.
STANDARD = _look_up_gates(
    "x y z h s sdg t tdg sx sxdg id p rx ry rz u0 u2 u3 cx cy cz ch csx cp crx cry crz cu cu3 "
    "swap rxx rzz ccx cswap rccx rc3x gphase U=u3 u=u3 u1=p phase=p cphase=cp cu1=cp CX=cx "
    "cnot=cx v=sx i=id"
)
# Braket's files have no include. Its angles are in radians, where IonQ's own are in turns.
BRAKET = _look_up_gates(
    "si=sdg ti=tdg vi=sxdg cv=csx ccnot=ccx phaseshift=p cphaseshift=cp cphaseshift00 "
    "cphaseshift01 cphaseshift10 xx=rxx yy=ryy zz=rzz xy iswap pswap ecr prx=r gpi gpi2 ms"
)
QUANTINUUM = _look_up_gates("U1q=r Rz=rz RZZ=rzz ZZ=zz_max Rxxyyzz=rxxyyzz cs csdg")
# Qiskit writes a gate as opaque when it has no definition at hand.
OPAQUE_IN_QISKIT = _look_up_gates("ecr iswap dcx r rzx ryy cs csdg ccz")

WITH_CONTROLS = {"c3x": ("x", 3), "c3sqrtx": ("sx", 3), "c4x": ("x", 4)}


@cache
def build_multi_controlled(name: str) -> Definition:
    """Return a gate of `WITH_CONTROLS`. These are slow to build, so it is done on first use."""
    base, count = WITH_CONTROLS[name]
    return ControlledGateBuilder()((NAMED[base], (count,), ()), range(count))[0]
