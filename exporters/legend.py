"""What a reader must know to rebuild a circuit from its drawing, as plain text and as LaTeX."""

from collections.abc import Iterable
from typing import NamedTuple

from .drawing import Mark


class LegendNote(NamedTuple):
    """One sentence of a caption, as plain text and as LaTeX."""

    plain: str
    latex: str


_ROTATION = LegendNote(
    "Rx, Ry and Rz are exp(−iθP/2).", r"$R_P(\theta) = e^{-i\theta P/2}$ for a Pauli matrix $P$."
)
_PAIR_ROTATION = LegendNote(
    "Rxx and Rzz are exp(−iθP⊗P/2).", r"$R_{PP}(\theta) = e^{-i\theta P \otimes P/2}$."
)
_MULTIPLEXED = LegendNote(
    "A gate with controls ◐ takes entry k of its list, counting from 0, where the controls from "
    "the top down spell k in binary.",
    r"A gate with controls \RIGHTcircle{} takes entry $k$ of its list, counting from 0, where the "
    r"controls from the top down spell $k$ in binary.",
)
_SIGN_LIST = LegendNote(
    "Π is Z where the entry is 1, and else the identity.",
    r"$\Pi$ is $Z$ where the entry is 1, and else the identity.",
)
# Only LaTeX needs this note. The other drawings label a measurement M→c[0].
MEASUREMENT_NOTE = (
    "A box with a rounded end is a measurement in the computational basis, and names the "
    "classical bit that gets its outcome."
)
_OF_BOXES = {
    **dict.fromkeys(("Rx", "Ry", "Rz"), _ROTATION),
    **dict.fromkeys(("Rxx", "Rzz"), _PAIR_ROTATION),
    "Π": LegendNote("Π is Z.", r"$\Pi = Z$."),
    "P": LegendNote("P(λ) is diag(1, exp(iλ)).", r"$P(\lambda) = \mathrm{diag}(1, e^{i\lambda})$."),
    "U": LegendNote(
        "U(θ, φ, λ) is exp(i(φ+λ)/2)·Rz(φ)·Ry(θ)·Rz(λ).",
        r"$U(\theta, \phi, \lambda) = e^{i(\phi+\lambda)/2} R_z(\phi) R_y(\theta) R_z(\lambda)$.",
    ),
    "R": LegendNote(
        "R(θ, φ) is exp(−iθ(X cos φ + Y sin φ)/2).",
        r"$R(\theta, \phi) = e^{-i\theta(X\cos\phi + Y\sin\phi)/2}$.",
    ),
    "GPi": LegendNote(
        "GPi(φ) is X cos φ + Y sin φ.", r"$\mathrm{GPi}(\phi) = X\cos\phi + Y\sin\phi$."
    ),
    "GPi2": LegendNote(
        "GPi2(φ) is exp(−iπ(X cos φ + Y sin φ)/4).",
        r"$\mathrm{GPi2}(\phi) = e^{-i\pi(X\cos\phi + Y\sin\phi)/4}$.",
    ),
    "ECR0": LegendNote(
        "ECR is (X⊗I − Y⊗X)/√2, with the first factor on the wire of ECR0.",
        r"$\mathrm{ECR} = (X \otimes I - Y \otimes X)/\sqrt{2}$, with the first factor on the "
        r"wire of $\mathrm{ECR}_0$.",
    ),
}


def build_legend(marks: Iterable[Mark]) -> list[LegendNote]:
    """Return a note on each kind of gate among these marks whose convention varies by author."""
    boxes = {(mark.name, bool(mark.table)) for mark in marks if mark.kind == "box"}
    names = {name for name, has_list in boxes if (name, has_list) != ("Π", True)}
    notes = [note for name, note in _OF_BOXES.items() if name in names]
    notes += [_MULTIPLEXED] * any(has_list for _, has_list in boxes)
    notes += [_SIGN_LIST] * (("Π", True) in boxes)
    return list(dict.fromkeys(notes))
