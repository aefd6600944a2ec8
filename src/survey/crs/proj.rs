//! PROJ's C interface, as `build.rs` finds it in the installed `proj.h`.

#![allow(dead_code, non_camel_case_types, non_snake_case, non_upper_case_globals, clippy::upper_case_acronyms)]

include!(concat!(env!("OUT_DIR"), "/proj.rs"));
