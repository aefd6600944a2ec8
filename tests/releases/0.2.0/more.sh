#!/usr/bin/env bash
# What release 0.2.0 stores beyond commands.sh: transects in its cache, the other questions of `cover`, and printed JSON.
set -euo pipefail

watchtower run more.toml
watchtower cover archive/hills.tif --error 0.2 --towers 2 --coverage 97 -o more/shortest.geojson
watchtower points points.csv --scenario guaranteed --base anywhere >more/points.json
