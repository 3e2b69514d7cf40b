"""`python -m qcx` is the `qcx` command."""

import sys

from qcx.cli.main import main

sys.exit(main())
