//! Imports between the crate's modules run one way, as docs/architecture.md says.

use std::{fs, path::Path};

/// Each module may name only itself and the ones before it.
const LAYERS: &[&str] = &[
    "error",
    "wire",
    "kernels::buffer",
    "kernels",
    "block::entropy",
    "block::transform",
    "block::workspace",
    "block::decoder",
    "block::select",
    "block::window",
    "block",
    "table",
    "dictionary",
    "settings",
    "frame",
    "bulk",
    "adapters",
    "codec",
    "datagram",
];

/// The most specific layer that holds `path`.
fn layer_of(path: &str) -> Option<usize> {
    let holds = |layer: &str| format!("{path}::").starts_with(&format!("{layer}::"));
    (0..LAYERS.len()).filter(|&at| holds(LAYERS[at])).max_by_key(|&at| LAYERS[at].len())
}

/// Expands a `use` tree such as `a::{b, c::d}` into its paths.
fn paths(tree: &str) -> Vec<String> {
    let (mut prefixes, mut path, mut paths) = (vec![String::new()], String::new(), Vec::new());
    for character in tree.chars().filter(|it| !it.is_whitespace()).chain([',']) {
        match character {
            '{' => prefixes.push(std::mem::take(&mut path)),
            ',' | '}' if !path.is_empty() => {
                paths.push(prefixes.concat() + &std::mem::take(&mut path));
            }
            ',' | '}' => {}
            other => path.push(other),
        }
        if character == '}' {
            prefixes.pop();
        }
    }
    paths
}

/// Checks the files under `folder`, which holds `module`, and returns how many imports they have.
fn check(folder: &Path, module: &[String]) -> usize {
    let mut imports = 0;
    for file in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = file.file_stem().unwrap().to_str().unwrap().to_owned();
        let module = if name == "mod" { module.to_vec() } else { [module, &[name]].concat() };
        if module.last().is_some_and(|name| name == "tests" || name == "lib") {
            continue;
        }
        if file.is_dir() {
            imports += check(&file, &module);
            continue;
        }
        let own = layer_of(&module.join("::")).unwrap_or_else(|| panic!("{file:?} has no layer"));
        let source = fs::read_to_string(&file).unwrap();
        let trees = source.split("\nuse ").skip(1).map(|rest| rest.split(';').next().unwrap());
        for path in trees.flat_map(paths) {
            let path = match path.split_once("::") {
                Some(("crate", rest)) => rest.to_owned(),
                Some(("super", rest)) => {
                    [&module[..module.len() - 1], &[rest.into()]].concat().join("::")
                }
                _ => continue,
            };
            assert!(layer_of(&path).is_some_and(|it| it <= own), "{file:?} imports {path}");
            imports += 1;
        }
    }
    imports
}

#[test]
fn modules_import_only_from_lower_layers() {
    let imports = check(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src"), &[]);
    assert!(imports > 100, "only {imports} imports were found");
}
