PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/bin
INSTALLED := $(VENV)/.installed
C_FILES := $(shell find device examples tests tools -name '*.[ch]' -o -name '*.cpp')
CORE_FILES := $(wildcard device/core/*.* device/core/*/* device/ictus_device/binding.*) \
	device/ictus_device/sources.py device/build_binding.py
# Programs that import the MicroPython library under its installed name.
BOARD_PROGRAMS := $(addprefix device/micropython/,main.py qemu/measure.py) \
	$(wildcard device/micropython/circuitpython/*.py examples/micropython/*.py)

DATA := "$${ICTUS_DATA:-../shared/data}"

SANITIZERS := -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all
SANITIZED_TESTS := tests/protocol tests/device/core tests/hil
PARALLEL := --numprocesses auto --dist worksteal

# pip runs with --no-compile, so Python must be allowed to cache its own bytecode.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test setup lint format test-python test-sanitized test-slow fuzz constants baseline \
	footprint pretrained results clean

demo: setup
	$(BIN)/ictus demo

test: lint test-sanitized test-python

setup: $(INSTALLED)
	@sh tools/dev/install_system_tools.sh $(VENV)

# The editable install also compiles the core.
$(INSTALLED): pyproject.toml setup.py constraints.txt $(CORE_FILES)
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --no-compile --constraint constraints.txt \
		--editable '.[ble,brainflow,dask,lsl,mne,otii,ppk2,torch,web,dev]'
	touch $@

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(BIN)/mypy
	mkdir -p build/board && ln -sfn ../../device/micropython/ictus_board build/board/ictus
	MYPYPATH=build/board $(BIN)/mypy --cache-dir build/board/.cache $(BOARD_PROGRAMS)

format: $(INSTALLED)
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(C_FILES)

# The tests that test-sanitized does not cover. Renode is very slow on shared cores, so its tests
# run alone.
test-python: $(INSTALLED)
	@sh tools/dev/install_system_tools.sh $(VENV) chromium
	@sh tools/dev/install_system_tools.sh $(VENV) cmake
	@sh tools/dev/install_system_tools.sh $(VENV) clang
	$(BIN)/pytest $(PARALLEL) -k 'not renode' --ignore tests/device/core
	$(BIN)/pytest -k renode

# Too slow for CI: the longest cross-validations, QEMU, and whole recordings on ulab.
test-slow: $(INSTALLED)
	@sh tools/dev/install_system_tools.sh $(VENV) qemu
	@sh tools/dev/install_system_tools.sh $(VENV) cmake
	@sh tools/dev/install_system_tools.sh $(VENV) arduino
	$(BIN)/pytest $(PARALLEL) -m slow

# The core's tests, on a build under ASan and UBSan. Python itself is not instrumented, so
# ASan's runtime has to be loaded first, and leak detection is off.
test-sanitized: setup
	CFLAGS='$(SANITIZERS) -g' LDFLAGS='$(SANITIZERS)' $(BIN)/python setup.py --quiet \
		build_ext --force --build-lib build/sanitized --build-temp build/sanitized/objects
	LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so.6)" \
		ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		$(BIN)/python -m pytest -p tests.support.sanitized_core $(PARALLEL) --capture=sys --port virtual \
		$(SANITIZED_TESTS)

# The long round of docs/reference/limits.md. It resumes from the corpus in build/fuzz.
fuzz: $(INSTALLED)
	@sh tools/dev/install_system_tools.sh $(VENV) clang
	@sh tools/dev/install_system_tools.sh $(VENV) llvm
	ICTUS_FUZZ=long $(BIN)/pytest --capture=no tests/fuzz

# Copies the core's constants into the Python assignments marked `# from C:`.
constants: $(INSTALLED)
	$(BIN)/python tools/dev/generate_constants.py

# Records the instruction counts. tests/tools/bench/test_bench.py fails if one grows by over 5%.
baseline: setup
	mkdir -p build
	$(BIN)/ictus bench --json >build/bench_baseline.json
	mv build/bench_baseline.json tests/tools/bench/

# Records the C library's sizes, which `ictus inspect` gives and a test holds to the linker's.
footprint: setup
	PYTHONPATH=tools $(BIN)/python -m dev.footprint

# The model in the package, and the tables of its card and its lessons. It resumes from out/everyday.
pretrained: $(INSTALLED)
	PYTHONPATH=tools $(BIN)/python -m dev.everyday release $(DATA) docs/reference/pretrained.md
	PYTHONPATH=tools $(BIN)/python -m dev.everyday learning $(DATA) docs/reference/learning-results.md

# Rewrites the tables and the plot of docs/reference/results.md. It resumes from out/results.
results: $(INSTALLED)
	PYTHONPATH=tools $(BIN)/python -m dev.accuracy $(DATA) docs/reference/results.md out/results

clean:
	rm -rf build out $(INSTALLED) device/ictus_device/_core*.so
