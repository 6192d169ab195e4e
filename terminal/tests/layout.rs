//! The layout's two rules, checked on the sources: no library prints, and no two modules import
//! each other. Tests and `compat` modules are exempt.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// The folders beside this one that the rules are not about.
const OTHERS: [&str; 6] = ["bench", "fuzz", "node", "runtime", "system-tests", "terminal"];

/// A path, such as `crate::a::B`, by its parts.
type Names = Vec<String>;

#[derive(Default)]
struct Module {
    /// Every path that it writes, in a `use` or elsewhere. A macro's ends with `!`.
    paths: BTreeSet<Names>,
    /// Each `use`, with the name that it binds, or `*`.
    uses: Vec<(String, Names)>,
    /// The items that it defines.
    items: BTreeSet<String>,
}

/// A crate's modules, by their paths.
#[derive(Default)]
struct Crate(BTreeMap<Names, Module>);

fn is_word(letter: char) -> bool {
    letter.is_alphanumeric() || letter == '_'
}

/// Words, `::` and single marks, with no comments or literal text.
fn tokens(mut rest: &str) -> Vec<&str> {
    let mut tokens = Vec::new();
    while let Some(first) = rest.chars().next() {
        let past = |from: usize, end: &str| {
            rest[from..].find(end).map_or(rest.len(), |at| from + at + end.len())
        };
        let word = rest.find(|letter| !is_word(letter)).unwrap_or(rest.len());
        let hashes = rest[word..].bytes().take_while(|mark| *mark == b'#').count();
        let is_raw = ["r", "br"].contains(&&rest[..word]) && rest[word + hashes..].starts_with('"');
        let (length, is_code) = match first {
            '/' if rest.starts_with("//") => (past(2, "\n"), false),
            '/' if rest.starts_with("/*") => (past(2, "*/"), false),
            '\'' if rest.starts_with("'\\") => (past(3, "'"), false),
            '\'' if rest.chars().nth(2) == Some('\'') => (past(1, "'"), false),
            '"' => {
                let mut end = 1;
                while rest.as_bytes()[end] != b'"' {
                    end += 1 + usize::from(rest.as_bytes()[end] == b'\\');
                }
                (end + 1, false)
            }
            _ if is_raw => (past(word + hashes + 1, &format!("\"{}", "#".repeat(hashes))), false),
            ':' if rest.starts_with("::") => (2, true),
            _ => (word.max(first.len_utf8()), !first.is_whitespace()),
        };
        tokens.extend(is_code.then_some(&rest[..length]));
        rest = &rest[length..];
    }
    tokens
}

/// The length of the item that `tokens` begin with.
fn item_length(tokens: &[&str]) -> usize {
    let mut depth = 0;
    let last = tokens.iter().position(|token| {
        depth += i32::from(["(", "[", "{"].contains(token));
        depth -= i32::from([")", "]", "}"].contains(token));
        depth <= 0 && [";", "}"].contains(token)
    });
    last.map_or(tokens.len(), |last| last + 1)
}

impl Module {
    /// Takes what stands after `use`.
    fn add_use(&mut self, tokens: &[&str]) {
        let (mut path, mut branches, mut alias) = (Names::new(), Vec::new(), None);
        for [before, token] in tokens.array_windows().copied() {
            match token {
                "{" => branches.push(path.len()),
                "," | "}" | ";" => {
                    if !["}", ","].contains(&before) {
                        let is_glob = path.pop_if(|last| last == "*").is_some();
                        path.pop_if(|last| last == "self");
                        let name = if is_glob { Some("*") } else { alias.take() };
                        let name = name.or(path.last().map(String::as_str)).unwrap_or_default();
                        self.uses.push((name.into(), path.clone()));
                        self.paths.insert(path.clone());
                    }
                    branches.pop_if(|_| token == "}");
                    path.truncate(branches.last().copied().unwrap_or(0));
                }
                "::" | "as" => {}
                _ if before == "as" => alias = Some(token),
                _ => path.push(token.into()),
            }
        }
    }
}

impl Crate {
    fn read(root: &Path) -> Self {
        let mut all = Self::default();
        all.add_file(Names::new(), root, root.parent().unwrap());
        all
    }

    fn add_file(&mut self, name: Names, file: &Path, folder: &Path) {
        let text = std::fs::read_to_string(file);
        let text = text.unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        self.add(name, &tokens(&text), folder);
    }

    /// Adds a module, and its children, whose files are in `folder`.
    fn add(&mut self, name: Names, mut rest: &[&str], folder: &Path) {
        let (mut module, mut before, mut depth) = (Module::default(), "", 0);
        while let Some(first) = rest.first() {
            let length = match rest {
                ["#", "[", "cfg", "(", "test", ")", ..] | ["mod", "compat", ..] => {
                    item_length(rest)
                }
                ["mod", child, opening, ..] => {
                    let (length, folder) = (item_length(rest), folder.join(child));
                    let child = [&name[..], &[child.to_string()]].concat();
                    let file = Some(folder.with_extension("rs")).filter(|file| file.exists());
                    match *opening {
                        "{" => self.add(child, &rest[3..length - 1], &folder),
                        _ => self.add_file(child, &file.unwrap_or(folder.join("mod.rs")), &folder),
                    }
                    length
                }
                ["use", next, ..] if *next != "<" => {
                    let length = rest.iter().position(|token| *token == ";").unwrap() + 1;
                    module.add_use(&rest[..length]);
                    length
                }
                ["const" | "enum" | "fn" | "static" | "struct" | "trait" | "type", item, ..]
                    if depth == 0 && before != "'" && *item != "fn" =>
                {
                    module.items.insert(item.to_string());
                    2
                }
                [_, next, ..] if first.starts_with(is_word) && before != "." => {
                    let parts = rest.chunks(2).take_while(|it| it.get(1) == Some(&"::")).count();
                    let length = 2 * parts + 1;
                    let path = rest[..length].iter().step_by(2).map(|part| part.to_string());
                    let is_macro = matches!(rest[length..], ["!", "(" | "[" | "{", ..]);
                    // A lone word in lower case is a variable, unless it is called.
                    if parts > 0
                        || is_macro
                        || *next == "("
                        || first.starts_with(char::is_uppercase)
                    {
                        module.paths.insert(path.chain(is_macro.then(|| "!".into())).collect());
                    }
                    length
                }
                _ => {
                    depth += i32::from(*first == "{") - i32::from(*first == "}");
                    1
                }
            };
            (before, rest) = (rest[length - 1], &rest[length..]);
        }
        self.0.insert(name, module);
    }

    /// The module that `path` leads to from `at`, following the names that `user` and its parents
    /// import. Two globs can lead to each other, so only that many `hops` are taken.
    fn resolve(&self, user: &[String], at: &[String], path: &[String], hops: u8) -> Option<Names> {
        let Some((first, rest)) = path.split_first() else { return Some(at.into()) };
        let next = match first.as_str() {
            "crate" => Names::new(),
            "self" => at.into(),
            "super" => at.split_last()?.1.into(),
            _ => [at, &path[..1]].concat(),
        };
        if self.0.contains_key(&next) {
            return self.resolve(user, &next, rest, hops);
        }
        let Module { uses, items, .. } = &self.0[at];
        let bound = |name: &str| uses.iter().filter(|it| it.0 == name).collect::<Vec<_>>();
        let named = bound(first).into_iter().map(|(_, from)| [from, rest].concat());
        let globbed = bound("*").into_iter().map(|(_, from)| [from, path].concat());
        if items.contains(first) || !user.starts_with(at) && !bound(first).is_empty() {
            return Some(at.into());
        }
        named.chain(globbed).find_map(|path| self.resolve(user, at, &path, hops.checked_sub(1)?))
    }

    /// The siblings that import each other, with an example of each direction.
    fn cycles(&self) -> Vec<String> {
        let mut imports = BTreeMap::new();
        for (user, module) in &self.0 {
            for path in &module.paths {
                // The item at a path's end can be one that a macro defines, so try without it.
                let mut starts = (1..=path.len()).rev().take(path.len().max(2) - 1);
                let used = starts.find_map(|parts| self.resolve(user, user, &path[..parts], 4));
                let Some(used) = used else { continue };
                if let Some(fork) = user.iter().zip(&used).position(|(a, b)| a != b) {
                    let pair = [user, &used].map(|name| name[..=fork].join("::"));
                    let example = format!("{} uses {}", user.join("::"), path.join("::"));
                    let known = imports.entry(pair).or_insert_with(|| example.clone());
                    if ["crate", "super"].contains(&path[0].as_str()) {
                        *known = example;
                    }
                }
            }
        }
        let forward = imports.iter().filter(|([a, b], _)| a < b);
        let both = forward.filter_map(|([a, b], there)| {
            Some(format!("{a} and {b}: {there}; {}", imports.get(&[b.clone(), a.clone()])?))
        });
        both.collect()
    }

    /// The paths by which it could print.
    fn printing(&self) -> Vec<String> {
        let prints = |path: &&Names| {
            matches!(
                path.iter().map(String::as_str).collect::<Vec<_>>()[..],
                [.., "print" | "println" | "eprint" | "eprintln" | "dbg", "!"]
                    | [.., "io", "stdout" | "stderr"]
                    | ["parasol_files" | "crate", "output", ..]
                    | ["parasol_terminal" | "indicatif", ..]
            )
        };
        let found = self.0.iter().flat_map(|(name, module)| {
            // A released path, and the value that the demos have always returned.
            let is_released_path = |path: &&Names| match name.first() {
                None => module.uses.contains(&("output".into(), path.to_vec())),
                Some(top) => top == "demo" && path[..] == ["parasol_terminal", "Report"],
            };
            let paths = module.paths.iter().filter(prints).filter(move |it| !is_released_path(it));
            paths.map(move |path| format!("{} uses {}", name.join("::"), path.join("::")))
        });
        found.collect()
    }
}

/// Fails if `faults` finds any in a crate that begins at one of `roots`.
fn assert_none(roots: &[&str], faults: fn(&Crate) -> Vec<String>) {
    let top = Path::new(env!("CARGO_MANIFEST_DIR")).parent().unwrap();
    let folders = top.read_dir().unwrap().map(|entry| PathBuf::from(entry.unwrap().file_name()));
    let folders = folders.filter(|folder| !OTHERS.iter().any(|other| folder.ends_with(other)));
    let files = folders.flat_map(|folder| roots.iter().map(move |root| folder.join(root)));
    let files: BTreeSet<_> = files.filter(|file| top.join(file).exists()).collect();
    assert!(files.contains(Path::new("cover/src/lib.rs")), "the crates were not found");
    let found = files.iter().flat_map(|file| {
        let faults = faults(&Crate::read(&top.join(file)));
        faults.into_iter().map(move |fault| format!("\n{}: {fault}", file.display()))
    });
    let found: String = found.collect();
    assert!(found.is_empty(), "{found}");
}

#[test]
fn no_two_modules_import_each_other() {
    assert_none(&["src/lib.rs", "src/main.rs", "src/cli/main.rs"], Crate::cycles);
}

#[test]
fn no_library_prints() {
    assert_none(&["src/lib.rs"], Crate::printing);
}

fn made(source: &str) -> Crate {
    let mut all = Crate::default();
    all.add(Names::new(), &tokens(source), Path::new(""));
    all
}

#[test]
fn a_cycle_is_found_however_it_is_written() {
    for (parent, b, cycles) in [
        ("", "use crate::a::A;", 1),
        ("", "use super::{a::{self as other}, c};", 1),
        ("", "fn f() { crate::a::made_by_a_macro::<u8>('\"'); }", 1),
        ("", "mod child { use super::super::a::A; }", 1),
        ("pub use a::A as Renamed;", "use crate::Renamed;", 1),
        ("pub use a::*;", "use super::A;", 1),
        ("use a::A;", "use super::*; fn f(_: A) {}", 1),
        ("use a::A;", "use super::*; fn f(a: u8) {}", 0),
        ("pub use a::*; struct Own;", "use super::Own;", 0),
        ("", "// crate::a::A\n const TEXT: &str = r#\"\" crate::a::A\"#;", 0),
        ("", "#[cfg(test)] mod tests { use crate::a::A; }", 0),
        ("", "mod compat { use crate::a::A; }", 0),
    ] {
        let source = format!(
            "{parent} mod a {{ use crate::b::B; pub struct A; }} mod b {{ pub struct B; {b} }}"
        );
        assert_eq!(made(&source).cycles().len(), cycles, "{source}");
        let nested = format!("mod top {{ {} }}", source.replace("crate::", "crate::top::"));
        assert_eq!(made(&nested).cycles().len(), cycles, "{nested}");
    }
}

#[test]
fn printing_is_found_however_it_is_written() {
    for (source, faults) in [
        ("fn f() { eprintln!(\"a\"); }", 1),
        ("fn f() { writeln!(std::io::stderr(), \"a\"); }", 1),
        ("use parasol_files::{output::note as say, text};", 1),
        ("fn f() { parasol_terminal::note(1); }", 1),
        ("fn f() { log::warn!(\"println!()\"); child.stdout(pipe); }", 0),
    ] {
        assert_eq!(made(source).printing().len(), faults, "{source}");
    }
}
