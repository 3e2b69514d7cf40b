"""Builds the kernel. All else about the package is in pyproject.toml."""

import subprocess
from glob import glob

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

FLAGS = ["-O3", "-ffp-contract=fast", "-fno-math-errno", "-Wno-psabi"]
# It spares complex products a test for NaN. Clang knows it only from version 18.
LIMITED_RANGE = "-fcx-limited-range"


class BuildKernel(build_ext):
    """Builds the kernel with the flags that the compiler at hand takes."""

    def build_extension(self, extension):
        """Compile one extension."""
        if self.compiler_takes(LIMITED_RANGE):
            extension.extra_compile_args = [*FLAGS, LIMITED_RANGE]
        super().build_extension(extension)

    def compiler_takes(self, flag):
        """Return whether the compiler accepts a flag."""
        try:
            command = [*self.compiler.compiler_so, flag, "-E", "-x", "c", "-"]
            return subprocess.run(command, input=b"", capture_output=True).returncode == 0
        except (AttributeError, OSError):  # the compiler is missing, or is neither GCC nor Clang
            return False


kernel = Extension(
    "qcx.kernel._compiled",
    sorted(glob("qcx/kernel/*.c")),
    depends=sorted(glob("qcx/kernel/*.h")),
    extra_compile_args=FLAGS,
    optional=True,  # without a compiler the install still succeeds, and NumPy does this work
)
setup(ext_modules=[kernel], cmdclass={"build_ext": BuildKernel})
