//! Reading the parts of a reference string that a job needs, each checked against the id.

use super::header::POINT_BYTES;
use super::{Contribution, Header, Layout, Section, StringError};
use crate::prover::{lowest_power, CommitKey, InverseCommitKey, ProvingKey, BLINDERS};
use crate::{digest, Digest, VerifyingKey};
use ark_bn254::{Fq, G1Affine};
use ark_ec::AffineRepr;
use ark_ff::{BigInt, PrimeField};
use rayon::prelude::*;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

/// An open reference string.
#[derive(Clone)]
pub struct ReferenceString<R> {
    file: R,
    pub(crate) header: Header,
    points_start: u64,
}

fn coordinate(bytes: &[u8]) -> Option<Fq> {
    let limbs = bytes.as_chunks().0;
    Fq::from_bigint(BigInt(std::array::from_fn(|i| u64::from_le_bytes(limbs[i]))))
}

/// Decodes a chunk. Zeros stand in the gap and nowhere else.
fn decode(
    section: Section,
    powers: Range<i64>,
    bytes: &[u8],
) -> Result<Vec<G1Affine>, StringError> {
    let point = |(power, bytes): (i64, &[u8])| {
        if section == Section::Alpha && power == 0 {
            let empty = bytes.iter().all(|byte| *byte == 0);
            return empty.then(G1Affine::zero).ok_or(StringError::ContainsAlpha);
        }
        let point = coordinate(&bytes[..32]).zip(coordinate(&bytes[32..]));
        let point = point.map(|(x, y)| G1Affine::new_unchecked(x, y));
        let point = point.filter(|point| !point.is_zero() && point.is_on_curve());
        point.ok_or(StringError::Corrupted("a point is not on the curve"))
    };
    powers.zip(bytes.chunks_exact(POINT_BYTES)).map(point).collect()
}

impl<R: Read + Seek> ReferenceString<R> {
    /// Reads the header and checks the file's length.
    pub fn open(mut file: R) -> Result<Self, StringError> {
        file.rewind()?;
        let (header, points_start) = Header::read(&mut file)?;
        let expected = points_start + header.layout.points() * POINT_BYTES as u64;
        match file.seek(SeekFrom::End(0))?.cmp(&expected) {
            std::cmp::Ordering::Less => Err(StringError::Truncated),
            std::cmp::Ordering::Greater => Err(StringError::Corrupted("it has trailing bytes")),
            std::cmp::Ordering::Equal => Ok(Self { file, header, points_start }),
        }
    }

    /// What it reads from.
    pub fn into_file(self) -> R {
        self.file
    }

    /// The hash that stands for the whole file.
    pub fn id(&self) -> Digest {
        self.header.key.string
    }

    /// The key that verifies proofs made with this string.
    pub fn verifying_key(&self) -> &VerifyingKey {
        &self.header.key
    }

    /// The sizes that it serves.
    pub fn layout(&self) -> &Layout {
        &self.header.layout
    }

    /// The contributions that it lists, unverified.
    pub fn contributions(&self) -> &[Contribution] {
        &self.header.contributions
    }

    /// The key for committing to polynomials of up to `len` coefficients.
    pub fn commit_key(&mut self, len: u32) -> Result<CommitKey, StringError> {
        self.points(Section::Alpha, 1..i64::from(len) + 1).map(CommitKey)
    }

    /// The same for polynomials of negative powers.
    pub fn inverse_commit_key(&mut self, len: u32) -> Result<InverseCommitKey, StringError> {
        let mut points = self.points(Section::Alpha, -i64::from(len)..0)?;
        points.reverse();
        Ok(InverseCommitKey(points))
    }

    /// The key for proving circuits of `gates` gates.
    pub fn proving_key(&mut self, gates: u32) -> Result<ProvingKey, StringError> {
        self.product_key(gates, 0)
    }

    /// The same, for circuits with a [product](crate::product) whose factors have up to `len`
    /// coefficients.
    pub fn product_key(&mut self, gates: u32, len: u32) -> Result<ProvingKey, StringError> {
        if !self.layout().sizes().contains(&gates) {
            return Err(StringError::TooSmall);
        }
        let (n, top) = (i64::from(gates), self.layout().top);
        let powers = lowest_power(gates).min(-i64::from(len))..(3 * n).max(len.into()) + 1;
        Ok(ProvingKey {
            string: self.id(),
            gates,
            verifying_key: self.header.key.digest(),
            low: powers.start,
            plain: self.points(Section::Plain, powers.clone())?,
            alpha: self.points(Section::Alpha, powers)?,
            top: self.points(Section::Alpha, top - 3 * n - BLINDERS..top + 1)?,
        })
    }

    pub(crate) fn points(
        &mut self,
        section: Section,
        wanted: Range<i64>,
    ) -> Result<Vec<G1Affine>, StringError> {
        let Header { layout, chunk_hashes, .. } = &self.header;
        if wanted.start < layout.low || wanted.end > layout.top + 1 {
            return Err(StringError::TooSmall);
        }
        let overlaps = |powers: &Range<i64>| powers.start < wanted.end && wanted.start < powers.end;
        let chunks = layout.chunks().zip(chunk_hashes);
        let chunks: Vec<_> = chunks.filter(|((s, p), _)| *s == section && overlaps(p)).collect();
        let section_start = section as u64 * layout.points() / 2;

        let mut points = Vec::with_capacity((wanted.end - wanted.start) as usize);
        for group in chunks.chunks(16) {
            let mut stored = Vec::new();
            for ((_, powers), hash) in group {
                let index = section_start + (powers.start - layout.low) as u64;
                let mut bytes = vec![0; (powers.end - powers.start) as usize * POINT_BYTES];
                self.file.seek(SeekFrom::Start(self.points_start + index * POINT_BYTES as u64))?;
                self.file.read_exact(&mut bytes)?;
                stored.push((powers, *hash, bytes));
            }
            let decoded = stored.par_iter().map(|(powers, hash, bytes)| {
                if digest(bytes) != **hash {
                    return Err(StringError::Corrupted("a chunk does not match its hash"));
                }
                decode(section, (*powers).clone(), bytes)
            });
            for (chunk, (powers, ..)) in decoded.collect::<Vec<_>>().into_iter().zip(&stored) {
                let chunk = (*powers).clone().zip(chunk?);
                points.extend(chunk.filter(|(power, _)| wanted.contains(power)).map(|(_, p)| p));
            }
        }
        Ok(points)
    }
}
