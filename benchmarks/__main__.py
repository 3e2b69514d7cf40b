"""Run qcx beside its peers, and print the results as Markdown tables."""

import argparse
import importlib
import platform
import warnings
from importlib.metadata import version

import qcx
from qcx.kernel import kernel_name
from qcx.runtime.parallel import worker_count

SUITES = {
    "comparison": "comparison.run",
    "speed": "speed.run",
    "counts": "counts.run",
    "convert": "conversion.run",
    "optimize": "optimization.run",
    "long": "optimization.run_long",
    "structure": "structure.run",
    "families": "real.run_families",
    "folder": "real.run_folder",
    "prepare": "preparation.run",
    "tolerance": "preparation.run_tolerance",
    "native": "native.run",
    "normal": "search.run_normal",
    "best": "search.run_best",
    "large": "large.run",
}


def main():
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument(
        "suites", nargs="*", help=f"of {', '.join(SUITES)}, or all; default: the first two"
    )
    parser.add_argument("--chart", metavar="PNG", help="draw the comparison into this file")
    parser.add_argument(
        "--bqskit", metavar="PYTHON", help="an interpreter that has BQSKit and pytket"
    )
    parser.add_argument(
        "--circuits", metavar="FOLDER", help="OpenQASM 2 files to read, or to optimise"
    )
    parser.add_argument("--matrices", metavar="FOLDER", help="the matrices of the suite folder")
    parser.add_argument("--effort", default="normal", help="for the suite folder")
    parser.add_argument("--seeds", type=int, help="for each family")
    parser.add_argument("--only", metavar="TEXT", help="the cases of the suite counts to run")
    parser.add_argument("--record", action="store_true", help="write down the suite counts")
    options = parser.parse_args()
    names = list(SUITES) if options.suites == ["all"] else options.suites or list(SUITES)[:2]
    if not set(names) <= set(SUITES):
        parser.error(f"the suites are {', '.join(SUITES)}")
    packages = ("qcx", "numpy", "scipy", "qiskit", "cirq-core", "pennylane")
    versions = ", ".join(f"{package} {version(package)}" for package in packages)
    print(f"{worker_count()} cores, Python {platform.python_version()}, {versions}")
    print(f"The kernel is {kernel_name()}.")
    warnings.simplefilter("ignore", qcx.QcxNotice)
    for name in names:
        module, function = SUITES[name].split(".")
        getattr(importlib.import_module(f"benchmarks.{module}"), function)(options)


if __name__ == "__main__":
    main()
