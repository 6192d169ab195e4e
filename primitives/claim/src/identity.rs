//! A service's proof that it holds a provider's key, which comes before any site is sent to it;
//! and its signature of a history.

use crate::{Hash, PublicKey, Signature, SigningKey};
use codec::Encode;
use rand::{CryptoRng, RngCore};
use serde::{Deserialize, Serialize};

/// What a client asks a service to sign.
#[derive(Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Challenge {
    /// Fresh each time, so that no earlier reply serves.
    #[serde(with = "hex")]
    pub nonce: Hash,
    /// The address that the client called. A provider signs only for its own, so a service at
    /// another cannot pass the challenge on.
    pub url: String,
}

/// The reply.
#[derive(Clone, Serialize, Deserialize)]
pub struct Identity {
    /// The key that signed.
    pub key: PublicKey,
    /// The signature.
    #[serde(with = "hex")]
    pub signature: Signature,
}

impl Challenge {
    /// A fresh one, for the service at `url`.
    pub fn new(url: &str, rng: &mut (impl RngCore + CryptoRng)) -> Self {
        let mut nonce = [0; 32];
        rng.fill_bytes(&mut nonce);
        Self { nonce, url: url.to_owned() }
    }

    fn message(&self) -> Hash {
        parasol_sonic::digest(&(b"parasol/identity/v1", self.nonce, &self.url).encode())
    }

    /// Signs it. The caller must know that the address is its own.
    pub fn sign(&self, key: &SigningKey) -> Identity {
        Identity { key: key.public(), signature: key.sign(&self.message()) }
    }

    /// The key that the reply shows its sender to hold, if it shows any.
    pub fn holder(&self, reply: &Identity) -> Option<PublicKey> {
        reply.key.verifies(&self.message(), &reply.signature).then_some(reply.key)
    }
}

#[doc(hidden)]
impl Identity {
    fn history_message(history: &[u8]) -> Hash {
        parasol_sonic::digest(&[b"parasol/history/v1", history].concat())
    }

    /// Signs a history's bytes.
    pub fn of_history(history: &[u8], key: &SigningKey) -> Self {
        Self { key: key.public(), signature: key.sign(&Self::history_message(history)) }
    }

    /// Whether this is the signature of those bytes.
    pub fn is_of_history(&self, history: &[u8]) -> bool {
        self.key.verifies(&Self::history_message(history), &self.signature)
    }
}
