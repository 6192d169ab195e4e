//! Providers' keys and signatures, in three schemes. Every message is a 32-byte hash.

use crate::{Hash, PublicKey, Secret, Signature};
use ed25519_dalek::Signer;
use schnorrkel::{ExpansionMode, MiniSecretKey};
use secp256k1::{ecdsa, Message, SECP256K1};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::{fmt, str::FromStr};

/// Substrate's own, so that its tools can sign for a provider.
const SR25519_CONTEXT: &[u8] = b"substrate";

/// A signature scheme.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Scheme {
    /// ECDSA on secp256k1.
    Ecdsa,
    /// Ed25519.
    Ed25519,
    /// Schnorr on Ristretto255.
    Sr25519,
}

/// Why text or bytes are no key.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum BadKey {
    /// An unknown scheme.
    #[error("the scheme must be ecdsa, ed25519 or sr25519")]
    Scheme,
    /// A malformed public key.
    #[error("a provider's key is its scheme, a colon and the key in hex, as `parasol-provider key show` prints it")]
    Public,
    /// A seed outside the scheme's range.
    #[error("the seed is no valid private key")]
    Seed,
}

impl FromStr for Scheme {
    type Err = BadKey;

    fn from_str(name: &str) -> Result<Self, BadKey> {
        match name {
            "ecdsa" => Ok(Self::Ecdsa),
            "ed25519" => Ok(Self::Ed25519),
            "sr25519" => Ok(Self::Sr25519),
            _ => Err(BadKey::Scheme),
        }
    }
}

/// A provider's private key.
pub struct SigningKey {
    seed: Secret,
    public: PublicKey,
}

fn sr25519_pair(seed: &Secret) -> schnorrkel::Keypair {
    let mini = MiniSecretKey::from_bytes(&seed.0).expect("any 32 bytes are a mini secret; qed");
    mini.expand_to_keypair(ExpansionMode::Ed25519)
}

impl SigningKey {
    /// The key that `seed` stands for.
    pub fn new(scheme: Scheme, seed: Secret) -> Result<Self, BadKey> {
        let public = match scheme {
            Scheme::Ecdsa => {
                let key = secp256k1::SecretKey::from_slice(&seed.0).map_err(|_| BadKey::Seed)?;
                PublicKey::Ecdsa(key.public_key(SECP256K1).serialize())
            }
            Scheme::Ed25519 => {
                let key = ed25519_dalek::SigningKey::from_bytes(&seed.0);
                PublicKey::Ed25519(key.verifying_key().to_bytes())
            }
            Scheme::Sr25519 => PublicKey::Sr25519(sr25519_pair(&seed).public.to_bytes()),
        };
        Ok(Self { seed, public })
    }

    /// The provider of development chains. Its seed is public, so **anyone can sign as it**.
    pub fn development() -> Self {
        let seed = Secret(parasol_sonic::digest(b"parasol/development-provider/v1"));
        Self::new(Scheme::Ecdsa, seed).expect("this seed is below the group order; qed")
    }

    /// The public half.
    pub fn public(&self) -> PublicKey {
        self.public
    }

    pub(crate) fn sign(&self, message: &Hash) -> Signature {
        match self.public {
            PublicKey::Ecdsa(_) => {
                let key = secp256k1::SecretKey::from_slice(&self.seed.0);
                let mut key = key.expect("checked in `new`; qed");
                let signature = SECP256K1.sign_ecdsa(&Message::from_digest(*message), &key);
                key.non_secure_erase();
                signature.serialize_compact()
            }
            PublicKey::Ed25519(_) => {
                ed25519_dalek::SigningKey::from_bytes(&self.seed.0).sign(message).to_bytes()
            }
            PublicKey::Sr25519(_) => {
                sr25519_pair(&self.seed).sign_simple(SR25519_CONTEXT, message).to_bytes()
            }
        }
    }
}

impl PublicKey {
    /// Whether `signature` is this key's on `message`. Keys that anyone can sign for never verify.
    pub(crate) fn verifies(&self, message: &Hash, signature: &Signature) -> bool {
        let check = || match self {
            Self::Ecdsa(key) => {
                let key = secp256k1::PublicKey::from_slice(key).ok()?;
                let signature = ecdsa::Signature::from_compact(signature).ok()?;
                SECP256K1.verify_ecdsa(&Message::from_digest(*message), &signature, &key).ok()
            }
            Self::Ed25519(key) => {
                let key = ed25519_dalek::VerifyingKey::from_bytes(key).ok()?;
                key.verify_strict(message, &signature.into()).ok()
            }
            Self::Sr25519(key) if *key == [0; 32] => None,
            Self::Sr25519(key) => {
                let key = schnorrkel::PublicKey::from_bytes(key).ok()?;
                let signature = schnorrkel::Signature::from_bytes(signature).ok()?;
                key.verify_simple(SR25519_CONTEXT, message, &signature).ok()
            }
        };
        check().is_some()
    }
}

impl fmt::Display for PublicKey {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Ecdsa(key) => write!(f, "ecdsa:{}", hex::encode(key)),
            Self::Ed25519(key) => write!(f, "ed25519:{}", hex::encode(key)),
            Self::Sr25519(key) => write!(f, "sr25519:{}", hex::encode(key)),
        }
    }
}

impl FromStr for PublicKey {
    type Err = BadKey;

    fn from_str(text: &str) -> Result<Self, BadKey> {
        let (scheme, digits) = text.split_once(':').ok_or(BadKey::Public)?;
        let bytes = hex::decode(digits.trim_start_matches("0x")).map_err(|_| BadKey::Public)?;
        let key = match scheme.parse()? {
            Scheme::Ecdsa => bytes.try_into().map(Self::Ecdsa),
            Scheme::Ed25519 => bytes.try_into().map(Self::Ed25519),
            Scheme::Sr25519 => bytes.try_into().map(Self::Sr25519),
        };
        key.map_err(|_| BadKey::Public)
    }
}

impl Serialize for PublicKey {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

impl<'de> Deserialize<'de> for PublicKey {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map_err(serde::de::Error::custom)
    }
}
