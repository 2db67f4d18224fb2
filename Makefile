# The front door. CMake and CTest do the work.
CASE ?= cu_pillar
SCALE ?= quick
PREFIX ?= /usr/local
BUILD ?= build
JOBS ?= $(shell nproc)
# Physical cores: Open MPI gives each one slot, and a second thread adds little to these kernels.
NP ?= $(shell scripts/cores)
LINT_BUILD ?= $(BUILD)-lint
# Debian's own, which sees the packages of `make setup`.
PYTHON ?= /usr/bin/python3

# A folder of tables beside the checkout spares the downloads.
MIRROR := $(realpath ../shared/potentials)
ifneq ($(MIRROR),)
export BASIN_MIRROR ?= $(MIRROR)
endif

# Values reach the shell through the environment, so that they stay text.
export CASE SCALE STUDY SEED NP PREFIX ROW RELEASE

.NOTPARALLEL:
.PHONY: build setup setup-lint configure program test test-slow test-sanitized reproduce bench bench-scale lint clang format record-abi installable install package lint-package examples tutorials flags pip-install oracle report clean

build: configure
	@cmake --build $(BUILD) -j $(JOBS)

setup:
	@scripts/setup

setup-lint:
	@scripts/setup clang-22 clang-format-22 clang-tidy-22 shellcheck flake8 mypy lintian

configure:
	@cmake -S . -B $(BUILD) --log-level=WARNING -DBASIN_PYTHON=$(PYTHON) $(CMAKE_FLAGS)

program: configure
	@cmake --build $(BUILD) -j $(JOBS) --target basin

test: build
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure -E '^slow_' $(TEST_FLAGS)

test-slow: build
	ctest --test-dir $(BUILD) -j $(JOBS) --verbose -R '^slow_'

# The long statistical checks of rates add little code to what the others run, and would take many minutes here.
test-sanitized:
	$(MAKE) test BUILD=$(BUILD)-sanitized CMAKE_FLAGS=-DBASIN_SANITIZE=ON TEST_FLAGS=-LE\ long

reproduce: program
	@scripts/launch "$$NP" $(BUILD)/basin reproduce "$$CASE" --scale "$$SCALE" $${STUDY:+--study "$$STUDY"} $${SEED:+--seed "$$SEED"} $(FLAGS)

bench: build
	@$(BUILD)/bench/bench $(BUILD)/basin ratios "$$ROW"
	@PYTHONPATH=$(BUILD)/python/package $(PYTHON) bench/calculator.py "$$ROW"

bench-scale: build
	@$(BUILD)/bench/bench $(BUILD)/basin scaling "$$ROW"
	@scripts/launch "$$NP" $(BUILD)/bench/bench $(BUILD)/basin crack

lint:
	@scripts/lint $(LINT_BUILD) $(JOBS)

clang:
	$(MAKE) program BUILD=$(BUILD)-clang CMAKE_FLAGS='-DCMAKE_C_COMPILER=clang-22 -DBASIN_WERROR=ON -DBASIN_DEBUG_INFO=OFF'
	$(BUILD)-clang/basin verify

record-abi:
	scripts/abi.py --record

format:
	git ls-files -z --cached --others --exclude-standard '*.c' '*.h' | xargs -0 clang-format-22 -i

installable: configure
	@cmake --build $(BUILD) -j $(JOBS) --target manual basin_shared

install: installable
	cmake --install $(BUILD) --prefix "$$PREFIX"

package: installable
	cd $(BUILD) && cpack -G DEB

lint-package: package
	lintian --fail-on error,warning $(BUILD)/basin_*.deb

# With RELEASE=COMMIT, also that commit's examples and plug-in against today's library.
examples: installable
	@examples/check $(BUILD) "$$RELEASE"

# The pages that show what a command prints. The Python guide is among the tests.
PAGES ?= README.md $(filter-out docs/python.md,$(shell grep -rl '^```text' docs | sort))
tutorials: configure
	@cmake --build $(BUILD) -j $(JOBS) --target basin my_method vacancy_barrier
	@scripts/tutorials.py $(BUILD) $(PAGES)

flags: program
	@scripts/flags.py $(BUILD)/basin

pip-install:
	@python/check $(PYTHON)

# The grades on the scoreboard. A failed check is a grade too.
oracle: program
	@scripts/launch "$$NP" $(BUILD)/basin verify all --bias bond --json >$(BUILD)/oracle.json; [ $$? -lt 2 ]
	mv $(BUILD)/oracle.json reports/oracle.json

report: program
	@$(BUILD)/basin report --html $(BUILD)/scoreboard.html

clean:
	rm -rf $(BUILD) $(BUILD)-sanitized $(BUILD)-lint $(BUILD)-clang build-python
