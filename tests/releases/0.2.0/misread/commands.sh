# Inputs that this release got wrong, each with the cache of a cover.
gdal_translate -q -a_nodata none -srcwin 0 0 8 8 ../archive/hills.tif north.tif
gdal_translate -q -a_nodata none -srcwin 8 1 7 5 ../archive/hills.tif south.tif
gdalbuildvrt -q inner.vrt north.tif south.tif && gdalbuildvrt -q gaps.vrt inner.vrt
gdal_translate -q -a_srs EPSG:4326 -a_ullr 10 65 12 60 north.tif degrees.tif
ogr2ogr twins.geojson ../mast.geojson && ogr2ogr -append twins.geojson ../mast.geojson
mkdir -p cloud && cp ../archive/knolls.las cloud/a.las && cp cloud/a.las cloud/b.las
plan() {
    printf '[input]\ndem = "%s"\nerror = 0.1\n[cover]\nmax_height = 1\ntowers = 1\neffort = 0\n%b[output]\ndir = "%s"\nformats = ["csv"]\n' "$2" "$3" "$1" >"$1.toml"
    watchtower run "$1.toml"
}
plan gaps gaps.vrt
plan degrees degrees.tif 'curvature = 0\n'
plan twins ../archive/hills.tif 'existing = "twins.geojson"\n'
plan copies cloud 'scenario = "guaranteed"\n'
