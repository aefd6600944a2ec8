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
OF_PYTHON := --no-default-features --features python
export WATCHTOWER_PACKAGES := $(abspath $(TARGET))/dist

.PHONY: demo build package wheel conda installed-wheel tables test test-real test-crate test-python test-readers test-qgis test-page test-slurm test-newest test-windows test-installs test-package lint bench samples

demo: build
	@mkdir -p out
	$(WATCHTOWER) tiles sample_rasters/synthetic_dem.tif --error sample_rasters/synthetic_std.tif \
		--error-scale 1.96 --overwrite -o out/towers.parquet -o out/towers.geojson -o out/towers.gpkg -o out/towers.html
	$(WATCHTOWER) cover sample_rasters/jacksboro_dem.tif --error 5 --max-height 30 --target-height 30 --range 15000 \
		--overwrite -o out/cover.gpkg -o out/cover.html
	@echo "Open out/cover.html and out/towers.html in a browser, or the .gpkg files beside them in QGIS."

build:
	@.ci/setup build
	cargo build --release --locked

package: build
	@.ci/setup package
	packaging/build.sh $(WATCHTOWER) $(WATCHTOWER_PACKAGES)

wheel: $(TARGET)/maturin/ready
	@.ci/setup core
	PYTHONUTF8=1 $(PYTHON) -B packaging/licences.py $(OF_PYTHON) > python/watchtower_gis/LICENCES.txt
	rm -f $(WATCHTOWER_PACKAGES)/*.whl
	$(TARGET)/maturin/bin/maturin build --release --locked --interpreter $(PYTHON) --out $(WATCHTOWER_PACKAGES)

# It needs micromamba, and builds from nothing, with conda-forge's compilers and GDAL.
conda:
	test -d $(TARGET)/rattler || micromamba create --quiet --yes --prefix $(abspath $(TARGET))/rattler --override-channels --channel conda-forge rattler-build
	env -u CARGO_TARGET_DIR micromamba run --prefix $(abspath $(TARGET))/rattler rattler-build build --recipe packaging/conda/recipe.yaml \
		--channel conda-forge --output-dir $(WATCHTOWER_PACKAGES)/conda

installed-wheel: wheel $(VENV)/ready
	$(VENV)/bin/pip install --quiet --force-reinstall --no-deps $(WATCHTOWER_PACKAGES)/*.whl

# What other languages know of the options. Tests fail until it is run after a change to one.
tables: build installed-wheel
	$(WATCHTOWER) options > qgis/watchtower/options.json
	$(VENV)/bin/python -B packaging/stubs.py > python/watchtower_gis/__init__.pyi

test:
	@.ci/setup build test
	cargo test --release --locked

test-real:
	@.ci/setup build test
	cargo test --release --locked --test all -- --ignored --show-output

# The solvers without GDAL, and the crate as `cargo package` makes it. Checking that here, on this build's
# dependencies, spares the second cold build that its own verifying would take.
test-crate:
	@.ci/setup build
	cargo clippy --release --locked --no-default-features -- -D warnings
	! cargo tree --locked --no-default-features --edges normal | grep -E ' (gdal|parquet|las|clap|rayon) v'
	rm -rf $(TARGET)/package
	cargo package --locked --allow-dirty --no-verify
	tar -xzf $(TARGET)/package/watchtower-*.crate -C $(TARGET)/package --one-top-level=unpacked --strip-components=1
	cargo check --release --locked --manifest-path $(TARGET)/package/unpacked/Cargo.toml --target-dir $(TARGET)

test-python: build installed-wheel
	@.ci/setup test
	$(VENV)/bin/python -B tests/tools/module_wheel.py
	$(VENV)/bin/python -B tests/tools/module_answers.py
	$(VENV)/bin/python -B tests/tools/module_manners.py

test-readers: build $(VENV)/ready
	$(VENV)/bin/python -B tests/tools/readers.py

test-qgis: package
	@.ci/setup qgis
	QT_QPA_PLATFORM=offscreen $(PYTHON) -B tests/tools/qgis_layers.py
	QT_QPA_PLATFORM=offscreen $(PYTHON) -B tests/tools/qgis_plugin.py

test-page: build
	@.ci/setup test page
	$(PYTHON) -B tests/tools/page.py

test-slurm: build
	@.ci/setup slurm
	tests/tools/slurm.sh

# Not part of CI: it needs micromamba, and a second build.
test-newest: package
	@.ci/setup test
	tests/tools/newest.sh $(abspath $(TARGET))/newest

# Nor is this, which needs a second build too.
test-windows: build $(VENV)/ready
	@.ci/setup test windows
	tests/tools/windows.sh $(abspath $(TARGET))/windows $(abspath $(VENV))/bin/python

# Nor this, with two more.
test-installs: conda $(VENV)/ready
	tests/tools/conda.sh $(WATCHTOWER_PACKAGES)/conda
	$(VENV)/bin/python -B tests/tools/module_wheel.py FromGit

test-package: package
	@.ci/setup manual
	$(PYTHON) -B tests/tools/package.py

lint: $(VENV)/ready
	@.ci/setup build lint
	cargo fmt --check
	cargo clippy --release --locked --all-targets -- -D warnings
	PYO3_PYTHON=$(PYTHON) cargo clippy --release --locked $(OF_PYTHON) -- -D warnings
	RUSTDOCFLAGS="-D warnings" cargo doc --release --locked --no-deps
	shellcheck .ci/run .ci/setup packaging/*.sh packaging/conda/*.sh pipelines/*.sh tests/tools/*.sh
	$(VENV)/bin/ruff check --no-cache --line-length 120 benches packaging python qgis sample_rasters tests/tools
	$(VENV)/bin/ruff format --no-cache --line-length 120 --check benches/*.py packaging/*.py python/watchtower_gis/*.py qgis/watchtower/*.py sample_rasters/*.py tests/tools/*.py
	$(VENV)/bin/mypy --strict --ignore-missing-imports --cache-dir $(TARGET)/mypy benches/*.py packaging/*.py sample_rasters/generate.py
	$(VENV)/bin/mypy --strict --ignore-missing-imports --cache-dir $(TARGET)/mypy python/watchtower_gis
	$(VENV)/bin/mypy --strict --ignore-missing-imports --allow-subclassing-any --no-namespace-packages \
		--cache-dir $(TARGET)/mypy qgis/watchtower
	cat $(addprefix src/report/page/,data.js map.js table.js shortest.js main.js print.js) | node --check
	cat $(addprefix src/report/page/,data.js map.js table.js seen.js switches.js curve.js targets.js link.js network.js main.js print.js) | node --check
	cat $(addprefix src/report/page/,data.js map.js table.js link.js links.js main.js print.js) | node --check
	cat $(addprefix src/report/page/,data.js map.js table.js seen.js viewshed.js main.js print.js) | node --check
	cat $(addprefix src/report/page/,data.js fit.js) | node --check

bench: installed-wheel
	@.ci/setup build test
	$(VENV)/bin/pip install --quiet pycft==1.0.0
	WATCHTOWER_BENCH_PYTHON=$(abspath $(VENV))/bin/python cargo bench --locked --bench all -- $(ONLY)

samples:
	@.ci/setup samples
	$(PYTHON) sample_rasters/generate.py

$(TARGET)/maturin/ready:
	@.ci/setup python
	$(PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet maturin==1.16.0
	@touch $@

$(VENV)/ready: tests/tools/requirements.txt
	@.ci/setup python
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/pip install --quiet --requirement $<
	@touch $@
