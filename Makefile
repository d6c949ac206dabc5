PYTHON ?= python3
BIN := .venv/bin
KERNELS := $(shell find src -name '*.pyx' -o -name '*.pxd' -o -name '*.h' -o -name '*.hpp')
# Python compiles the few modules of NumPy and SciPy that are used; pip would compile them all.
export PIP_COMPILE := 0
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test fuzz sanitize benchmark clean

demo: .venv/product
	mkdir -p build
	$(BIN)/locallemma generate cnf 10000 10 10 --seed 1 --output build/demo.cnf
	$(BIN)/locallemma count build/demo.cnf --epsilon 0.05
	$(BIN)/locallemma sample build/demo.cnf --samples 100 --seed 1 --output build/demo-samples.txt
	head -n 3 build/demo-samples.txt | cut -c 1-72

test: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto

FUZZ_SECONDS ?= 120
fuzz: .venv/product
	$(BIN)/pip install --quiet atheris
	$(BIN)/python -m fuzz.readers -max_total_time=$(FUZZ_SECONDS)

SANITIZERS := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
sanitize: .venv/tools
	LOCALLEMMA_CFLAGS='$(SANITIZERS)' $(BIN)/python setup.py --quiet build \
		--build-base build/sanitize --build-lib build/sanitize/lib
	PYTHONPATH=build/sanitize/lib PYTHONMALLOC=malloc ASAN_OPTIONS=detect_leaks=0 \
		LD_PRELOAD="$$($(CXX) -print-file-name=libasan.so) $$($(CXX) -print-file-name=libstdc++.so)" \
		$(BIN)/pytest -q -n auto --capture=sys --timeout=1800 tests/model tests/lemma tests/formats tests/methods \
		--ignore tests/methods/outside

benchmark: .venv/tools
	$(BIN)/python -m benchmarks.peers
	$(BIN)/python -m benchmarks.commands
	$(BIN)/python -m benchmarks.corpus
	$(BIN)/python -m benchmarks.kernels
	$(BIN)/python -m benchmarks.lp_width
	$(BIN)/python -m benchmarks.reach

clean:
	rm -rf .venv build dist src/*.egg-info
	find src -name '*.so' -delete

$(BIN)/python:
	$(PYTHON) -m venv .venv

# Kept in the environment: a fresh copy of Cython would make every kernel look out of date.
.venv/builders: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet 'setuptools>=77' 'Cython>=3.1'
	touch $@

# Once the project is installed, its name asks only for its dependencies.
.venv/product: pyproject.toml setup.py $(KERNELS) | .venv/builders
	$(BIN)/pip install --quiet --no-build-isolation --no-deps --editable .
	$(BIN)/pip install --quiet locallemma
	$(BIN)/python -m compileall -q -j 0 src
	touch $@

.venv/tools: pyproject.toml | .venv/product
	$(BIN)/pip install --quiet 'locallemma[dev]'
	touch $@
