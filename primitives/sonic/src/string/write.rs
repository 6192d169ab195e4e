//! Writing a reference string, a few chunks at a time.

use super::{Contribution, Header, Layout, Section, StringError};
use crate::circuit::Unit;
use crate::key::development_secrets;
use crate::msm::GeneratorTable;
use crate::{digest, VerifyingKey};
use ark_bn254::{Fr, G1Affine, G2Affine};
use ark_ec::{AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, BigInteger, Field, PrimeField};
use rayon::prelude::*;
use std::io::{Seek, SeekFrom, Write};
use std::ops::Range;
use zeroize::Zeroizing;

/// The exponents of a section for the secrets `x` and `alpha`, with zero in the gap.
pub(crate) fn powers(
    x: &Unit,
    alpha: &Fr,
    section: Section,
    range: Range<i64>,
) -> Zeroizing<Vec<Fr>> {
    let factor = if section == Section::Alpha { *alpha } else { Fr::ONE };
    let mut next = Zeroizing::new(factor * x.pow(range.start));
    let exponents = range.map(|power| {
        let exponent = if section == Section::Alpha && power == 0 { Fr::ZERO } else { *next };
        *next *= x.value;
        exponent
    });
    Zeroizing::new(exponents.collect())
}

/// Writes `header` with the points that `make` gives for each stretch of powers, and returns the
/// new string's key. `progress` gets the number of points written since its last call.
pub(crate) fn write_with(
    file: &mut (impl Write + Seek),
    mut header: Header,
    mut make: impl FnMut(Section, Range<i64>) -> Result<Vec<G1Affine>, StringError>,
    progress: &mut dyn FnMut(u64),
) -> Result<VerifyingKey, StringError> {
    let chunks: Vec<_> = header.layout.chunks().collect();
    header.chunk_hashes = vec![[0; 32]; chunks.len()];
    file.seek(SeekFrom::Start(header.to_bytes().len() as u64))?;
    header.chunk_hashes.clear();
    for (section, range) in chunks {
        let points = make(section, range)?;
        let coordinates = points.par_iter().flat_map_iter(|point| [point.x, point.y]);
        let bytes: Vec<u8> = coordinates.flat_map_iter(|c| c.into_bigint().to_bytes_le()).collect();
        file.write_all(&bytes)?;
        header.chunk_hashes.push(digest(&bytes));
        progress(points.len() as u64);
    }
    let bytes = header.to_bytes();
    file.rewind()?;
    file.write_all(&bytes)?;
    Ok(VerifyingKey { string: digest(&bytes), ..header.key })
}

impl Header {
    /// The header of the string whose secrets are both one.
    fn trivial(layout: &Layout) -> Self {
        let h = G2Affine::generator();
        let shifts = layout.sizes().iter().map(|gates| (*gates, h)).collect();
        let key = VerifyingKey { string: [0; 32], alpha: h, alpha_x: h, shifts };
        Self { layout: layout.clone(), key, x: h, contributions: vec![], chunk_hashes: vec![] }
    }

    /// Multiplies the secrets behind the G2 elements by `x` and `alpha`.
    pub(crate) fn updated(mut self, x: &Unit, alpha: &Fr) -> Self {
        let update = |point: &mut G2Affine, factor: Fr| *point = (*point * factor).into_affine();
        update(&mut self.x, x.value);
        update(&mut self.key.alpha, *alpha);
        update(&mut self.key.alpha_x, *alpha * x.value);
        for (gates, shift) in &mut self.key.shifts {
            update(shift, x.pow(i64::from(*gates) - self.layout.top));
        }
        self
    }
}

pub(crate) fn write_from_secrets(
    file: &mut (impl Write + Seek),
    layout: &Layout,
    (x, alpha): (&Unit, &Fr),
    contributions: Vec<Contribution>,
    progress: &mut dyn FnMut(u64),
) -> Result<VerifyingKey, StringError> {
    let header = Header { contributions, ..Header::trivial(layout).updated(x, alpha) };
    let table = GeneratorTable::new(layout.points() as usize);
    let make = |section, range| {
        let exponents = powers(x, alpha, section, range);
        Ok(exponents.par_chunks(1024).flat_map_iter(|part| table.multiply(part)).collect())
    };
    write_with(file, header, make, progress)
}

fn development_units() -> (Unit, Fr) {
    let (x, alpha) = development_secrets();
    (Unit::new(x).expect("the published x is not zero; qed"), alpha)
}

/// Writes the development string. Its secrets are published, so **anyone can forge its proofs**.
pub fn write_development(
    file: &mut (impl Write + Seek),
    layout: &Layout,
    progress: &mut dyn FnMut(u64),
) -> Result<VerifyingKey, StringError> {
    let (x, alpha) = development_units();
    write_from_secrets(file, layout, (&x, &alpha), Vec::new(), progress)
}

/// The forgeable development key for `layout` without making the string, so with an id of zero.
pub fn development_key(layout: &Layout) -> VerifyingKey {
    let (x, alpha) = development_units();
    Header::trivial(layout).updated(&x, &alpha).key
}
