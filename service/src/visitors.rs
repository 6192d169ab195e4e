//! How much each visitor may ask.

use crate::connections::Peer;
use axum::extract::Request;
use std::collections::HashMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::{Mutex, PoisonError};
use std::time::Instant;

/// The most visitors that are remembered. Past that, newcomers wait.
const MAX_VISITORS: usize = 10_000;

/// Those who call a service with no token of their own, told apart by their addresses.
pub struct Visitors {
    is_behind_proxy: bool,
    allowances: Mutex<Allowances>,
}

/// An allowance for each address, which refills steadily.
struct Allowances {
    per_minute: f64,
    left: HashMap<IpAddr, (f64, Instant)>,
}

/// One customer of an IPv6 network has a whole /64.
fn visitor(address: IpAddr) -> IpAddr {
    match address.to_canonical() {
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

impl Visitors {
    /// Each may make that many requests a minute. Behind a proxy, a visitor is the last address in
    /// `X-Forwarded-For`, which is the only one that the proxy vouches for.
    pub fn new(per_minute: u32, is_behind_proxy: bool) -> Self {
        Self { is_behind_proxy, allowances: Mutex::new(Allowances::new(per_minute)) }
    }

    /// Counts a request, and says whether its sender may make it.
    pub fn admit(&self, request: &Request) -> bool {
        let forwarded = request.headers().get_all("x-forwarded-for").iter().next_back();
        let forwarded = forwarded.filter(|_| self.is_behind_proxy).and_then(|it| it.to_str().ok());
        let forwarded = forwarded.and_then(|list| list.rsplit(',').next()?.trim().parse().ok());
        let peer = request.extensions().get().map(|Peer(peer)| *peer);
        let address = forwarded.or(peer).unwrap_or([0; 4].into());
        self.allowances
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .spend(address, Instant::now())
    }
}

impl Allowances {
    fn new(per_minute: u32) -> Self {
        Self { per_minute: per_minute.into(), left: HashMap::new() }
    }

    /// Takes one request from an allowance, and says whether it had one.
    fn spend(&mut self, address: IpAddr, now: Instant) -> bool {
        let (most, visitor) = (self.per_minute, visitor(address));
        let refilled = |(left, at): (f64, Instant)| {
            (left + now.duration_since(at).as_secs_f64() / 60.0 * most).min(most)
        };
        if self.left.len() >= MAX_VISITORS && !self.left.contains_key(&visitor) {
            self.left.retain(|_, entry| refilled(*entry) < most);
            if self.left.len() >= MAX_VISITORS {
                return false;
            }
        }
        let entry = self.left.entry(visitor).or_insert((most, now));
        let left = refilled(*entry);
        if left >= 1.0 {
            *entry = (left - 1.0, now);
        }
        left >= 1.0
    }
}

#[cfg(test)]
#[test]
fn each_visitor_has_its_own_allowance_and_it_refills() {
    let (mut allowances, start) = (Allowances::new(2), Instant::now());
    let mut spend = |address: &str, seconds| {
        allowances.spend(address.parse().unwrap(), start + std::time::Duration::from_secs(seconds))
    };
    assert!(spend("2001:db8::1", 0) && spend("2001:db8::2", 0) && !spend("2001:db8::3", 0));
    assert!(spend("2001:db8:0:1::1", 0) && spend("192.0.2.1", 0));
    assert!(spend("::ffff:192.0.2.1", 0) && !spend("192.0.2.1", 29) && spend("192.0.2.1", 31));
}
