#!/usr/bin/env bash
# rattler-build runs it in a copy of the source.
set -euo pipefail

# Without their private requirements, whose own descriptions conda leaves out. From a folder named pkgconfig, their paths would be moved.
mkdir described
for library in gdal proj; do
    grep -v '^Requires' "$PREFIX/lib/pkgconfig/$library.pc" >"described/$library.pc"
done
export PKG_CONFIG_PATH=$PWD/described LIBCLANG_PATH=$BUILD_PREFIX/lib
export BINDGEN_EXTRA_CLANG_ARGS="--sysroot=$CONDA_BUILD_SYSROOT"

cargo install --locked --no-track --path . --root "$PREFIX"
LD_LIBRARY_PATH=$PREFIX/lib packaging/share.sh "$PREFIX/bin/watchtower" "$PREFIX/share"
PYTHONUTF8=1 python -B packaging/licences.py >LICENCES.txt
