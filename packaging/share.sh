#!/usr/bin/env bash
# Fills a package's share folder, from a built binary: man pages, completions, the manual and the samples.
set -euo pipefail

binary=$1 share=$2 doc=$2/doc/watchtower
mkdir -p "$share"/{man/man1,bash-completion/completions,zsh/site-functions,fish/vendor_completions.d}
"$binary" man-pages "$share/man/man1"
"$binary" completions bash >"$share/bash-completion/completions/watchtower"
"$binary" completions zsh >"$share/zsh/site-functions/_watchtower"
"$binary" completions fish >"$share/fish/vendor_completions.d/watchtower.fish"
# Laid out as in the source, so that the manual's links and commands work there.
install -D -m 644 -t "$doc" README.md
install -D -m 644 -t "$doc/docs" docs/*.md
install -D -m 644 -t "$doc/docs/guides" docs/guides/*.md
install -D -m 644 -t "$doc/docs/images" docs/images/*
install -D -m 644 -t "$doc/sample_rasters" sample_rasters/*.{md,tif,las,csv,geojson}
install -D -m 644 -t "$doc/pipelines" pipelines/*.{toml,cron,service,timer}
install -t "$doc/pipelines" pipelines/slurm.sh
