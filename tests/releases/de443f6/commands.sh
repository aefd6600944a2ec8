#!/usr/bin/env bash
# Everything else in this folder is an input of these commands, or what release de443f6 made of it.
set -euo pipefail

watchtower run nightly.toml
watchtower tiles archive/south_dem.tif --error 0.2 --tile-size 24 --witness witness -o single.csv
watchtower profile ridge.csv --base anywhere >profile.json
watchtower points points.csv >points.json
for command in tiles transects profile points info run merge completions; do
    watchtower "$command" -h >"$command.help"
done
