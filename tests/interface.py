"""The public interface as data. At a release, `python -m tests.interface` writes it down."""

import contextlib
import inspect
import io
import json
import re
from importlib.metadata import distribution

import qcx
import qcx.testing
from qcx.cli.main import main
from qcx.integrations import cirq, pennylane, qiskit

VERBS = "compile prepare block-encode convert optimize".split()
EXPORTERS = "qasm qasm2 cirq pennylane qiskit latex qcompiler json text svg".split()


def parameters(function):
    return [
        [p.name, p.kind.name, "required" if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
    ]


def _kind(value):
    """The class that a framework or qcx expects of an entry point."""
    return (value.__mro__[1] if isinstance(value, type) else type(value)).__name__


def signatures():
    found = {}
    for module in (qcx, qcx.testing):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            is_error = isinstance(value, type) and issubclass(value, Exception)
            found[path] = parameters(value) if callable(value) and not is_error else []
            if is_error:
                found |= {f"{path} is a {base.__name__}": [] for base in value.__mro__[1:]}
            elif isinstance(value, type):
                for member in {*vars(value), *value.__annotations__}:
                    method = vars(value).get(member)
                    if not member.startswith("_"):
                        is_method = inspect.isfunction(method)
                        found[f"{path}.{member}"] = parameters(method) if is_method else []
    found["qcx.integrations.qiskit.Optimize"] = parameters(qiskit.Optimize.__init__)[1:]
    found["qcx.integrations.cirq.transformer"] = parameters(cirq.transformer)
    found["qcx.integrations.pennylane.transform"] = parameters(pennylane.transform.tape_transform)
    for point in distribution("qcx").entry_points:
        found[f"qcx.entry_points[{point.group}, {point.name}] is a {_kind(point.load())}"] = []
    return dict(sorted(found.items()))


def flags():
    commands = ["verify", "walk", "exporters", "completion"]
    commands += [f"{verb} --to {name}" for verb in VERBS for name in EXPORTERS]
    found = {}
    for command in ["", *commands]:
        with contextlib.redirect_stdout(io.StringIO()) as text, contextlib.suppress(SystemExit):
            main([*command.split(), "--help"])
        usage = text.getvalue().partition("\n\n")[0]
        choices = [word for part in re.findall(r"\{(.*?)\}", usage) for word in part.split(",")]
        found[command] = " ".join(sorted({*re.findall(r"(?<=\[)--?[\w-]+", usage), *choices}))
    return found


if __name__ == "__main__":
    stored = {"gate names": qcx.GATE_NAMES, **signatures()}
    stored |= {f"$ qcx {command}": words for command, words in flags().items()}
    lines = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in stored.items())
    print("{\n" + ",\n".join(lines) + "\n}")
