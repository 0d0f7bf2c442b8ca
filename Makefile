# Every target sets up what it needs, in .venv. DATA is a folder of real outlines: see data/README.md.
PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin
RESULTS := results
TORCH ?= torch==2.13.0

# Packages are installed without bytecode, which is quicker; so Python must be free to cache what it imports.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test sam kernels lint wheel-check lowest arm windows wheels docs manual bench bench-scale bench-study accuracy paper clean

demo: .venv/.base
	rm -rf demo && mkdir demo
	$(BIN)/curvedist example synthetic demo/synthetic
	set -- demo/synthetic/*.txt; $(BIN)/curvedist match "$$1" "$$9" --plot demo/pair.png
	$(BIN)/curvedist pairwise demo/synthetic -o demo/dist.h5
	$(BIN)/curvedist cluster demo/dist.h5 -k 7 --labels demo/synthetic/labels.csv --plot demo/clusters.png
	$(BIN)/curvedist report demo/dist.h5 -o demo/report.html
	@echo "The synthetic fish are drawn in demo/pair.png, demo/clusters.png and demo/report.html"

test: kernels
	$(BIN)/pytest -q -n 2 --dist worksteal

# Adds the extra `sam` and its model, whose tests are skipped otherwise.
sam: .venv/.sam
	$(BIN)/python -c "from curvedist.tracing.sam import model; model.weights_of(model.DEFAULT_MODEL)"

# Compiled once, where each of the tests' processes would do it.
kernels: .venv/.dev
	$(BIN)/python -c "from curvedist import Settings; from curvedist.matching.matcher import Matcher; Matcher(Settings())"

lint: .venv/.dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

wheel-check: .venv/.dev
	$(BIN)/python .ci/check_package.py

# The tests against the oldest dependencies that pyproject.toml allows.
lowest: .venv/.dev
	$(BIN)/uv venv --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --python build/lowest --resolution lowest-direct -e '.[formats,dask,autodiff,test]'
	build/lowest/bin/pytest -q -n 2

# Real matches as aarch64, under qemu-user-static, beside this machine's.
arm: .venv/.dev
	$(BIN)/python .ci/check_arm.py $(DATA)/surrey54

# The tutorial and the tests in a Windows Python. It needs wine and micromamba. TESTS="tests/store" runs fewer.
windows: $(BIN)/uv
	UV=$(BIN)/uv .ci/windows.sh $(TESTS)

# Whether each system and Python that we claim can install without a compiler.
wheels: $(BIN)/uv
	$(BIN)/python .ci/check_wheels.py

# Runs the manual's examples, and replaces their output and pictures. It needs Chromium and DATA.
manual: .venv/.dev
	$(BIN)/python -m benchmarks.manual --data $(DATA)

docs: .venv/.dev
	$(BIN)/mkdocs build --strict

bench: .venv/.bench
	$(BIN)/python -m benchmarks.speed.pairs $(RESULTS) --data $(DATA)
	$(BIN)/python -m benchmarks.speed.scale workers $(RESULTS) --data $(DATA)
	$(BIN)/python -m benchmarks.validation.quality $(RESULTS) --data $(DATA)
	$(BIN)/python -m benchmarks.speed.kernels --data $(DATA)

bench-scale: .venv/.bench
	$(BIN)/python -m benchmarks.speed.scale geodesics $(RESULTS) --data $(DATA)
	$(BIN)/python -m benchmarks.speed.neighbors recall $(RESULTS) --data $(DATA)
	$(BIN)/python -m benchmarks.speed.neighbors growth $(RESULTS) --data $(DATA) --sizes 400 4000
	$(BIN)/python -m benchmarks.validation.shape_statistics time $(RESULTS) --data $(DATA)
	$(BIN)/python -m benchmarks.validation.shape_statistics accuracy $(RESULTS) --data $(DATA)
	$(BIN)/python -m benchmarks.speed.reading
	$(BIN)/python -m benchmarks.speed.reading 10000 200000
	$(BIN)/python -m benchmarks.speed.many_outlines speed $(RESULTS) --plate derived masks --data $(DATA)
	for part in growth commands agreement; do $(BIN)/python -m benchmarks.speed.many_outlines $$part $(RESULTS) || exit; done

bench-study: .venv/.bench .venv/.sam
	for part in accuracy clicks speed; do $(BIN)/python -m benchmarks.validation.photographs $$part $(RESULTS) --data $(DATA) || exit; done
	$(BIN)/python -m benchmarks.validation.tracing accuracy
	$(BIN)/python -m benchmarks.validation.masks
	$(BIN)/python -m benchmarks.validation.drawn_paths
	$(BIN)/python -m benchmarks.validation.false_positives
	$(BIN)/python -m benchmarks.validation.planted_bump
	$(BIN)/python -m benchmarks.validation.classification $(RESULTS)
	$(BIN)/python -m benchmarks.validation.parts $(RESULTS)
	$(BIN)/python -m benchmarks.validation.clusters $(RESULTS)

accuracy: .venv/.bench
	$(BIN)/python -m benchmarks.validation.retrieval $(RESULTS) --data $(DATA)

paper: .venv/.bench
	$(BIN)/python -m benchmarks.validation.paper $(RESULTS) --data $(DATA)

clean:
	rm -rf .venv build demo dist $(RESULTS)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q uv

# uv is many times quicker. pip is for a machine whose package index only pip's configuration knows.
install = $(BIN)/uv pip install -q --python $(BIN)/python -e '$(WANTED)' || $(BIN)/pip install -q --no-compile -e '$(WANTED)'

.venv/.base: WANTED = .
.venv/.dev: WANTED = .[dev]
.venv/.bench: WANTED = .[all,bench]
.venv/.base .venv/.dev .venv/.bench: pyproject.toml | $(BIN)/uv
	$(install)
	touch $@

# torch comes first, and by pip, whose configuration may know of a CPU build, which is far smaller.
.venv/.sam: WANTED = .[sam]
.venv/.sam: .venv/.dev
	$(BIN)/pip install -q --no-compile '$(TORCH)'
	$(install)
	touch $@
