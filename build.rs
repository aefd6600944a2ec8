//! Links the PROJ that GDAL does, and makes bindings from its own header.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    #[cfg(feature = "files")]
    if let Err(cause) = bind_proj() {
        eprintln!("{cause}");
        println!(
            "cargo::error=PROJ 9 or later is needed, with its header; run .ci/setup build, or set PKG_CONFIG_PATH"
        );
    }
}

#[cfg(feature = "files")]
fn bind_proj() -> Result<(), Box<dyn std::error::Error>> {
    let proj = pkg_config::Config::new().atleast_version("9").probe("proj")?;
    bindgen::builder()
        .header_contents("includes_proj.h", "#include <proj.h>")
        .clang_args(proj.include_paths.iter().map(|folder| format!("-I{}", folder.display())))
        .allowlist_item("proj_.*|PROJ_ERR_.*")
        .prepend_enum_name(false)
        .generate_comments(false)
        .parse_callbacks(Box::new(bindgen::CargoCallbacks::new()))
        .generate()?
        .write_to_file(std::path::Path::new(&std::env::var("OUT_DIR")?).join("proj.rs"))?;
    Ok(())
}
