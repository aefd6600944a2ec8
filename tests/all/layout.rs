//! The source keeps to the layout that `docs/architecture.md` gives.

use std::collections::{BTreeMap, BTreeSet};

/// Each file of the library, as its module's first name, its path and its lines that are not comments.
fn sources() -> Vec<(String, String, String)> {
    let read = |path: std::path::PathBuf| {
        let (name, text) = (path.to_str().unwrap().to_owned(), std::fs::read_to_string(&path).unwrap());
        let code = Vec::from_iter(text.lines().filter(|line| !line.trim_start().starts_with("//"))).join("\n");
        (name.split(['/', '.']).nth(1).unwrap().to_owned(), name, code)
    };
    let files = glob::glob("src/**/*.rs").unwrap().flatten().map(read);
    files.filter(|(module, ..)| !["lib", "main"].contains(&module.as_str())).collect()
}

/// Per module, its row from the top of the table and the crates that the row lets it know of.
fn table() -> BTreeMap<String, (usize, BTreeSet<String>)> {
    let page = std::fs::read_to_string("docs/architecture.md").unwrap();
    let rows =
        page.lines().skip_while(|line| !line.starts_with("| module")).skip(2).take_while(|line| line.starts_with('|'));
    let quoted = |cell: &str| BTreeSet::from_iter(cell.split('`').skip(1).step_by(2).map(String::from));
    let of_row = |(number, row): (usize, &str)| {
        let cells = Vec::from_iter(row.split('|'));
        let crates = quoted(cells[3]);
        quoted(cells[1]).into_iter().map(move |module| (module, (number, crates.clone())))
    };
    rows.enumerate().flat_map(of_row).collect()
}

/// The names that begin a path, as `gdal` does in `gdal::Dataset`.
fn roots(code: &str) -> BTreeSet<&str> {
    let words = code.split(|c: char| !c.is_alphanumeric() && !"_:".contains(c));
    words.filter_map(|path| Some(path.split_once("::")?.0)).collect()
}

#[test]
fn imports_point_only_downwards_in_the_table() {
    let (table, sources) = (table(), sources());
    assert!(table.keys().eq(BTreeSet::from_iter(sources.iter().map(|(module, ..)| module))));
    for (module, path, code) in &sources {
        for rest in code.split("crate::").skip(1) {
            let other = rest.split(|c: char| !c.is_alphanumeric() && c != '_').next().unwrap();
            let is_below = table.get(other).is_some_and(|(row, _)| *row > table[module].0);
            assert!(is_below || other == module, "{path} imports crate::{other}");
        }
    }
}

#[test]
fn a_module_knows_only_of_the_crates_in_its_row() {
    let table = table();
    let listed = BTreeSet::from_iter(table.values().flat_map(|(_, crates)| crates));
    assert!(["gdal", "parquet", "rayon", "clap"].iter().all(|name| listed.contains(&name.to_string())));
    for (module, path, code) in sources() {
        for name in roots(&code).into_iter().map(|root| root.trim_end_matches("_sys").to_owned()) {
            assert!(!listed.contains(&name) || table[&module].1.contains(&name), "{path} uses {name}");
        }
        let is_core = table[&module].0 >= table["solve"].0;
        assert!(!is_core || !["std::fs", "std::io", "std::thread"].iter().any(|part| code.contains(part)), "{path}");
        assert!(
            module == "os"
                || !["std::os::", "cfg(unix", "cfg(windows", "\"/dev/"].iter().any(|call| code.contains(call)),
            "{path}"
        );
    }
}
