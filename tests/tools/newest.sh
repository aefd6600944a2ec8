#!/usr/bin/env bash
# Builds and tests with the newest GDAL that is supported, and a recent QGIS, both from conda-forge.
# `make test-newest` runs it, with a folder to keep them and the build in.
set -euo pipefail
cd "$(dirname "$0")/../.."

if ! command -v micromamba >/dev/null; then
    echo "This check needs micromamba on the PATH: see https://mamba.readthedocs.io." >&2
    exit 1
fi
prefix=$1/conda
[[ -d $prefix ]] || micromamba create --quiet --yes --prefix "$prefix" --override-channels --channel conda-forge gdal=3.12 qgis=3.44 h5py

# Without their private requirements, whose own descriptions conda leaves out.
mkdir -p "$1/pkgconfig"
for library in gdal proj; do
    grep -v '^Requires' "$prefix/lib/pkgconfig/$library.pc" >"$1/pkgconfig/$library.pc"
done
export PKG_CONFIG_PATH=$1/pkgconfig CARGO_TARGET_DIR=$1 WATCHTOWER=$1/release/watchtower QT_QPA_PLATFORM=offscreen
export RUSTFLAGS="-C link-arg=-Wl,-rpath,$prefix/lib"
export RUSTDOCFLAGS=$RUSTFLAGS

# Conda would have PROJ download its grids.
within=(micromamba run --prefix "$prefix" env PROJ_NETWORK=OFF)

cargo test --release --locked --no-run
"${within[@]}" cargo test --release --locked
for check in new_formats qgis_layers qgis_plugin; do
    "${within[@]}" python -B "tests/tools/$check.py"
done
