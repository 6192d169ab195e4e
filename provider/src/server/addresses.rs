//! The addresses that a service says are its own, when it proves that it holds its key.

use anyhow::{ensure, Result};
use axum::http::Uri;
use std::net::{IpAddr, SocketAddr};

/// By default, any on loopback.
#[derive(Default)]
pub struct Addresses {
    listed: Vec<String>,
    listening: Option<SocketAddr>,
}

fn normal(url: &str) -> String {
    url.trim_end_matches('/').to_lowercase()
}

impl Addresses {
    /// Those in `urls`; or with none, the one that the service listens on and any on loopback.
    pub fn new(urls: &[String], listening: SocketAddr) -> Result<Self> {
        for url in urls {
            let is_web = |uri: Uri| matches!(uri.scheme_str(), Some("http" | "https"));
            ensure!(url.parse().is_ok_and(is_web), "an address starts with http:// or https://");
        }
        let listed = urls.iter().map(|url| normal(url)).collect();
        Ok(Self { listed, listening: Some(listening) })
    }

    pub(super) fn contains(&self, url: &str) -> bool {
        let url = normal(url);
        if !self.listed.is_empty() {
            return self.listed.contains(&url);
        }
        let Ok(uri) = url.parse::<Uri>() else { return false };
        let ip = uri.host().and_then(|host| host.trim_matches(['[', ']']).parse::<IpAddr>().ok());
        uri.host() == Some("localhost")
            || ip.is_some_and(|ip| ip.is_loopback())
            || self.listening.is_some_and(|own| url == format!("http://{own}"))
    }
}

#[cfg(test)]
#[test]
fn only_its_own_addresses_are_vouched_for() {
    let listening = "192.0.2.7:8640".parse().unwrap();
    let unlisted = Addresses::new(&[], listening).unwrap();
    let own = ["http://192.0.2.7:8640/", "http://localhost:1", "http://[::1]:2"];
    let other = ["http://192.0.2.7:8641", "http://127.0.0.1@a.example", "https://a.example", ""];
    assert!(own.iter().all(|url| unlisted.contains(url)));
    assert!(!other.iter().any(|url| unlisted.contains(url)));
    let listed = Addresses::new(&["https://A.example/".into()], listening).unwrap();
    assert_eq!([other[2], own[1]].map(|url| listed.contains(url)), [true, false]);
}
