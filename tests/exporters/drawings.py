"""Reading the three drawings back, so that they too are proved by a round trip."""

import math
import re
from xml.etree import ElementTree

from qcx import Circuit, Gate

NAMES = {
    "R_x": "rx",
    "R_y": "ry",
    "R_z": "rz",
    r"\Pi": "pi",
    "Π": "pi",
    r"\sqrt{X}": "sx",
    "√X": "sx",
}


NAMES |= {"R": "prx", "√iSWAP": "sqrt_iswap", r"\sqrtiSWAP": "sqrt_iswap"}
DOTS = r"\rstick{\!\!\cdots}"
PHASES = {"S": math.pi / 2, "T": math.pi / 4}


def number(text):
    """Return the value of a decimal, or of a multiple of π."""
    text = re.sub(r"\{\\times\}10\^\{(.*)\}", r"e\1", text)
    above, pi, below = text.replace(r"\pi", "π").replace("−", "-").strip().partition("π")
    if not pi:
        return float(above)
    return float(above + "1" * (above in "-")) * math.pi / float(below[1:] or 1)


def gate_of(marks, tables=()):
    """Return the gate of one symbol, whose `marks` map each qubit to ●, ○, ◐, ⊕ or a label."""
    label, _, argument = marks[min(marks)].rstrip(")").partition("(")
    label = re.sub(r"\\mathrm|[_{}]", "", label)
    if label[0] in PHASES:
        return Gate("u", tuple(marks), (0, 0, PHASES[label[0]] * (-1 if label[1:] else 1)))
    if re.fullmatch("U|R|GPi2?|Rzz|Rxx|.*iSWAP", label):
        values = tuple(map(number, argument.split(",") if argument else ()))
        return Gate(NAMES.get(label, label.lower()), tuple(marks), values)
    controls = [
        qubit for qubit, mark in marks.items() if mark in "●○◐" or ("ECR" in mark and "0" in mark)
    ]
    if len(controls) == len(marks):
        return Gate("cz", tuple(controls))
    (target,) = set(marks) - set(controls)
    label, _, argument = marks[target].rstrip(")").partition("(")
    qubits = (*controls, target)
    if label == "⊕" or "ECR" in label:
        return Gate("cx" if label == "⊕" else "ecr", qubits)
    name = NAMES.get(label, label.lower())
    if argument.startswith(r"\theta"):
        return Gate(f"mux_{name}", qubits, tables[int(argument[8:-1]) - 1])
    if not controls and name != "pi":
        return Gate(name, qubits, (number(argument),) if argument else ())
    values = [0.0] * 2 ** len(controls)
    values[int("0" + "".join(str("○●".index(marks[q])) for q in controls), 2)] = number(
        argument or "1"
    )
    return Gate(f"mux_{name}", qubits, tuple(values))


def symbols(column, is_joined):
    """Yield the symbols of one column. `is_joined(q)` says whether a line runs down from wire q."""
    symbol = {}
    for qubit, mark in enumerate(column):
        if mark:
            symbol[qubit] = mark
        if symbol and not is_joined(qubit):
            yield symbol
            symbol = {}


def from_latex(text):
    signs = {r"\control": "●", r"\controlo": "○", r"\halfcontrol": "◐", r"\targ": "⊕", r"\qw": ""}
    tables = [
        tuple(map(number, values.split("$, $")))
        for values in re.findall(r"\\theta_\{\d+\}\$: \$(.*)\$", text)
    ]
    gates = []
    for block in re.findall(r"@!R \{\n(.*?)\n\}\}", text, re.DOTALL):
        grid = [line.removesuffix(r" \\").split(" & ")[1:] for line in block.split("\n")]
        for cells in zip(*grid, strict=True):
            marks = [cell.replace(", ", ",").removeprefix(DOTS).split()[0] for cell in cells]
            marks = [signs.get(mark, mark[6:-1]) for mark in marks]
            lengths = [int((re.findall(r"qwx\[(\d+)", cell) or [0])[0]) for cell in cells]
            crossed = {top + k for top, length in enumerate(lengths) for k in range(length)}
            gates += [gate_of(symbol, tables) for symbol in symbols(marks, crossed.__contains__)]
    phase = number((re.findall(r"Global phase: \$(.*)\$", text) or ["0"])[0])
    return Circuit(len(grid), gates, phase, qubit_order=re.search(r"qubit order: (\w+)", text)[1])


def from_text(text):
    """Return the circuit in a text drawing that is not folded."""
    *lines, caption = text.splitlines()
    found = {}
    for qubit, wire in enumerate(lines[::2]):
        for match in list(re.finditer(r"(?:, |[^─┼ ])+", wire))[1:]:
            centre = match.start() + (len(match[0]) - 1) // 2
            found.setdefault(centre, [""] * len(lines[::2]))[qubit] = match[0]
    gates = []
    for centre, column in sorted(found.items()):
        crossed = {q for q, line in enumerate(lines[1::2]) if line[centre : centre + 1] == "│"}
        gates += map(gate_of, symbols(column, crossed.__contains__))
    return captioned(len(lines[::2]), gates, caption)


def from_svg(text):
    """Return the circuit in an SVG picture that is not folded."""
    *elements, caption = ElementTree.fromstring(text)
    paths = [element.get("d") for element in elements if element.get("d")]
    wires = [int(y) for path in paths for y in re.findall(r"^M\d+ (\d+)H", path)]
    connectors = [
        tuple(map(int, line)) for path in paths for line in re.findall(r"M(\d+) (\d+)V(\d+)", path)
    ]
    found = {}
    for element in elements:
        if element.get("text-anchor") == "middle":
            x, y, mark = int(element.get("x")), int(element.get("y")) - 4, element.text
        elif element.get("cx"):
            x, y = int(element.get("cx")), int(element.get("cy"))
            mark = (
                "⊕" if element.get("r") == "8" else "●" if element.get("fill") == "black" else "○"
            )
        else:
            continue
        found.setdefault(x, [""] * len(wires))[wires.index(y)] = mark
    gates = []
    for x, column in sorted(found.items()):
        crossed = {
            q for q, y in enumerate(wires) for at, a, b in connectors if at == x and a <= y < b
        }
        gates += map(gate_of, symbols(column, crossed.__contains__))
    return captioned(len(wires), gates, caption.text)


def captioned(width, gates, caption):
    phase = number(re.search(r"phase (\S+);", caption)[1])
    return Circuit(width, gates, phase, qubit_order="big" if "most" in caption else "little")
