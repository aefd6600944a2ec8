#!/usr/bin/env bash
# Builds the QGIS plugin's zip and a .deb for this system, from a built binary. `make package` runs it.
set -euo pipefail
umask 022

binary=$(realpath "$1")
mkdir -p "$2"
out=$(realpath "$2")
cd "$(dirname "$0")/.."
version=$("$binary" --version | cut -d ' ' -f 2)
maintainer=${MAINTAINER:-The watchtower contributors <watchtower@example.invalid>}
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

plugin() {
    local zip=$out/watchtower-qgis-$version.zip
    install -D -m 644 -t "$work/watchtower" qgis/watchtower/*.{py,json,txt,svg} LICENSE
    rm -f "$zip"
    (cd "$work" && zip -qr "$zip" watchtower)
    echo "Wrote $zip"
}

# Fills the folder that stands for /usr.
files() {
    local usr=$1 doc=$1/share/doc/watchtower
    install -D -s "$binary" "$usr/bin/watchtower"
    packaging/share.sh "$binary" "$usr/share"
    gzip -9n "$usr"/share/man/man1/*
    mv "$usr"/share/zsh/{site-functions,vendor-completions}
    {
        cat LICENSE
        echo
        PYTHONUTF8=1 python3 -B packaging/licences.py
    } >"$doc/copyright"
}

deb() {
    local root=$work/root architecture depends
    files "$root/usr"
    architecture=$(dpkg --print-architecture)
    # dpkg-shlibdeps will only run in a source tree.
    install -D /dev/null "$work/debian/control"
    depends=$(cd "$work" && dpkg-shlibdeps -O root/usr/bin/watchtower 2>/dev/null)
    mkdir "$root/DEBIAN"
    cat >"$root/DEBIAN/control" <<EOF
Package: watchtower
Version: $version
Architecture: $architecture
Maintainer: $maintainer
Installed-Size: $(du -sk "$root/usr" | cut -f 1)
Depends: ${depends#shlibs:Depends=}
Section: science
Priority: optional
Description: plans towers that watch an elevation model, given its errors
 Reads a DEM or a LiDAR point cloud. It finds the few towers that watch a survey
 together, the shortest that sees each tile or line, and what given towers see.
EOF
    (cd "$root" && find usr -type f -exec md5sum {} + >DEBIAN/md5sums)
    dpkg-deb --root-owner-group --build "$root" "$out/watchtower_${version}_$architecture.deb" >/dev/null
    echo "Wrote $out/watchtower_${version}_$architecture.deb"
}

plugin
deb
