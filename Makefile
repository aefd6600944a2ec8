# Every target installs what it needs, and all share one release build.

# Real surveys (data/) and their known answers (cases/), for test-real and bench.
SHARED ?= ../shared

export PATH := $(PATH):$(HOME)/.cargo/bin
export WATCHTOWER_SHARED := $(abspath $(SHARED))
TARGET := $(or $(CARGO_TARGET_DIR),target)
export WATCHTOWER := $(abspath $(TARGET))/release/watchtower
# Debian's GDAL, QGIS and Selenium bindings belong to the system's Python.
PYTHON := /usr/bin/python3
VENV := $(TARGET)/venv

.PHONY: demo build test test-real test-readers test-qgis test-page test-slurm lint bench samples

demo: build
	@mkdir -p out
	$(WATCHTOWER) tiles sample_rasters/synthetic_dem.tif --error sample_rasters/synthetic_std.tif \
		--error-scale 1.96 --overwrite -o out/towers.parquet -o out/towers.geojson -o out/towers.gpkg -o out/towers.html
	@echo "Open out/towers.html in a browser, or out/towers.gpkg in QGIS."

build:
	@.ci/setup build
	cargo build --release --locked

test:
	@.ci/setup build test
	cargo test --release --locked

test-real:
	@.ci/setup build test
	cargo test --release --locked --test all -- --ignored --show-output

test-readers: build $(VENV)/ready
	$(VENV)/bin/python -B tests/tools/readers.py

test-qgis: build
	@.ci/setup qgis
	QT_QPA_PLATFORM=offscreen $(PYTHON) -B tests/tools/qgis_layers.py

test-page: build
	@.ci/setup test page
	$(PYTHON) -B tests/tools/page.py

test-slurm: build
	@.ci/setup slurm
	tests/tools/slurm.sh

lint: $(VENV)/ready
	@.ci/setup build lint
	cargo fmt --check
	cargo clippy --release --locked --all-targets -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --release --locked --no-deps
	shellcheck .ci/run .ci/setup pipelines/*.sh tests/tools/*.sh
	$(VENV)/bin/ruff check --no-cache --line-length 120 sample_rasters tests/tools
	$(VENV)/bin/ruff format --no-cache --line-length 120 --check sample_rasters/*.py tests/tools/*.py
	$(VENV)/bin/mypy --strict --ignore-missing-imports --cache-dir $(TARGET)/mypy sample_rasters/generate.py
	cat $(addprefix src/report/page/,data.js map.js table.js shortest.js main.js) | node --check
	cat $(addprefix src/report/page/,data.js map.js table.js curve.js network.js main.js) | node --check

bench:
	@.ci/setup build test
	cargo bench --locked --bench all -- $(ONLY)

samples:
	@.ci/setup samples
	$(PYTHON) sample_rasters/generate.py

$(VENV)/ready: tests/tools/requirements.txt
	@.ci/setup python
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	@touch $@
