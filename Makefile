# Each target makes its own virtual environment from the pinned versions in requirements/.
PYTHON ?= python3
COMPILERS ?= $(CC)
HEADERS = $(shell $(PYTHON) -c 'import sysconfig; print(sysconfig.get_path("include"))')
# Vectors pass only between inlined functions, so the note on their calling convention is void.
WARNINGS = -Wall -Wextra -Wshadow -Werror -Wno-psabi -isystem $(HEADERS)

.PHONY: demo test lint docs sanitize fuzz wheel-check lowest-check vendor-check benchmark pins clean

demo: .venv-demo/ready
	@.venv-demo/bin/qcx compile examples/paper/complex8.txt --to qasm

# Many tests start a process, which would compile a whole framework again without this cache.
# The tests already use every core, so the libraries' own threads would only spin.
test: .venv-test/ready
	PYTHONDONTWRITEBYTECODE= PYTHONPYCACHEPREFIX=$(CURDIR)/.venv-test/bytecode \
		OPENBLAS_NUM_THREADS=1 RAYON_NUM_THREADS=1 \
		.venv-test/bin/python -m pytest --numprocesses auto --dist worksteal

lint: .venv-test/ready
	.venv-test/bin/ruff check .
	.venv-test/bin/ruff format --check .
	.venv-test/bin/mypy
	.venv-test/bin/lint-imports
	for compiler in $(COMPILERS); do for file in qcx/kernel/*.c; do \
		$$compiler $(WARNINGS) -O1 -c $$file -o /dev/null || exit 1; done; done

# The manual as a site, in build/docs. Any warning is an error.
docs: .venv-test/ready
	.venv-test/bin/sphinx-build --quiet --fail-on-warning --fresh-env docs build/docs

# The kernel's tests on a build of its own, under the address and undefined-behaviour sanitizers.
sanitize: .venv-test/ready
	rm -rf build/sanitized && mkdir -p build/sanitized
	cp -r qcx tests benchmarks pyproject.toml build/sanitized && rm -f build/sanitized/qcx/kernel/*.so
	$(CC) $(WARNINGS) -O1 -g -shared -fPIC -fsanitize=address,undefined -fno-sanitize-recover=all \
		qcx/kernel/*.c -o build/sanitized/qcx/kernel/_compiled.so
	cd build/sanitized && QCX_REQUIRE_KERNEL=1 ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		../../.venv-test/bin/python -m pytest --capture=sys tests/kernel

# Coverage-guided, on Linux or macOS. TARGETS picks among the parsers.
SECONDS ?= 180
fuzz: .venv-fuzz/ready
	.venv-fuzz/bin/python -m tests.fuzz --seconds $(SECONDS) $(TARGETS)

wheel-check:
	$(if $(WHEEL_CC),CC=$(WHEEL_CC)) .ci/check-install wheel

lowest-check:
	.ci/check-install lowest

# These vendors' packages cannot share an environment with the other tests.
vendor-check: .venv-iqm/ready .venv-rigetti/ready
	.venv-iqm/bin/python -m pytest tests/vendors/check_iqm.py
	.venv-rigetti/bin/python -m pytest tests/vendors/check_rigetti.py

benchmark: .venv-test/ready
	.venv-test/bin/python -m benchmarks $(SUITES)

.venv-%/ready: requirements/%.txt pyproject.toml setup.py $(wildcard qcx/kernel/*.[ch])
	@echo "Setting up $(@D)" >&2
	@$(PYTHON) -m venv --clear $(@D)
	@$(@D)/bin/python -m pip install --quiet --disable-pip-version-check $(if $(filter test,$*),--no-compile) \
		-r $< -e . >&2
	@touch $@

# For maintainers; needs uv.
PIN = uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate
pins:
	$(PIN) --all-extras pyproject.toml requirements/test.in -o requirements/test.txt
	$(PIN) -c requirements/test.txt pyproject.toml -o requirements/demo.txt
	for vendor in iqm rigetti; do \
		$(PIN) pyproject.toml requirements/$$vendor.in -o requirements/$$vendor.txt || exit 1; done

clean:
	rm -rf .venv-* build dist *.egg-info .*_cache qcx/kernel/*.so
.SECONDARY:
