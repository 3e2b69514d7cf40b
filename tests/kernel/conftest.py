import os

import pytest

from qcx import kernel


@pytest.fixture(params=["baseline", "avx2"])
def compiled(request):
    """The compiled module, on each instruction set that this machine has."""
    if os.environ.get("QCX_REQUIRE_KERNEL"):
        from qcx.kernel import _compiled as module
    else:
        module = pytest.importorskip("qcx.kernel._compiled")
    if kernel.compiled() is None:
        pytest.skip("QCX_KERNEL asks for NumPy")
    before = module.use("")
    if module.use(request.param) != request.param:
        pytest.skip(f"this processor has no {request.param}")
    yield module
    module.use(before)
