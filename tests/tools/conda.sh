#!/usr/bin/env bash
# Installs the conda package from a channel's folder into a new environment, and runs the demo from there.
set -euo pipefail

channel=$(realpath "$1") work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
micromamba create --quiet --yes --prefix "$work/env" --override-channels --channel "file://$channel" --channel conda-forge watchtower-gis
cp -r "$work/env/share/doc/watchtower/sample_rasters" "$work"
cp "$(dirname "$0")/../../Makefile" "$work"
cd "$work"
ldd env/bin/watchtower | grep "libgdal.*$work/env"
micromamba run --prefix "$work/env" make --assume-old=build demo WATCHTOWER=watchtower | tee printed
grep -q '^Network  *19 towers of 30 m' printed
