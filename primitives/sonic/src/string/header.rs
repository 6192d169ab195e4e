//! Where everything is in a reference string file, and the bytes of its header.

use super::StringError;
use crate::encoding::{self, take};
use crate::key::sizes_are_valid;
use crate::prover::{lowest_power, BLINDERS};
use crate::{digest, Digest, KeyError, VerifyingKey};
use ark_bn254::{Fr, G1Affine, G2Affine};
use std::io::Read;
use std::ops::Range;

const MAGIC: &[u8; 8] = b"SONICSRS";
const VERSION: u16 = 1;
/// The magic, the version and the length of the rest.
const PREAMBLE_BYTES: usize = 14;
const MAX_HEADER_BYTES: usize = 2 << 20;
/// Points under one hash.
const CHUNK_POINTS: i64 = 4096;
pub(super) const POINT_BYTES: usize = 64;

/// The most contributions that a string records.
pub const MAX_CONTRIBUTIONS: usize = 1000;
/// The longest name of a contributor.
pub const MAX_NAME_BYTES: usize = 64;

/// The two runs of G1 points.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Section {
    /// `g^(x^i)`.
    Plain,
    /// `g^(αx^i)`, with infinity at `i = 0`.
    Alpha,
}

/// The circuit sizes that a string serves, from which its shape follows.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    sizes: Vec<u32>,
    /// The lowest power.
    pub(crate) low: i64,
    /// The highest power, `d`: just enough that `X^(d − n) · r(X)` clears the gap.
    pub(crate) top: i64,
}

impl Layout {
    /// The layout for these numbers of gates, in rising order.
    pub fn new(sizes: Vec<u32>) -> Result<Self, KeyError> {
        let largest = *sizes.last().filter(|_| sizes_are_valid(&sizes)).ok_or(KeyError::Sizes)?;
        Ok(Self { sizes, low: lowest_power(largest), top: 3 * i64::from(largest) + BLINDERS + 1 })
    }

    /// The numbers of gates.
    pub fn sizes(&self) -> &[u32] {
        &self.sizes
    }

    /// The number of G1 points in the file.
    pub fn points(&self) -> u64 {
        2 * (self.top - self.low + 1) as u64
    }

    /// The file's chunks in order, each with its powers.
    pub(crate) fn chunks(&self) -> impl Iterator<Item = (Section, Range<i64>)> + '_ {
        [Section::Plain, Section::Alpha].into_iter().flat_map(move |section| {
            let starts = (self.low..=self.top).step_by(CHUNK_POINTS as usize);
            starts.map(move |start| (section, start..(start + CHUNK_POINTS).min(self.top + 1)))
        })
    }
}

/// One party's step in the ceremony.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contribution {
    /// What the party calls itself. Nothing proves it: parties confirm their receipts in public.
    pub name: String,
    /// `g^x` and `g^(αx)` after this step.
    pub(crate) points: [G1Affine; 2],
    /// Schnorr's challenge and responses, for the two factors by which those points moved.
    pub(crate) proof: [Fr; 3],
}

impl Contribution {
    /// Whether a contributor may call itself that.
    pub fn is_valid_name(name: &str) -> bool {
        (1..=MAX_NAME_BYTES).contains(&name.len()) && !name.chars().any(char::is_control)
    }

    fn to_bytes(&self) -> Vec<u8> {
        let mut bytes = vec![self.name.len() as u8];
        bytes.extend(self.name.as_bytes());
        bytes.extend(self.points.iter().flat_map(encoding::g1_bytes));
        bytes.extend(self.proof.iter().flat_map(encoding::scalar_bytes));
        bytes
    }

    fn parse(input: &mut &[u8]) -> Option<Self> {
        let [length] = *take(input)?;
        let name = std::str::from_utf8(input.split_off(..usize::from(length))?).ok()?.to_owned();
        let mut point = || encoding::g1(take(input)?);
        let points = [point()?, point()?];
        let mut scalar = || encoding::scalar(take(input)?);
        let proof = [scalar()?, scalar()?, scalar()?];
        Self::is_valid_name(&name).then_some(Self { name, points, proof })
    }

    /// The hash by which a party recognises its own contribution in the final string.
    pub fn receipt(&self) -> Digest {
        digest(&self.to_bytes())
    }
}

#[derive(Clone)]
pub(crate) struct Header {
    pub layout: Layout,
    /// Its `string` is zero in the file, and the id once read or written.
    pub key: VerifyingKey,
    /// `h^x`, which only the ceremony check needs.
    pub x: G2Affine,
    pub contributions: Vec<Contribution>,
    pub chunk_hashes: Vec<Digest>,
}

impl Header {
    pub fn to_bytes(&self) -> Vec<u8> {
        let key = VerifyingKey { string: [0; 32], ..self.key.clone() }.to_bytes();
        let mut body = (key.len() as u16).to_le_bytes().to_vec();
        body.extend(key);
        body.extend(encoding::g2_bytes(&self.x));
        body.extend((self.contributions.len() as u16).to_le_bytes());
        body.extend(self.contributions.iter().flat_map(Contribution::to_bytes));
        body.extend(self.chunk_hashes.iter().flatten());
        [MAGIC, &VERSION.to_le_bytes()[..], &(body.len() as u32).to_le_bytes(), &body].concat()
    }

    /// Reads a header, and says how long it is.
    pub fn read(file: &mut impl Read) -> Result<(Self, u64), StringError> {
        let mut bytes = Vec::new();
        file.take(PREAMBLE_BYTES as u64).read_to_end(&mut bytes)?;
        let preamble = &mut bytes.strip_prefix(MAGIC).ok_or(StringError::NotAString)?;
        let version = u16::from_le_bytes(*take(preamble).ok_or(StringError::Truncated)?);
        if version != VERSION {
            return Err(StringError::Version(version));
        }
        let length = u32::from_le_bytes(*take(preamble).ok_or(StringError::Truncated)?) as usize;
        if length > MAX_HEADER_BYTES {
            return Err(StringError::Corrupted("its header is too long"));
        }
        if file.take(length as u64).read_to_end(&mut bytes)? < length {
            return Err(StringError::Truncated);
        }
        let mut header = Self::parse(&mut &bytes[PREAMBLE_BYTES..])?;
        header.key.string = digest(&bytes);
        Ok((header, bytes.len() as u64))
    }

    fn parse(input: &mut &[u8]) -> Result<Self, StringError> {
        let bad = || StringError::Corrupted("its header does not decode");
        let key_length = usize::from(u16::from_le_bytes(*take(input).ok_or_else(bad)?));
        let key = VerifyingKey::from_bytes(input.split_off(..key_length).ok_or_else(bad)?)?;
        let layout = Layout::new(key.sizes().collect())?;
        let x = encoding::g2(take(input).ok_or_else(bad)?).ok_or(KeyError::Point)?;
        let count = usize::from(u16::from_le_bytes(*take(input).ok_or_else(bad)?));
        if count > MAX_CONTRIBUTIONS || key.string != [0; 32] {
            return Err(bad());
        }
        let contributions: Option<_> = (0..count).map(|_| Contribution::parse(input)).collect();
        let (chunk_hashes, rest) = input.as_chunks();
        if !rest.is_empty() || chunk_hashes.len() != layout.chunks().count() {
            return Err(bad());
        }
        let contributions = contributions.ok_or_else(bad)?;
        Ok(Self { layout, key, x, contributions, chunk_hashes: chunk_hashes.to_vec() })
    }
}
