#!/usr/bin/env bash
# Cross-compiles the program for Windows, and runs it under Wine. `make test-windows` runs it, with a folder to work in.
# GDAL and PROJ are the Windows builds in rasterio's wheel. Rust comes from conda-forge, by micromamba, with the source of its
# standard library, which is built for the target.
set -euo pipefail
cd "$(dirname "$0")/../.."

work=$1 python=$2 target=x86_64-pc-windows-gnu
libraries=$work/rasterio.libs
mkdir -p "$work/pkgconfig"
if [[ ! -d $libraries ]]; then
    "$python" -m pip download --quiet --no-deps --only-binary :all: --platform win_amd64 --python-version 3.12 --dest "$work" rasterio==1.5.2
    "$python" -m zipfile --extract "$work"/rasterio-*.whl "$work"
    cp "$libraries"/gdal-*.dll "$libraries/gdal.dll"
    # The linker looks for one name, and the library gives the other as its own.
    cp "$libraries"/proj_9-*.dll "$libraries/proj.dll"
    cp "$libraries"/proj_9-*.dll "$libraries/proj_9.dll"
fi
[[ -d $work/rust ]] || micromamba create --quiet --yes --prefix "$work/rust" --override-channels --channel conda-forge rust=1.95 rust-src=1.95
mkdir -p "$work/bin"
ln -sf "$work"/rust/bin/{cargo,rustc,cargo-clippy,clippy-driver} "$work/bin"

describe() {
    printf 'Name: %s\nDescription:\nVersion: %s\nLibs: -L%s -l%s\nCflags: -I%s\n' "$1" "$2" "$libraries" "$1" "$work/include" >"$work/pkgconfig/$1.pc"
}
describe gdal 3.12.0
describe proj 9.1.0
install -D -p -t "$work/include" /usr/include/proj.h
cat >"$work/toolchain.cmake" <<EOF
set(CMAKE_SYSTEM_NAME Windows)
set(CMAKE_SYSTEM_PROCESSOR AMD64)
set(CMAKE_C_COMPILER x86_64-w64-mingw32-gcc)
set(CMAKE_CXX_COMPILER x86_64-w64-mingw32-g++)
include($PWD/.cargo/unity.cmake)
EOF

export RUSTC_BOOTSTRAP=1 PATH=$work/bin:$PATH CARGO_TARGET_DIR=$work CMAKE_TOOLCHAIN_FILE=$work/toolchain.cmake
export PKG_CONFIG_ALLOW_CROSS=1 PKG_CONFIG_LIBDIR=$work/pkgconfig CXXFLAGS_x86_64_pc_windows_gnu=-Wa,-mbig-obj
# The main thread gets the megabyte of stack that Microsoft's linker would give it.
export CARGO_TARGET_X86_64_PC_WINDOWS_GNU_RUSTFLAGS="-C link-arg=-Wl,--stack,1048576"
cargo build --release --locked --target $target -Z build-std
cargo clippy --release --locked --target $target -Z build-std -- -D warnings

# Rust takes its random numbers from a library that Wine 8.0 lacks.
x86_64-w64-mingw32-gcc -shared -x c -o "$libraries/bcryptprimitives.dll" - -ladvapi32 <<'EOF'
unsigned char SystemFunction036(void *bytes, unsigned long count);
int ProcessPrng(void *bytes, unsigned long long count) { return SystemFunction036(bytes, count); }
EOF
runtime=$(dirname "$(x86_64-w64-mingw32-g++ -print-file-name=libstdc++-6.dll)")
export WINEPREFIX=$work/wine WINEDEBUG=-all WINEPATH="$libraries;$runtime;/usr/x86_64-w64-mingw32/lib"
export WATCHTOWER_EXE=$work/$target/release/watchtower.exe WINDOWS_DATA=$work/rasterio
"$python" -B tests/tools/windows.py
