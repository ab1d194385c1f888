//! Imports run one way: a module uses only those that are declared before it.

use std::fs;
use std::path::Path;

use crate::sandbox::project;

/// Each library file's module path, with its code less the comments.
fn sources(folder: &Path, module: &[String], found: &mut Vec<(Vec<String>, String)>) {
    for path in fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let own = [module, &[name.to_owned()]].concat();
        if module.is_empty() && ["cli", "python", "main", "lib"].contains(&name) {
            continue;
        }
        if path.is_dir() {
            sources(&path, &own, found);
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.lines().filter(|line| !line.trim_start().starts_with("//"));
            let module = if name == "mod" { module.to_vec() } else { own };
            found.push((module, code.collect::<Vec<_>>().join("\n")));
        }
    }
}

fn library() -> Vec<(Vec<String>, String)> {
    let mut found = Vec::new();
    sources(&project("src"), &[], &mut found);
    assert!(found.len() > 100);
    found
}

/// The modules that a file declares, in order.
fn declared(file: &str) -> Vec<String> {
    let text = fs::read_to_string(project(file)).unwrap();
    let name = |line: &str| {
        Some(
            line.trim_start_matches("pub(crate) ")
                .strip_prefix("mod ")?
                .strip_suffix(';')?
                .to_owned(),
        )
    };
    text.lines().filter_map(name).collect()
}

/// Reads a path, or a tree of them such as `a::{b, c::d}`, and adds each as a path from the crate's root.
fn read_tree<'a>(
    mut text: &'a str,
    mut path: Vec<String>,
    found: &mut Vec<Vec<String>>,
) -> &'a str {
    loop {
        if let Some(mut rest) = text.strip_prefix('{') {
            while !rest.trim_start().starts_with('}') {
                rest = read_tree(rest.trim_start(), path.clone(), found);
                rest = rest[rest.find([',', '}']).unwrap()..].trim_start_matches(',');
            }
            return &rest.trim_start()[1..];
        }
        let end = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
        match &text[..end] {
            "crate" => path.clear(),
            "super" => _ = path.pop(),
            "self" | "" => {}
            name => path.push(name.to_owned()),
        }
        let Some(rest) = text[end..].strip_prefix("::") else {
            found.push(path);
            return &text[end..];
        };
        text = rest;
    }
}

/// Every path in a module's code that starts with `crate` or `super`.
fn paths(module: &[String], code: &str) -> Vec<Vec<String>> {
    let (own, tests) = code.split_once("\nmod tests {").unwrap_or((code, ""));
    let (inner, mut found) = ([module, &["tests".to_owned()]].concat(), Vec::new());
    for (mut text, module) in [(own, module), (tests, &inner[..])] {
        while let Some(start) =
            ["crate::", "super::"].iter().filter_map(|word| text.find(word)).min()
        {
            text = read_tree(&text[start..], module.to_vec(), &mut found);
        }
    }
    found
}

#[test]
fn paths_are_read_through_braces_and_super() {
    let module = ["engine", "lp", "dual"].map(str::to_owned);
    let code = "use crate::{math::{Id, self}, Side as S};\nuse super::super::root::*;\nmod tests {\nuse super::*; }";
    let found: Vec<String> = paths(&module, code).iter().map(|path| path.join("/")).collect();
    assert_eq!(found, ["math/Id", "math", "Side", "engine/root", "engine/lp/dual"]);
}

#[test]
fn the_wings_are_in_the_order_of_a_compiler() {
    let order = declared("src/lib.rs");
    let wings = [
        "model", "frontend", "analysis", "engine", "lowering", "backend", "compile", "solve",
        "decode", "report",
    ];
    assert_eq!(
        order.iter().filter(|name| wings.contains(&name.as_str())).collect::<Vec<_>>(),
        wings
    );
}

#[test]
fn each_module_uses_only_those_before_it() {
    let (library, mut faults) = (library(), Vec::new());
    let levels = [
        (&[][..], "src/lib.rs"),
        (&["analysis"], "src/analysis/mod.rs"),
        (&["engine"], "src/engine/mod.rs"),
    ];
    for (parent, file) in levels {
        let order = declared(file);
        // An item that the parent itself holds or re-exports counts as last.
        let rank = |path: &[String]| {
            let name = path.get(parent.len()).filter(|_| path[..parent.len()] == *parent)?;
            Some(order.iter().position(|own| own == name).unwrap_or(order.len()))
        };
        for (module, code) in &library {
            let Some(own) = rank(module) else { continue };
            let later = paths(module, code).into_iter().filter(|path| rank(path) > Some(own));
            faults.extend(
                later.map(|path| format!("{} uses {}", module.join("::"), path.join("::"))),
            );
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn the_engine_knows_no_milp_and_no_other_solver() {
    for (module, code) in
        library().iter().filter(|(module, _)| ["analysis", "engine"].contains(&&*module[0]))
    {
        for word in
            ["Milp", "microlp", "highs", "lp_modeler", "std::process", "std::fs", ".reformulate("]
        {
            assert!(!code.contains(word), "{} has `{word}`", module.join("::"));
        }
    }
}
