//! A loopback relay to a test's own server, which records requests and can stall or fail them.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

/// What a relay has seen, and what it is to do.
#[derive(Default)]
pub struct Traffic {
    /// All that clients sent.
    pub sent: Vec<u8>,
    /// The bytes of replies that were passed on.
    pub received: usize,
    /// Replies past this many bytes are held back for good.
    pub stall_after: Option<usize>,
    /// Whether that has happened.
    pub is_stalled: bool,
    /// How many more requests get "503 Slow Down".
    pub refusals: usize,
    /// Requests that hold this text get "504 Gateway Timeout", after four seconds.
    pub times_out: Option<String>,
    /// How many have.
    pub timeouts: usize,
    /// Whether a write whose condition failed is reported as done.
    pub hides_conditions: bool,
    /// In replies, the first text is replaced by the second, which is as long.
    pub alters: Option<[String; 2]>,
    /// Requests that start so are held back until this is cleared.
    pub delays: Option<String>,
    /// Whether one has been.
    pub has_delayed: bool,
}

/// It runs until the test ends.
pub struct Relay {
    /// Its address.
    pub endpoint: String,
    traffic: Arc<Mutex<Traffic>>,
}

/// Passes on what `filter` leaves of each piece, until either side closes or it gives `None`.
fn pump(
    mut from: &TcpStream,
    mut to: &TcpStream,
    mut filter: impl FnMut(&[u8]) -> Option<Vec<u8>>,
) {
    let mut piece = vec![0; 1 << 16];
    while let Some(count) = from.read(&mut piece).ok().filter(|count| *count > 0) {
        if filter(&piece[..count]).is_none_or(|piece| to.write_all(&piece).is_err()) {
            break;
        }
    }
    drop(to.shutdown(Shutdown::Both));
}

fn carry(client: &TcpStream, server: &TcpStream, traffic: &Mutex<Traffic>) {
    let is_delayed = |piece: &[u8]| {
        let mut traffic = traffic.lock().unwrap();
        let is_delayed = traffic.delays.as_ref().is_some_and(|it| piece.starts_with(it.as_bytes()));
        traffic.has_delayed |= is_delayed;
        is_delayed
    };
    let upward = |piece: &[u8]| {
        while is_delayed(piece) {
            std::thread::sleep(Duration::from_millis(50));
        }
        let mut traffic = traffic.lock().unwrap();
        traffic.sent.extend(piece);
        let text = String::from_utf8_lossy(piece);
        let status = if traffic.refusals > 0 {
            traffic.refusals -= 1;
            "503 Slow Down"
        } else if traffic.times_out.as_ref().is_some_and(|it| text.contains(it)) {
            traffic.timeouts += 1;
            drop(traffic);
            std::thread::sleep(Duration::from_secs(4));
            "504 Gateway Timeout"
        } else {
            return Some(piece.to_vec());
        };
        let refusal =
            format!("HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: 0\r\n\r\n");
        drop((&mut &*client).write_all(refusal.as_bytes()));
        None
    };
    let downward = |piece: &[u8]| {
        let mut traffic = traffic.lock().unwrap();
        traffic.is_stalled = traffic.stall_after.is_some_and(|most| traffic.received > most);
        traffic.received += if traffic.is_stalled { 0 } else { piece.len() };
        Some(match piece.strip_prefix(b"HTTP/1.1 412 Precondition Failed") {
            _ if traffic.is_stalled => Vec::new(),
            Some(rest) if traffic.hides_conditions => {
                [b"HTTP/1.1 200 OK\r\netag: \"0\"", rest].concat()
            }
            _ => match &traffic.alters {
                Some([from, to]) => String::from_utf8_lossy(piece).replace(from, to).into(),
                None => piece.to_vec(),
            },
        })
    };
    std::thread::scope(|scope| {
        scope.spawn(|| pump(client, server, upward));
        pump(server, client, downward);
    });
}

impl Relay {
    /// To the server on that loopback port.
    pub fn to(port: u16) -> Self {
        let (listener, traffic) = (TcpListener::bind("127.0.0.1:0").unwrap(), Arc::default());
        let (endpoint, shared) =
            (format!("http://{}", listener.local_addr().unwrap()), Arc::clone(&traffic));
        std::thread::spawn(move || {
            for client in listener.incoming().flatten() {
                let (server, traffic) =
                    (TcpStream::connect(("127.0.0.1", port)).unwrap(), Arc::clone(&shared));
                [&client, &server].iter().for_each(|stream| drop(stream.set_nodelay(true)));
                std::thread::spawn(move || carry(&client, &server, &traffic));
            }
        });
        Self { endpoint, traffic }
    }

    /// What it has seen and is to do.
    pub fn traffic(&self) -> MutexGuard<'_, Traffic> {
        self.traffic.lock().unwrap()
    }

    /// The requests since this was last called, as text.
    pub fn requests(&self) -> String {
        String::from_utf8_lossy(&std::mem::take(&mut self.traffic().sent)).into_owned()
    }
}
