# The newest GDAL that `gdal-sys` has bindings for.
libgdal_core: ["3.12"]
rust_compiler_version: ["1.95"]
c_stdlib:
  - if: linux
    then: sysroot
    else: macosx_deployment_target
c_stdlib_version:
  - if: linux
    then: "2.17"
    else: "11.0"
