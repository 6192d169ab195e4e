//! Where an archive's files are: at an address that anyone may read, or in a folder.

use anyhow::{ensure, Context, Result};
use serde_json::Value;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;
use ureq::Agent;

/// An hour of the globe is about 3 MB.
const MAX_FILE_MIB: u64 = 64;
const TIMEOUT: Duration = Duration::from_secs(300);

/// The archive failed, in a way that may pass.
#[derive(Debug, thiserror::Error)]
#[error("the archive {0}")]
pub(in crate::sync) struct Outage(pub String);

pub(super) enum Site {
    Web(String, Agent),
    Folder(PathBuf),
}

impl Site {
    /// `gs://` is read through Google's public address. No credentials are read or sent.
    pub fn new(address: &str) -> Result<Self> {
        let address = address.trim_end_matches('/');
        let url = match address.split_once("://") {
            None => return Ok(Self::Folder(address.into())),
            Some(("gs", rest)) => format!("https://storage.googleapis.com/{rest}"),
            Some(_) => address.into(),
        };
        let is_web = url::Url::parse(&url).is_ok_and(|it| matches!(it.scheme(), "http" | "https"));
        ensure!(is_web, "{address:?} is no folder, and no address with gs://, https:// or http://");
        // The alternative to ring needs CMake to install.
        #[allow(deprecated)]
        let tls = ureq::tls::TlsConfig::builder()
            .unversioned_rustls_crypto_provider(Arc::new(rustls::crypto::ring::default_provider()));
        let config = Agent::config_builder()
            .http_status_as_error(false)
            .https_only(url.starts_with("https"))
            .tls_config(tls.build())
            .timeout_connect(Some(Duration::from_secs(20)))
            .timeout_global(Some(TIMEOUT));
        Ok(Self::Web(url, config.build().new_agent()))
    }

    /// A file, unless the archive says that it has none.
    pub fn get(&self, path: &str) -> Result<Option<Vec<u8>>> {
        let failed =
            |error: &dyn std::fmt::Display| Outage(format!("did not give {path} ({error})"));
        let (url, agent) = match self {
            Self::Web(url, agent) => (url, agent),
            Self::Folder(folder)
                if !folder.join(path).try_exists().map_err(|it| failed(&it))? =>
            {
                return Ok(None)
            }
            Self::Folder(folder) => {
                let bytes = parasol_base::text::read_bytes(&folder.join(path), MAX_FILE_MIB);
                return Ok(Some(bytes.map_err(|it| failed(it.root_cause()))?));
            }
        };
        let mut reply = agent.get(format!("{url}/{path}")).call().map_err(|it| failed(&it))?;
        let body = match reply.status().as_u16() {
            200 => reply.body_mut().with_config().limit(MAX_FILE_MIB << 20).read_to_vec(),
            404 => return Ok(None),
            _ => return Err(failed(&reply.status()).into()),
        };
        Ok(Some(body.map_err(|it| failed(&it))?))
    }

    fn json(&self, path: &str) -> Result<Option<Value>> {
        // A portal or a proxy may answer in its place.
        let parse = |bytes: Vec<u8>| {
            // Python writes this, which is no JSON.
            let text = String::from_utf8_lossy(&bytes).replace(": NaN", ": null");
            serde_json::from_str(&text)
                .ok()
                .with_context(|| Outage(format!("gave no JSON as {path}")))
        };
        self.get(path)?.map(parse).transpose()
    }

    /// The metadata of the group, at `""`, or of an array, at `"NAME/"`, and their attributes.
    pub fn node(&self, at: &str) -> Result<Option<[Value; 2]>> {
        let own = if at.is_empty() { ".zgroup" } else { ".zarray" };
        if let Some(metadata) = self.json(&format!("{at}{own}"))? {
            return Ok(Some([metadata, self.json(&format!("{at}.zattrs"))?.unwrap_or_default()]));
        }
        let with_attributes = |metadata: Value| [metadata.clone(), metadata["attributes"].clone()];
        Ok(self.json(&format!("{at}zarr.json"))?.map(with_attributes))
    }
}
