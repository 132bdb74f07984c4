# Needs Python 3.10+ and Java 17. Everything else is installed into .venv on first use.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
INSTALLED := $(VENV)/.installed
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist loadgroup
OLDER_SPARKS := 3.5 4.0 4.1
# The last GraphFrames with jars for Spark 3 on Scala 2.12.
ALSO_FOR_3.5 := graphframes-py==0.11.0
SMOKE_TESTS := tests/mpc/test_contract.py tests/search tests/paper/test_bellman_ford.py tests/io/test_read_sources.py \
	tests/query/test_api.py tests/query/test_index.py tests/cli/test_commands.py tests/oracle/test_life.py

.PHONY: demo test test-quick test-lowest benchmark lint install test-all-sparks smoke-3.5 cluster cluster-stop yarn yarn-stop environment dist
.DELETE_ON_ERROR:
.SECONDARY:

demo: $(INSTALLED)
	@$(BIN)/python examples/demo.py build/demo

test: $(INSTALLED)
	$(PYTEST) $(PYTEST_ARGS)

test-quick: $(INSTALLED)
	$(PYTEST) -m 'not slow and not spark' $(PYTEST_ARGS)

# PySpark is the newest 3.5, which smoke-3.5 installs anyway. These tests hardly use it.
test-lowest: $(VENV)/lowest/.installed $(VENV)/spark-3.5/.installed
	CASES=$${CASES:-30} PYTHONPATH=$(abspath $(VENV)/lowest):$(abspath $(VENV)/spark-3.5) \
		$(BIN)/python -m pytest -p no:cacheprovider -m 'not slow and not spark' $(PYTEST_ARGS)

test-all-sparks: $(OLDER_SPARKS:%=test-spark-%) test

test-spark-%: $(VENV)/spark-%/.installed
	PYTHONPATH=$(abspath $(<D)) $(BIN)/python -m pytest $(PYTEST_ARGS)

smoke-3.5:
	$(MAKE) test-spark-3.5 PYTEST_ARGS="-m spark $(SMOKE_TESTS)"

benchmark: $(INSTALLED)
	$(BIN)/python -m benchmarks $(BENCHMARK_ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

cluster: $(INSTALLED)
	PYSPARK_PYTHON=$(abspath $(BIN))/python scripts/cluster/loopback.sh start

cluster-stop:
	scripts/cluster/loopback.sh stop

yarn: $(INSTALLED)
	$(BIN)/python scripts/cluster/yarn.py start

yarn-stop:
	$(BIN)/python scripts/cluster/yarn.py stop

environment:
	PYTHON=$(PYTHON) scripts/pack_environment.sh build/environment.tar.gz

dist: $(INSTALLED)
	$(BIN)/python -m build
	$(BIN)/python scripts/build_hosted.py dist

install: $(INSTALLED)

$(INSTALLED): pyproject.toml
	@test -x $(BIN)/pip || $(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 10))' || \
		{ echo "Python 3.10 or newer is needed; name one with make PYTHON=python3.12" >&2; exit 1; }
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(PIP) install --editable '.[dev]'
	@touch $@

# An older PySpark in a folder of its own, which PYTHONPATH puts before the environment's.
$(VENV)/spark-%/.installed: | $(INSTALLED)
	$(PIP) install --upgrade --target $(@D) 'pyspark==$*.*' $(ALSO_FOR_$*)
	@touch $@

# Likewise the lowest versions that pyproject.toml allows, and a SciPy that works with them.
$(VENV)/lowest/.installed: $(INSTALLED) scripts/lowest_requirements.py
	@$(BIN)/python -c 'import sys; sys.exit(sys.version_info >= (3, 12))' || \
		{ echo "The lowest versions need Python 3.10 or 3.11; name one with" \
			"make PYTHON=python3.11 VENV=build/venv-3.11" >&2; exit 1; }
	rm -rf $(@D)
	pins=$$($(BIN)/python scripts/lowest_requirements.py pyspark) && \
		$(PIP) install --no-compile --no-warn-conflicts --target $(@D) $$pins scipy
	@touch $@
