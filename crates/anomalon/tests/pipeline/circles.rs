//! No source files import each other in a circle, in any crate of the workspace.
//!
//! An import of a name that is re-exported counts as one of the file that defines it. Unit tests do not count.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use pathfinding::prelude::strongly_connected_components;
use proc_macro2::{Delimiter, TokenStream, TokenTree};

use crate::layout::files;

/// The names between the `::` of a path. A module's path starts below its crate's root.
type Names = Vec<String>;

/// What one file refers to.
#[derive(Default)]
struct File {
    name: String,
    /// What each name that it has from a `use` stands for.
    imports: BTreeMap<String, Names>,
    paths: Vec<Names>,
    test_modules: Names,
}

fn is(token: Option<&TokenTree>, text: &str) -> bool {
    token.is_some_and(|token| token.to_string().replace(' ', "") == text)
}

/// Takes a path from the front of `tokens`, or the several of a tree such as `a::{b, c as d}`. Each is given
/// with the name that a `use` would give it.
fn take_paths(tokens: &mut &[TokenTree], mut path: Names) -> Vec<(String, Names)> {
    while let Some(token) = tokens.split_off_first() {
        match token {
            TokenTree::Group(tree) if tree.delimiter() == Delimiter::Brace => {
                let tree: Vec<_> = tree.stream().into_iter().collect();
                let branches = tree.split(|token| is(Some(token), ","));
                return branches
                    .flat_map(|mut branch| take_paths(&mut branch, path.clone()))
                    .collect();
            }
            name if path.is_empty() || !is(Some(name), "self") => path.push(name.to_string()),
            _ => {}
        }
        if !(is(tokens.first(), ":") && is(tokens.get(1), ":")) {
            let alias = tokens.get(1).filter(|_| is(tokens.first(), "as")).map(ToString::to_string);
            return vec![(alias.unwrap_or_else(|| path[path.len() - 1].clone()), path)];
        }
        *tokens = &tokens[2..];
    }
    Vec::new()
}

impl File {
    /// Takes in `code`, which is within so many `inline` modules.
    fn read(&mut self, code: TokenStream, inline: usize) {
        let all: Vec<_> = code.into_iter().collect();
        let mut tokens = &all[..];
        while let Some(token) = tokens.first() {
            let is_use =
                is(Some(token), "use") && matches!(tokens.get(1), Some(TokenTree::Ident(_)));
            let is_path = is(tokens.get(1), ":") && is(tokens.get(2), ":");
            match (token, tokens.get(2)) {
                _ if is(Some(token), "[cfg(test)]") => tokens = self.skip_test(tokens),
                (TokenTree::Ident(_), _) if is_use || is_path => {
                    tokens = &tokens[usize::from(is_use)..];
                    for (name, mut path) in take_paths(&mut tokens, Vec::new()) {
                        path.drain(
                            ..path.iter().take(inline).take_while(|name| *name == "super").count(),
                        );
                        self.imports.extend((is_use && inline == 0).then(|| (name, path.clone())));
                        self.paths.push(path);
                    }
                }
                (_, Some(TokenTree::Group(body))) if is(Some(token), "mod") => {
                    self.read(body.stream(), inline + 1);
                    tokens = &tokens[3..];
                }
                _ => {
                    match token {
                        TokenTree::Group(group) => self.read(group.stream(), inline),
                        // serde's attributes have their paths in strings.
                        other => self.paths.push(
                            other
                                .to_string()
                                .trim_matches('"')
                                .split("::")
                                .map(str::to_owned)
                                .collect(),
                        ),
                    }
                    tokens = &tokens[1..];
                }
            }
        }
    }

    /// What follows the item of a unit test, with whose attribute `tokens` begin.
    fn skip_test<'a>(&mut self, tokens: &'a [TokenTree]) -> &'a [TokenTree] {
        let is_end = |token: &TokenTree| match token {
            TokenTree::Group(body) => body.delimiter() == Delimiter::Brace,
            other => is(Some(other), ";"),
        };
        let end = tokens.iter().position(is_end).unwrap_or(tokens.len() - 1);
        self.test_modules.extend(is(tokens.get(1), "mod").then(|| tokens[2].to_string()));
        &tokens[end + 1..]
    }
}

/// The module that defines what `path` means in `module`, if that is an item of this crate.
fn definer(all: &BTreeMap<Names, File>, mut module: Names, path: &[String]) -> Option<Names> {
    for (place, name) in path.iter().enumerate() {
        let child = [&module[..], std::slice::from_ref(name)].concat();
        // A function may have the name of its module, and a macro that of its crate.
        let is_last = place + 1 == path.len();
        let import =
            all[&module].imports.get(name).filter(|to| to[0] != *name || (is_last && to.len() > 1));
        match (name.as_str(), import) {
            ("crate", _) => module.clear(),
            ("super", _) => _ = module.pop(),
            ("self", _) => {}
            (_, Some(to)) => return definer(all, module, &[to, &path[place + 1..]].concat()),
            _ if all.contains_key(&child) => module = child,
            _ => return (place > 0).then_some(module),
        }
    }
    None
}

/// The circles among the `sources` of one crate, each of which has its name within `src`.
fn circles(sources: impl IntoIterator<Item = (String, String)>) -> Vec<BTreeSet<String>> {
    let mut all = BTreeMap::<Names, File>::new();
    for (name, code) in sources {
        let mut module: Names =
            name.trim_end_matches(".rs").split('/').map(str::to_owned).collect();
        module.pop_if(|last| ["mod", "lib", "main"].contains(&last.as_str()));
        let mut file = File { name, ..File::default() };
        file.read(code.parse().unwrap(), 0);
        all.insert(module, file);
    }
    let is_test = |module: &Names| {
        module.split_last().is_some_and(|(name, parent)| all[parent].test_modules.contains(name))
    };
    let modules: Vec<Names> = all.keys().filter(|module| !is_test(module)).cloned().collect();
    let imported = |module: &Names| -> BTreeSet<Names> {
        let paths = all[module].paths.iter().filter(|path| path.len() > 1);
        paths.filter_map(|path| definer(&all, module.clone(), path)).collect()
    };
    let groups = strongly_connected_components(&modules, imported).into_iter();
    let named = |group: Vec<Names>| group.iter().map(|module| all[module].name.clone()).collect();
    groups.filter(|group| group.len() > 1).map(named).collect()
}

#[test]
fn no_files_import_each_other_in_a_circle() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let crates = fs::read_dir(root.join("crates")).unwrap().map(|entry| entry.unwrap().path());
    let mut found = BTreeMap::new();
    for folder in crates.chain([root.join("xtask"), root.join("benches")]) {
        let source = folder.join("src");
        let paths =
            files(&source).into_iter().filter(|path| path.extension() == Some("rs".as_ref()));
        let read = |path: &Path| {
            let name = path.strip_prefix(&source).unwrap().to_str().unwrap().replace('\\', "/");
            (name, fs::read_to_string(path).unwrap())
        };
        let sources: Vec<_> = paths.map(|path| read(&path)).collect();
        assert!(!sources.is_empty(), "{} has no source", folder.display());
        found.insert(folder.file_name().unwrap().to_owned(), circles(sources));
    }
    found.retain(|_, circles| !circles.is_empty());
    assert!(found.is_empty(), "{found:#?}");
}

#[test]
fn a_circle_is_found_however_it_is_written() {
    let with = |code: &str| {
        let sources = [
            ("lib.rs", "mod a; mod b; pub use a::A; pub use b::B; #[cfg(test)] mod tests;"),
            ("tests.rs", "use crate::{A, B};"),
            ("a.rs", "use crate::B; pub struct A(B);"),
            ("b/mod.rs", "mod c; mod d; pub use c::B; pub use d::D;"),
            ("b/c.rs", code),
            ("b/d.rs", "use crate::A; pub struct D(A);"),
        ];
        circles(sources.map(|(name, code)| (name.to_owned(), code.to_owned())))
    };
    let circle =
        |names: &[&str]| vec![names.iter().map(|&name| name.to_owned()).collect::<BTreeSet<_>>()];
    for code in [
        "use crate::A;",
        "use crate::{a::{A as Other}, b};",
        "use crate::a::*;",
        "use crate::a; fn f() { a::f() }",
        "fn f() { println!(\"{}\", super::super::A::NAME) }",
        "#[serde(with = \"crate::a::stored\")] struct B;",
        "mod inner { use super::super::super::A; }",
    ] {
        assert_eq!(with(code), circle(&["a.rs", "b/c.rs"]), "{code}");
    }
    assert_eq!(with("use super::D;"), circle(&["a.rs", "b/c.rs", "b/d.rs"]));
    for code in [
        "use std::fmt;",
        "/// See [`crate::A`].\nstruct B;",
        "#[cfg(test)] mod tests { use crate::A; }",
    ] {
        assert_eq!(with(code), [], "{code}");
    }
}
