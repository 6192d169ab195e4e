//! The household's page, as files in memory.

use anyhow::{ensure, Context, Result};
use axum::body::Bytes;
use axum::http::{header, HeaderMap, HeaderValue};
use axum::response::{IntoResponse, Response};
use std::collections::BTreeMap;
use std::path::Path;

const BUILT_IN: &[(&str, &[u8])] = include!(concat!(env!("OUT_DIR"), "/page.rs"));
pub(super) const INDEX: &str = "index.html";
/// For what has its content's hash in its name.
pub(super) const FOR_GOOD: &str = "public, max-age=31536000, immutable";

/// Its files by name. `NAME.gz` is `NAME`, compressed.
pub struct Page(BTreeMap<String, Bytes>);

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        Some("wasm") => "application/wasm",
        _ => "application/octet-stream",
    }
}

impl Page {
    /// The page that this program was built with.
    pub fn built_in() -> Result<Self> {
        let file = |(name, bytes): &(&str, &'static [u8])| ((*name).into(), Bytes::from(*bytes));
        let page = Self(BUILT_IN.iter().map(file).collect());
        ensure!(
            page.0.contains_key(INDEX),
            "this parasol was built without the page\n\
             Run `scripts/setup --web` and install it again, or give a built one with --page"
        );
        Ok(page)
    }

    /// The page in a folder that `web/build` has filled.
    pub fn read(folder: &Path) -> Result<Self> {
        let read = || {
            let mut files = BTreeMap::new();
            for entry in folder.read_dir()? {
                let (name, path) = entry.map(|it| (it.file_name(), it.path()))?;
                files.insert(name.to_string_lossy().into(), std::fs::read(path)?.into());
            }
            ensure!(files.contains_key(INDEX), "it has no {INDEX}");
            Ok(Self(files))
        };
        read().with_context(|| format!("cannot read the page in {}", folder.display()))
    }

    pub(super) fn get(&self, name: &str, request: &HeaderMap) -> Option<Response> {
        let encodings = request.get(header::ACCEPT_ENCODING).and_then(|it| it.to_str().ok());
        let takes_gzip = encodings.is_some_and(|all| all.split(',').any(|it| it.trim() == "gzip"));
        let packed = self.0.get(&format!("{name}.gz")).filter(|_| takes_gzip);
        let headers = [
            (header::CONTENT_TYPE, media_type(name)),
            (header::VARY, "accept-encoding"),
            (header::CACHE_CONTROL, if name == INDEX { "no-cache" } else { FOR_GOOD }),
        ];
        let mut response = (headers, packed.or(self.0.get(name))?.clone()).into_response();
        if packed.is_some() {
            response
                .headers_mut()
                .insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
        }
        Some(response)
    }
}

/// The headers of every reply. The page runs only its own code, and talks only to `origins`.
pub(super) fn guards(origins: &[String]) -> Result<HeaderMap> {
    let policy = format!(
        "default-src 'none'; script-src 'self' 'wasm-unsafe-eval'; style-src 'self'; \
         img-src 'self'; worker-src 'self'; connect-src 'self' {}; base-uri 'none'; \
         form-action 'none'; frame-ancestors 'none'",
        origins.join(" ")
    );
    Ok(HeaderMap::from_iter([
        (header::CONTENT_SECURITY_POLICY, policy.parse()?),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff".parse()?),
        (header::REFERRER_POLICY, "no-referrer".parse()?),
        ("cross-origin-opener-policy".parse()?, "same-origin".parse()?),
    ]))
}
