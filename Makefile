# Each target installs what it needs into $(VENV) first. To choose the interpreter: make demo PYTHON=python3.12
VENV = .venv
BIN = $(abspath $(VENV))/bin
PIP = "$(BIN)/python" -m pip install --quiet --disable-pip-version-check
PYTHON = $(shell for python in python3 python python3.14 python3.13 python3.12 python3.11; do \
	$$python -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null && echo $$python && break; done)

# The tests run `blindleaf` by name, as the docs do.
export PATH := $(BIN):$(PATH)

.PHONY: demo test test-slow lint bench

demo: $(VENV)/has-blindleaf
	@"$(BIN)/blindleaf" demo

test: $(VENV)/has-test
	"$(BIN)/pytest" -n 2 --dist worksteal

test-slow: $(VENV)/has-test
	"$(BIN)/pytest" -n 2 --dist worksteal -m slow

# mypy needs the checkout under the name that it installs as.
lint: $(VENV)/has-lint
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	links=$$(mktemp -d) && trap 'rm -rf "$$links"' EXIT && ln -s "$(CURDIR)" "$$links/blindleaf" && cd "$$links" && \
		"$(BIN)/mypy" --config-file blindleaf/pyproject.toml --cache-dir blindleaf/.mypy_cache -p blindleaf

bench: $(VENV)/has-blindleaf
	"$(BIN)/python" benchmarks/run.py

# uv is faster, and pip does the work wherever uv cannot. uv is large, so it is not kept.
install = tools=$$(mktemp -d) && trap 'rm -rf "$$tools"' EXIT && \
	{ $(PIP) --only-binary :all: --target "$$tools" uv && \
	"$$tools/bin/uv" pip install --quiet --python "$(BIN)/python" $(2) --editable '$(1)' || $(PIP) --editable '$(1)'; }

$(VENV)/has-python:
	@test -n "$(PYTHON)" || { echo "Python 3.11 or later is needed: install it, or pass PYTHON=/its/path" >&2; exit 1; }
	@echo "Creating $(VENV)"
	@"$(PYTHON)" -m venv "$(VENV)"
	@touch $@

# Without bytecode, actors start twice as slowly. Importing makes it for the modules that are used, and for no others.
LIBRARIES = ldpc, matplotlib.pyplot, pennylane, pymatching, qiskit, ray, rich.progress, scipy.stats, typer, yaml
$(VENV)/has-blindleaf: pyproject.toml $(VENV)/has-python
	@echo "Installing blindleaf into $(VENV)"
	@$(call install,.)
	@PYTHONDONTWRITEBYTECODE= "$(BIN)/python" -c 'import $(LIBRARIES)'
	@"$(BIN)/python" -m compileall -q __init__.py agents codes experiments runtime
	@touch $@

$(VENV)/has-test $(VENV)/has-lint: $(VENV)/has-%: $(VENV)/has-blindleaf
	@echo "Installing the $* tools into $(VENV)"
	@$(call install,.[$*],--compile-bytecode)
	@touch $@
