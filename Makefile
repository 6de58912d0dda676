# An exported CFLAGS, even an empty one, would build GMP without optimisation.
unexport CFLAGS

CARGO_FLAGS := --release --locked --workspace
BIN := $(or $(CARGO_TARGET_DIR),target)/release
NEED := .ci/install-packages

PYTHON := target/python/bin

.PHONY: build run test check test-python lint dist repro ablation race scaling regions circuits optima numeric mdps reports bench test-slurm test-storm test-install leak-check fuzz

build:
	@$(NEED) build
	@$(NEED) solver || echo "synth needs z3; everything else works without it"
	cargo build $(CARGO_FLAGS)

run: build
	$(BIN)/ratchain solve bench-suite/models/brp.pm --const N=64,MAX=3 --prop 'P=? [F "gave_up"]' --at pK=0.98,pL=0.99

test: build
	@$(NEED) solver tests
	cargo test $(CARGO_FLAGS)

check:
	@$(NEED) build solver tests
	cargo fmt --all --check
	cargo clippy $(CARGO_FLAGS) --all-targets -- -D warnings
	cargo test --profile quick --locked --workspace --lib --tests -- $(ONLY)

$(PYTHON)/ready: Makefile
	@$(NEED) python
	python3 -m venv target/python
	$(PYTHON)/pip install -q maturin mypy ruff pytest numpy sympy pandas matplotlib
	touch $@

dist: $(PYTHON)/ready
	@$(NEED) build
	engine/scripts/dist $(PYTHON)/python

test-python: dist
	$(PYTHON)/pip install -q --force-reinstall --no-deps target/dist/*.whl
	$(PYTHON)/pytest -q engine/python/tests
	$(PYTHON)/python -m mypy.stubtest --mypy-config-file pyproject.toml ratchain

lint: build $(PYTHON)/ready
	cargo fmt --all --check
	cargo fmt --check --manifest-path engine/python/Cargo.toml
	rustfmt --check --edition 2024 engine/fuzz/fuzz_targets/*.rs
	cargo clippy $(CARGO_FLAGS) --all-targets -- -D warnings
	cargo clippy --release --locked --manifest-path engine/python/Cargo.toml --target-dir $(BIN)/.. -- -D warnings
	RUSTDOCFLAGS='-D warnings' cargo doc $(CARGO_FLAGS) --no-deps --lib
	$(PYTHON)/ruff check .
	$(PYTHON)/ruff format --check --exclude '*.md' .
	$(PYTHON)/mypy bench-suite/scripts engine/scripts engine/python/ratchain engine/python/backend.py

repro: build
	$(BIN)/ratchain-repro paper $(if $(filter-out 0,$(QUICK)),--quick)

ablation: build
	$(BIN)/ratchain-lab study ablation $(if $(filter-out 0,$(QUICK)),--quick)

scaling regions: build
	$(BIN)/ratchain-lab study $@

circuits optima numeric mdps: build
	@$(NEED) python
	$(BIN)/ratchain-lab study $@

race: build
	@$(NEED) python
	$(BIN)/ratchain-lab study race
	$(BIN)/ratchain-lab study like-for-like
	$(BIN)/ratchain-lab study scaling

reports: build
	for plan in results/*/plan.json; do $(BIN)/ratchain-lab experiment report $$(dirname $$plan) > /dev/null || exit 1; done

bench: build
	cargo bench --locked --workspace --bench kernels

test-slurm: build
	@$(NEED) slurm
	bench-suite/scripts/test-slurm $(BIN)/ratchain-lab

test-storm: build
	@$(NEED) python
	test -d target/storm || (python3 -m venv target/storm && target/storm/bin/pip install -q stormpy==1.14.0)
	target/storm/bin/python engine/scripts/test_storm.py $(BIN)/ratchain

test-install: build dist
	@$(NEED) git qemu
	engine/scripts/test-install

leak-check:
	@$(NEED) build valgrind
	cargo test --release --locked -p ratchain-algebra --test algebra \
	    --config 'target."cfg(all())".runner = "valgrind -q --leak-check=full --errors-for-leak-kinds=definite,indirect --show-leak-kinds=definite,indirect --error-exitcode=1"' \
	    -- --test-threads=1 store::

FUZZ_SECONDS ?= 180
fuzz:
	@$(NEED) build
	cargo fuzz --version || cargo install cargo-fuzz
	cd engine && for target in model property drn jani; do \
	    mkdir -p fuzz/corpus/$$target && \
	    cargo fuzz run -s none -O $$target fuzz/corpus/$$target tests/seeds/$$target -- \
	        -max_total_time=$(FUZZ_SECONDS) -max_len=6000 -timeout=20 || exit 1; \
	done
