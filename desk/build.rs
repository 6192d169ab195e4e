//! Puts the household's page inside the program, for `parasol desk` to serve.
//!
//! The scripts build the page first, and name its folder in `PARASOL_PAGE`. `cargo install` has no
//! such step, so a release build without that variable runs `web/build` itself. Where its tools
//! are missing, the program is made without the page, and only its desk says so.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

fn build_page(out: &Path) -> Option<PathBuf> {
    let (web, page) = (Path::new("../web"), out.join("page"));
    let mut build = Command::new(web.join("build"));
    // These describe this build, which is for another target.
    let is_of_this_build = |name: &str| {
        name.starts_with("RUSTC") || name.starts_with("CARGO_") && name != "CARGO_HOME"
    };
    for (name, _) in env::vars_os().filter(|(name, _)| is_of_this_build(&name.to_string_lossy())) {
        build.env_remove(name);
    }
    build.arg(&page).env("CARGO_TARGET_DIR", out).stdout(io::stderr());
    if !build.status().is_ok_and(|status| status.success()) {
        println!(
            "cargo::warning=`parasol desk` will have no page; run `scripts/setup --web` first"
        );
        // There is no such file, so the next build tries again.
        println!("cargo::rerun-if-changed={}", page.join("index.html").display());
        return None;
    }
    let sources = "web/src web/index.html web/package-lock.json web/wasm/src web/wasm/Cargo.lock \
                   base cover files primitives underwriting";
    sources.split(' ').for_each(|source| println!("cargo::rerun-if-changed=../{source}"));
    Some(page)
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=PARASOL_PAGE");
    let out = PathBuf::from(env::var_os("OUT_DIR").unwrap_or_default());
    let page = match env::var_os("PARASOL_PAGE") {
        Some(folder) => {
            // Cargo would take a missing folder for one that has changed, every time.
            fs::create_dir_all(&folder)?;
            println!("cargo::rerun-if-changed={}", folder.display());
            Some(folder.into())
        }
        None if env::var("PROFILE").is_ok_and(|it| it == "release") => build_page(&out),
        None => None,
    };
    let mut files = String::new();
    for entry in page.map(fs::read_dir).transpose()?.into_iter().flatten() {
        let entry = entry?;
        let (name, path) = (entry.file_name(), std::path::absolute(entry.path())?);
        files += &format!("({name:?}, include_bytes!({path:?})),");
    }
    fs::write(out.join("page.rs"), format!("&[{files}]"))
}
