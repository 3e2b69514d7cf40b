"""qcx in Qiskit's transpiler: its synthesis plugins, and the pass `Optimize`.

Every `transpile` loads all plugins that are installed. So this module imports nothing of qcx
until one of them runs.
"""

from typing import TYPE_CHECKING, Any, ClassVar

try:
    from qiskit.transpiler import PropertySet, TransformationPass
    from qiskit.transpiler.passes.synthesis import plugin
except ImportError:
    from qcx.api.registry import require

    require("qiskit", "qiskit")
    raise

if TYPE_CHECKING:
    from qiskit import QuantumCircuit
    from qiskit.dagcircuit import DAGCircuit

__all__ = ["Optimize"]

_HAS_OWN_LAYOUT = "qcx_has_own_layout"  # set only where the pass is called directly
_DEARER_ON_A_LINE = 1.5  # beyond this, Qiskit's own routing is likely to do better


class Optimize(TransformationPass):
    """A pass that optimises the gates between all that it cannot take.

    Those are measurements, resets, barriers, branches and unbound parameters.
    After a layout stage, it keeps to the edges and the gates that the circuit uses. For a circuit
    that was transpiled earlier, call the pass itself, as `Optimize(target=backend)(circuit)`. That
    keeps `circuit.layout`, which a new `PassManager` would drop.

    Args:
        effort: As in `qcx.optimize`.
        tolerance: The spectral distance that the whole circuit may move.
        target: For a circuit that is on a device already: its backend or `Target`, to stay on it.

    Raises:
        QcxError: An argument is unusable.

    Example:
        >>> from qiskit import QuantumCircuit
        >>> from qcx.integrations.qiskit import Optimize
        >>> circuit = QuantumCircuit(2)
        >>> _ = circuit.cx([0, 0, 0], [1, 1, 1])
        >>> Optimize(effort="fast")(circuit).num_nonlocal_gates()
        1
    """

    def __init__(
        self, effort: str = "normal", tolerance: float | None = None, *, target: Any = None
    ) -> None:
        from qcx.request import make_request

        super().__init__()
        self.request = make_request(effort, tolerance=tolerance)
        self.target = target

    def __call__(self, circuit: "QuantumCircuit", property_set: Any = None) -> "QuantumCircuit":
        """Return the optimised circuit, with the layout of the given one."""
        properties = PropertySet() if property_set is None else property_set
        properties[_HAS_OWN_LAYOUT] = circuit.layout is not None
        result = super().__call__(circuit, properties)
        result._layout = circuit.layout  # Qiskit has no public way to set it before 2.2
        return result

    def run(self, dag: "DAGCircuit") -> "DAGCircuit":
        """Return the optimised circuit."""
        from qcx.errors import notify
        from qcx.integrations.qiskit_dag import optimize_dag

        has_own_layout = self.property_set[_HAS_OWN_LAYOUT]
        is_laid_out = bool(has_own_layout) or self.property_set["layout"] is not None
        if self.target is not None and not is_laid_out and has_own_layout is None:
            notify(
                "a new PassManager drops the layout of a transpiled circuit, which apply_layout "
                "needs; to keep it, call the pass itself: Optimize(target=backend)(circuit)"
            )
        return optimize_dag(dag, self.request, self.target, is_laid_out)


class UnitaryPlugin(plugin.UnitarySynthesisPlugin):
    """The plugin for `unitary_synthesis_method="qcx"`, with the config `effort` and `tolerance`.

    Qiskit keeps gates of one and two qubits, which its own optimisation makes again and again.
    """

    min_qubits, max_qubits = 3, None
    supported_bases: ClassVar[None] = None
    supports_coupling_map = True
    supports_basis_gates = supports_natural_direction = supports_pulse_optimize = False
    supports_gate_lengths = supports_gate_errors = False

    def run(self, unitary: Any, **options: Any) -> "DAGCircuit":
        """Return the circuit of a little-endian unitary."""
        from qiskit.converters import circuit_to_dag

        graph = (options.get("coupling_map") or [None])[0]
        return circuit_to_dag(_synthesize("compile", unitary, graph, options.get("config") or {}))


class StatePlugin(plugin.HighLevelSynthesisPlugin):
    """The plugin for `HLSConfig(state_preparation=["qcx"])`, with `effort` and `tolerance`."""

    def run(
        self,
        high_level_object: Any,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> "QuantumCircuit | None":
        """Return the circuit of a state, or None to leave the gate to Qiskit."""
        from qiskit.circuit.library import StatePreparation

        gate = high_level_object
        if not isinstance(gate, StatePreparation) or gate.name != "state_preparation":
            return None
        # A label or a number needs no CNOT as it is.
        is_vector = len(gate.params) == 1 << gate.num_qubits and not isinstance(gate.params[0], str)
        if not is_vector or not _are_zero(range(gate.num_qubits), options):
            return None
        return _synthesize(
            "prepare", [complex(value) for value in gate.params], coupling_map, options
        )


class IsometryPlugin(plugin.HighLevelSynthesisPlugin):
    """The plugin for `HLSConfig(isometry=["qcx"])`, with the same options as for states."""

    def run(
        self,
        high_level_object: Any,
        coupling_map: Any = None,
        target: Any = None,
        qubits: Any = None,
        **options: Any,
    ) -> "QuantumCircuit | None":
        """Return the circuit of an isometry, or None to leave the gate to Qiskit."""
        from qiskit import QuantumCircuit
        from qiskit.circuit.library import Isometry

        if not isinstance(high_level_object, Isometry):
            return None
        columns = high_level_object.iso_data
        width, inputs = (size.bit_length() - 1 for size in columns.shape)
        if not width or not _are_zero(range(inputs, width), options):
            return None
        built = _synthesize("prepare", columns, coupling_map, options)
        return QuantumCircuit(high_level_object.num_qubits).compose(built, range(width))


def _are_zero(places: range, options: dict[str, Any]) -> bool:
    """Return whether these qubits are in |0⟩; on others, only Qiskit's own unitary is right."""
    tracker, qubits = options.get("qubit_tracker"), options.get("input_qubits", ())
    if tracker is None:
        return True
    # The tracker counts the clean qubits among all but those that it is given.
    others = tracker.num_clean([qubits[place] for place in places])
    return bool(tracker.num_clean([]) - others == len(places))


def _synthesize(verb: str, entries: Any, graph: Any, options: dict[str, Any]) -> "QuantumCircuit":
    """Return a verb's circuit, on a line if that costs little, since layout can embed a line."""
    import qcx
    from qcx.integrations import memory

    def build(effort: str, coupling: str | None = None) -> qcx.Circuit:
        own = {"effort": effort, "coupling": coupling, "tolerance": options.get("tolerance")}
        return memory.compile_cached(getattr(qcx, verb), entries, qubit_order="little", **own)

    effort, size = options.get("effort", "normal"), graph.size() if graph is not None else 0
    if size and len({frozenset(edge) for edge in graph.get_edges()}) < size * (size - 1) // 2:
        on_a_line = build(effort, "line")
        if on_a_line.cnot_count() <= _DEARER_ON_A_LINE * build("fast").cnot_count():
            return on_a_line.to("qiskit")
    return build(effort).to("qiskit")
