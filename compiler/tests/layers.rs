//! In each crate, a top-level module imports only those below it. Only paths are seen, and not calls of methods.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

/// Each crate's folder, and its top-level modules from the highest to the lowest.
const LAYERS: &[(&str, &str)] = &[
    (
        "compiler",
        "driver editing reference check pipeline explain codegen optimize infer lower analysis ir program syntax parallel progress",
    ),
    ("runtime", "entry builtins control operations io sync value memory program protocols machine"),
    (
        "runtime/abi",
        "library image program sites events support facilities builtins table pattern objects context effects kinds value processor",
    ),
    ("runtime/db", "sql dbm gdbm"),
    (
        "runtime/graphics",
        "space builtins attributes device terminal events window canvas context picture font x11 raster color",
    ),
    ("runtime/gzip", "compressor expander"),
    ("runtime/net", "messaging sockets tls options address"),
];

/// The crate, a module, the higher one that it imports all the same, and why.
const EXCEPTIONS: &[(&str, &str, &str, &str)] = &[];

fn source_files(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    // Unit tests may use anything.
    let kept = paths.filter(|path| !matches!(path.file_stem().unwrap().to_str(), Some("tests" | "testing")));
    let files = kept.flat_map(|path| if path.is_dir() { source_files(&path) } else { vec![path] });
    files.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}

/// The first name of a path, or of each path in a group.
fn first_names(text: &str) -> Vec<&str> {
    fn name(text: &str) -> &str {
        let text = text.trim_start();
        &text[..text.find(|letter: char| !letter.is_alphanumeric() && letter != '_').unwrap_or(text.len())]
    }
    if !text.starts_with('{') {
        return vec![name(text)];
    }
    let (mut names, mut depth) = (Vec::new(), 0);
    for (index, letter) in text.char_indices() {
        depth += i32::from(letter == '{') - i32::from(letter == '}');
        match (depth, letter) {
            (0, _) => break,
            (1, '{' | ',') => names.push(name(&text[index + 1..])),
            _ => {}
        }
    }
    names
}

/// The names at the crate's root that a module's code uses. The module lies `depth` levels below the root.
fn root_names(text: &str, depth: usize) -> BTreeSet<String> {
    let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let code: Vec<&str> = code.lines().filter(|line| !line.trim_start().starts_with("//")).collect();
    let code = code.join("\n").replace(&"super::".repeat(depth), "crate::");
    code.split("crate::").skip(1).flat_map(first_names).map(String::from).collect()
}

/// The module behind each name that reaches the crate's root by a `use` there, or as an exported macro.
fn homes(folder: &Path) -> BTreeMap<String, String> {
    let mut homes = BTreeMap::new();
    for file in source_files(folder) {
        let text = fs::read_to_string(&file).unwrap();
        let path = file.strip_prefix(folder).unwrap().with_extension("");
        let top = path.iter().next().unwrap().to_str().unwrap();
        let macros = text.split("#[macro_export]\nmacro_rules! ").skip(1).flat_map(first_names);
        homes.extend(macros.map(|name| (name.into(), top.into())));
        if matches!(top, "lib" | "main") {
            homes.extend(imported(&text).map(|(name, module)| (name.into(), module.into())));
        }
    }
    homes
}

/// Each name in a `use`, with the module that its path begins with.
fn imported(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let paths =
        text.split(';').filter_map(|item| item.rsplit_once("\nuse ").or(item.rsplit_once("\npub use ")));
    paths.filter_map(|(_, path)| path.split_once("::")).flat_map(|(module, rest)| {
        let names = rest.split([',', '{', '}']).filter_map(|name| name.trim().rsplit([':', ' ']).next());
        names.filter(|name| !name.is_empty()).map(move |name| (name, module))
    })
}

/// For each top-level module, the modules that it uses, each with a file that does.
fn imports(folder: &Path) -> BTreeMap<String, BTreeMap<String, PathBuf>> {
    let mut all = BTreeMap::<String, BTreeMap<_, _>>::new();
    let homes = homes(folder);
    for file in source_files(folder) {
        let path = file.strip_prefix(folder).unwrap().with_extension("");
        let modules: Vec<_> =
            path.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "mod").collect();
        if !matches!(modules[..], ["lib" | "main"]) {
            let names = root_names(&fs::read_to_string(&file).unwrap(), modules.len());
            all.entry(modules[0].into()).or_default().extend(
                names.into_iter().map(|name| (homes.get(&name).cloned().unwrap_or(name), file.clone())),
            );
        }
    }
    all
}

#[test]
fn modules_import_only_from_below() {
    let mut needed = BTreeSet::new();
    for &(package, layers) in LAYERS {
        let layers: Vec<&str> = layers.split_whitespace().collect();
        let imports = imports(&Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(package).join("src"));
        let found: BTreeSet<&str> = imports.keys().map(String::as_str).collect();
        assert_eq!(found, layers.iter().copied().collect(), "the modules of {package}");
        for (height, &module) in layers.iter().enumerate() {
            for &higher in &layers[..height] {
                let Some(file) = imports[module].get(higher) else { continue };
                let exception =
                    EXCEPTIONS.iter().find(|known| (known.0, known.1, known.2) == (package, module, higher));
                needed.insert(exception.unwrap_or_else(|| panic!("{} imports {higher}", file.display())));
            }
        }
    }
    assert_eq!(needed.len(), EXCEPTIONS.len(), "an exception is no longer needed");
    assert!(needed.len() <= 2);
}

#[test]
fn every_form_of_import_is_seen() {
    let text = "use crate::{a, b::{c, d},\n e::f};\n// crate::g\nfn h() { crate::i::j(super::super::k::l, super::m) }";
    assert_eq!(Vec::from_iter(root_names(text, 2)), ["a", "b", "e", "i", "k"]);
}

#[test]
fn names_at_the_root_lead_to_their_modules() {
    let text = "//! Text.\npub use a::{B, c::D};\nuse e::f as g;\nmod h;";
    assert_eq!(Vec::from_iter(imported(text)), [("B", "a"), ("D", "a"), ("g", "e")]);
}
