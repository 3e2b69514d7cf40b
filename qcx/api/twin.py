"""A placed circuit in the other qubit order, for a framework that counts from the other end."""

from copy import deepcopy
from dataclasses import replace
from functools import cached_property

from qcx.api.circuit import Circuit, to_circuit
from qcx.device.device import Device
from qcx.ir.target import Input
from qcx.passes.synthesis import Synthesized, synthesize
from qcx.request import Request, deadline_after
from qcx.synthesis.origin import describe


class BigEndianTwin:
    """Gives the big-endian circuit for a little-endian one whose order nobody has chosen.

    The mirror image would leave most coupling graphs. There the matrix is compiled a second time,
    when the twin is first asked for.
    """

    def __init__(
        self,
        little: Synthesized,
        given: Input,
        device: Device,
        request: Request,
        time_limit: float | None,
    ) -> None:
        self._little, self._given, self._time_limit = little, deepcopy(given), time_limit
        graph = device.coupling_of(little.program.layout)
        self._request = replace(request, coupling=graph, executor=None)

    def __call__(self) -> Circuit:
        """Return the twin."""
        return self._circuit

    @cached_property
    def _circuit(self) -> Circuit:
        found, program = self._little, self._little.program.in_order("big")
        if not self._has_symmetric_graph():
            request = replace(self._request, deadline=deadline_after(self._time_limit))
            found = synthesize(self._given, request)
            program = program.with_body(found.program.rows)
        return to_circuit(program, found.error, describe(found.origin))

    def _has_symmetric_graph(self) -> bool:
        graph, basis = self._request.coupling, self._request.basis
        assert graph is not None
        mirror = graph.renumbered(range(len(graph.layout))[::-1])
        if basis is None:
            return mirror.pairs == graph.pairs
        return mirror.edges == graph.edges and basis.edges is None
