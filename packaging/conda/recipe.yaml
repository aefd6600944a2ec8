# `make conda` builds it with rattler-build.
context:
  version: 0.3.0

package:
  name: watchtower-gis
  version: ${{ version }}

source:
  path: ../..

build:
  number: 0
  skip: win
  script: build.sh

requirements:
  build:
    - ${{ compiler("c") }}
    - ${{ compiler("cxx") }}
    - ${{ compiler("rust") }}
    - ${{ stdlib("c") }}
    - clang
    - libclang
    - cmake
    - make
    - pkg-config
    - python
  host:
    - libgdal-core
    - proj

tests:
  - script:
      - watchtower --version | grep -F ${{ version }}
      - watchtower tiles $PREFIX/share/doc/watchtower/sample_rasters/synthetic_dem.tif --error 0.1 -o towers.gpkg

about:
  summary: Plans towers that watch an elevation model, given its errors
  license: MIT
  license_file:
    - LICENSE
    - LICENCES.txt
