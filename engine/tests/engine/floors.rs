//! The imports of the engine, the algebra and the Python crate, against the floors of `docs/architecture.md`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

/// A crate's modules from the ground up. Those in one row may not import each other.
type Floors = &'static [&'static [&'static str]];

const ENGINE: Floors = &[
    &["base"],
    &["syntax"],
    &["chain"],
    &["model"],
    &["explore"],
    &["reduce"],
    &["order"],
    &["eliminate"],
    &["config"],
    &["result"],
    &["linear", "numeric"],
    &["policy"],
    &["check"],
    &["analysis"],
    &["output"],
    &["process"],
    &["api"],
    &["cli"],
];

const ALGEBRA: Floors = &[
    &["error", "counters", "entropy", "interval", "scalar", "big_interval"],
    &["flint", "real"],
    &["budget", "field", "fraction", "workers"],
    &["packed"],
    &["function", "store"],
    &["arithmetic", "notation"],
    &["derivative", "p_adic", "tape"],
    &["circuit", "dense", "modular", "sparse"],
    &["bounds"],
];

const PYTHON: Floors =
    &[&["arrays", "exit", "numbers"], &["work"], &["orders"], &["settings"], &["inquiries"], &["solution"], &["model"]];

/// A module's path below the crate, such as `["model", "scope"]`.
type Module = Vec<String>;
/// Each module's file name and text.
type Sources = BTreeMap<Module, (String, String)>;

fn read_sources(folder: &Path, module: &Module, sources: &mut Sources) {
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let stem = path.file_stem().unwrap().to_str().unwrap().to_owned();
        let own =
            if stem == "mod" || stem == "lib" { module.clone() } else { [module.clone(), vec![stem.clone()]].concat() };
        if path.is_dir() {
            read_sources(&path, &own, sources);
        } else if stem != "main" && stem != "tests" {
            let name = path.strip_prefix(env!("CARGO_MANIFEST_DIR")).unwrap().display().to_string();
            sources.insert(own, (name, std::fs::read_to_string(&path).unwrap()));
        }
    }
}

/// `folder` is relative to the engine's.
fn sources(folder: &str) -> Sources {
    let mut sources = Sources::new();
    read_sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join(folder), &Vec::new(), &mut sources);
    sources
}

/// Words and single signs with their lines, without comments and without the unit tests at the end.
fn tokens(text: &str) -> Vec<(&str, usize)> {
    let is_word = |character: char| character.is_alphanumeric() || character == '_';
    let mut tokens = Vec::new();
    for (line, number) in text.split("#[cfg(test)]\nmod tests").next().unwrap().lines().zip(1..) {
        let mut rest = line.trim_start();
        while let Some(first) = rest.chars().next().filter(|_| !rest.starts_with("//")) {
            let length =
                if is_word(first) { rest.find(|next| !is_word(next)).unwrap_or(rest.len()) } else { first.len_utf8() };
            tokens.push((&rest[..length], number));
            rest = rest[length..].trim_start();
        }
    }
    tokens
}

/// Adds each path of the tree at the start of `tokens`, such as `a::{b, c::d}`. Returns what follows it.
fn paths<'a, 'b>(
    tokens: &'a [(&'b str, usize)],
    mut path: Module,
    found: &mut Vec<(Module, usize)>,
) -> &'a [(&'b str, usize)] {
    if tokens[0].0 == "{" {
        let mut rest = &tokens[1..];
        while rest[0].0 != "}" {
            rest = if rest[0].0 == "," { &rest[1..] } else { paths(rest, path.clone(), found) };
        }
        return &rest[1..];
    }
    match tokens[0].0 {
        "crate" => path.clear(),
        "super" => drop(path.pop()),
        "self" => {}
        name => path.push(name.to_owned()),
    }
    if let [_, (":", _), (":", _), rest @ ..] = tokens {
        return paths(rest, path, found);
    }
    found.push((path, tokens[0].1));
    &tokens[1..]
}

/// The paths in a module that start with one of `starts`.
fn mentions(sources: &Sources, module: &Module, starts: impl Fn(&str) -> bool) -> Vec<(Module, usize)> {
    let (tokens, mut found) = (tokens(&sources[module].1), Vec::new());
    let mut rest = &tokens[..];
    while let [(word, _), (next, _), ..] = rest {
        rest = if starts(word) && *next == ":" { paths(rest, module.clone(), &mut found) } else { &rest[1..] };
    }
    found
}

/// The file that holds what `path` names, through the re-exports of its parents.
fn home(sources: &Sources, path: &[String]) -> Module {
    let depth = (0..=path.len()).rev().find(|&depth| sources.contains_key(&path[..depth])).unwrap();
    let module = path[..depth].to_vec();
    let is_child = |word: &str| sources.contains_key(&[module.clone(), vec![word.to_owned()]].concat());
    let source = mentions(sources, &module, is_child).into_iter().find(|(from, _)| from.last() == path.get(depth));
    source.map_or(module.clone(), |(from, _)| home(sources, &from))
}

fn complaints(sources: &Sources, floors: Floors) -> Vec<String> {
    let floor = |folder: &str| floors.iter().position(|row| row.contains(&folder));
    let (mut complaints, mut imports) = (Vec::new(), BTreeMap::<Module, BTreeMap<Module, String>>::new());
    for (module, (file, _)) in sources.iter().filter(|(module, _)| !module.is_empty()) {
        let own = floor(&module[0]).unwrap_or_else(|| panic!("`{}` has no floor", module[0]));
        for (path, line) in mentions(sources, module, |word| matches!(word, "crate" | "super")) {
            let place = format!("{file}:{line}");
            let target = home(sources, &path);
            // The crate's root has only what it re-exports from other crates.
            let Some(folder) = target.first() else { continue };
            if *folder == module[0] {
                // Two parts of a folder are compared where their paths divide.
                let shared = module.iter().zip(&target).take_while(|(a, b)| a == b).count();
                if shared < module.len().min(target.len()) {
                    imports.entry(module[..=shared].to_vec()).or_default().insert(target[..=shared].to_vec(), place);
                }
            } else if floor(folder).is_none_or(|other| other >= own) {
                complaints.push(format!("{place}: `{folder}` is not below `{}`", module[0]));
            }
        }
    }
    for (start, direct) in &imports {
        for (first, place) in direct {
            let (mut seen, mut pending) = (BTreeSet::new(), vec![first]);
            while let Some(next) = pending.pop() {
                pending.extend(imports.get(next).into_iter().flat_map(BTreeMap::keys).filter(|&to| seen.insert(to)));
            }
            if seen.contains(start) {
                complaints.push(format!("{place}: `{}` leads back to `{}`", first.join("::"), start.join("::")));
            }
        }
    }
    complaints
}

#[test]
fn imports_point_down() {
    for (folder, floors) in [("src", ENGINE), ("../algebra/src", ALGEBRA), ("python/src", PYTHON)] {
        let complaints = complaints(&sources(folder), floors);
        assert!(complaints.is_empty(), "\n{}", complaints.join("\n"));
    }
}

#[test]
fn an_import_that_points_up_or_round_is_named_by_its_line() {
    let cases = [
        ("chain/rows", "use crate::{base::Error, config::Run};", "src/chain/rows.rs:2: `config` is not below `chain`"),
        ("process/cell", "fn f(_: crate::api::Model) {}", "src/process/cell.rs:2: `api` is not below `process`"),
        ("base/error", "use super::super::Config;", "src/base/error.rs:2: `config` is not below `base`"),
        ("base/source", "use super::Error;", "src/base/source.rs:2: `base::error` leads back to `base::source`"),
    ];
    for (module, line, wanted) in cases {
        let mut sources = sources("src");
        let module: Module = module.split('/').map(str::to_owned).collect();
        sources.get_mut(&module).unwrap().1.insert_str(0, &format!("\n{line}\n"));
        assert!(complaints(&sources, ENGINE).contains(&wanted.to_owned()), "{:?}", complaints(&sources, ENGINE));
    }
}
