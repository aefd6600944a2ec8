#!/usr/bin/env bash
# Everything else in this folder is an input of these commands, or what release 0.2.0 made of it.
set -euo pipefail

watchtower run nightly.toml
watchtower grid archive/knolls.las --error 0.1 --resolution 5 --classes 2 --max-gap 25 -o grid.tif
watchtower tiles archive/hills.tif --error 0.2 --tile-size 12 --scenario guaranteed --base anywhere -o anywhere.csv
watchtower cover archive/hills.tif --error 0.2 --max-height 8 --coverage 70 --sites sites.geojson \
    -o network.gpkg -o network.tif
for mode in class count height; do
    watchtower viewshed archive/hills.tif --error 0.2 --from sites.geojson --height 3 --mode "$mode" -o "$mode.tif"
done
for command in cover viewshed tiles transects profile points grid info run merge completions; do
    watchtower "$command" -h >"$command.help"
done
