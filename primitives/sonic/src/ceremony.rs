//! Sonic's updatable ceremony. The string is sound if any one contributor forgot its secrets.
//!
//! A contribution multiplies the secrets `x` and `α` by factors of its own, and proves with Schnorr
//! that it knows by how much `g^x` and `g^(αx)` moved. The last string carries all those proofs, so
//! it can be verified alone. Every `progress` gets a count of points done since its last call.

use crate::circuit::Unit;
use crate::encoding::g1_bytes;
use crate::msm::msm;
use crate::string::{powers, write_from_secrets, write_with, MAX_CONTRIBUTIONS};
use crate::string::{Contribution, Header, Layout, ReferenceString, Section, StringError};
use crate::transcript::challenge;
use crate::VerifyingKey;
use ark_bn254::{Bn254, Fr, G1Affine, G1Projective, G2Affine};
use ark_ec::{pairing::Pairing, AffineRepr, CurveGroup};
use ark_ff::{AdditiveGroup, Field, UniformRand};
use merlin::Transcript;
use rand::{CryptoRng, RngCore};
use rayon::prelude::*;
use std::io::{Read, Seek, Write};
use std::ops::Range;
use zeroize::{Zeroize, Zeroizing};

/// Powers that the check holds in memory at once.
const STRETCH: i64 = 1 << 18;

/// One party's factors.
struct Secrets {
    x: Unit,
    alpha: Fr,
}

impl Drop for Secrets {
    fn drop(&mut self) {
        self.x.value.zeroize();
        self.x.inverse.zeroize();
        self.alpha.zeroize();
    }
}

fn random_unit(rng: &mut impl RngCore) -> Unit {
    loop {
        if let Some(unit) = Unit::new(Fr::rand(rng)) {
            return unit;
        }
    }
}

/// `g^x` and `g^(αx)` after these contributions.
fn latest(contributions: &[Contribution]) -> [G1Affine; 2] {
    contributions.last().map_or([G1Affine::generator(); 2], |last| last.points)
}

fn schnorr_challenge(
    earlier: &[Contribution],
    name: &str,
    points: &[G1Affine; 2],
    nonces: [G1Projective; 2],
) -> Fr {
    let mut transcript = Transcript::new(b"sonic/ceremony/v1");
    transcript.append_message(b"previous", &earlier.last().map_or([0; 32], Contribution::receipt));
    transcript.append_message(b"name", name.as_bytes());
    for (point, nonce) in points.iter().zip(nonces) {
        transcript.append_message(b"point", &g1_bytes(point));
        transcript.append_message(b"nonce", &g1_bytes(&nonce.into_affine()));
    }
    challenge(&mut transcript, b"challenge")
}

/// Draws secrets and proves knowledge of them.
fn draw(
    earlier: &[Contribution],
    name: &str,
    rng: &mut (impl RngCore + CryptoRng),
) -> Result<(Secrets, Contribution), StringError> {
    if earlier.len() >= MAX_CONTRIBUTIONS || !Contribution::is_valid_name(name) {
        return Err(StringError::ContributionLimit);
    }
    let secrets = Secrets { x: random_unit(rng), alpha: random_unit(rng).value };
    let factors = Zeroizing::new([secrets.x.value, secrets.alpha * secrets.x.value]);
    let nonces = Zeroizing::new([Fr::rand(rng), Fr::rand(rng)]);
    let bases = latest(earlier);
    let points = [0, 1].map(|i| (bases[i] * factors[i]).into_affine());
    let c = schnorr_challenge(earlier, name, &points, [0, 1].map(|i| bases[i] * nonces[i]));
    let proof = [c, nonces[0] + c * factors[0], nonces[1] + c * factors[1]];
    Ok((secrets, Contribution { name: name.to_owned(), points, proof }))
}

/// Starts a ceremony with its first contribution, and returns the new string's key.
pub fn start(
    output: &mut (impl Write + Seek),
    layout: &Layout,
    name: &str,
    rng: &mut (impl RngCore + CryptoRng),
    progress: &mut dyn FnMut(u64),
) -> Result<VerifyingKey, StringError> {
    let (secrets, contribution) = draw(&[], name, rng)?;
    write_from_secrets(output, layout, (&secrets.x, &secrets.alpha), vec![contribution], progress)
}

/// Writes `input` with one more contribution. [`verify`] the input first.
pub fn contribute(
    input: &mut ReferenceString<impl Read + Seek>,
    output: &mut (impl Write + Seek),
    name: &str,
    rng: &mut (impl RngCore + CryptoRng),
    progress: &mut dyn FnMut(u64),
) -> Result<VerifyingKey, StringError> {
    let (secrets, contribution) = draw(input.contributions(), name, rng)?;
    let mut header = input.header.clone().updated(&secrets.x, &secrets.alpha);
    header.contributions.push(contribution);
    let make = |section, range: Range<i64>| {
        let factors = powers(&secrets.x, &secrets.alpha, section, range.clone());
        let points = input.points(section, range)?;
        let moved = points.par_iter().zip(&factors[..]).map(|(p, factor)| p.into_group() * factor);
        Ok(G1Projective::normalize_batch(&moved.collect::<Vec<_>>()))
    };
    write_with(output, header, make, progress)
}

/// Checks every contribution, and that every point is the right power of the final secrets.
pub fn verify(
    string: &mut ReferenceString<impl Read + Seek>,
    rng: &mut (impl RngCore + CryptoRng),
    progress: &mut dyn FnMut(u64),
) -> Result<(), StringError> {
    let Header { layout, key, x: h_x, contributions, .. } = string.header.clone();
    if contributions.is_empty() {
        return Err(StringError::NoContribution);
    }
    for (index, Contribution { name, points, proof }) in contributions.iter().enumerate() {
        let (earlier, c) = (&contributions[..index], proof[0]);
        let nonces = [0, 1].map(|i| latest(earlier)[i] * proof[i + 1] - points[i] * c);
        if schnorr_challenge(earlier, name, points, nonces) != c {
            return Err(StringError::Contribution(index + 1));
        }
    }

    // Σ ρ^i · point_i over each section, for a ρ that the string's author could not know.
    let rho = random_unit(rng);
    let mut fold = |section| -> Result<G1Projective, StringError> {
        let mut sum = G1Projective::ZERO;
        for first in (layout.low..=layout.top).step_by(STRETCH as usize) {
            let range = first..(first + STRETCH).min(layout.top + 1);
            let points = string.points(section, range.clone())?;
            sum += msm(&points, &powers(&rho, &Fr::ONE, section, range));
            progress(points.len() as u64);
        }
        Ok(sum)
    };
    let (plain_sum, alpha_sum) = (fold(Section::Plain)?, fold(Section::Alpha)?);

    let mut point = |section, power: i64| string.points(section, power..power + 1).map(|p| p[0]);
    let require = |holds: bool, what| holds.then_some(()).ok_or(StringError::Malformed(what));
    let (g, h) = (G1Affine::generator().into_group(), G2Affine::generator());
    let is_multiple = |product: G1Projective, base: G1Projective, factor: G2Affine| {
        Bn254::pairing(product, h) == Bn254::pairing(base, factor)
    };
    require(point(Section::Plain, 0)? == g, "its zeroth power is not the generator")?;
    let firsts = [point(Section::Plain, 1)?, point(Section::Alpha, 1)?];
    require(firsts == latest(&contributions), "it is not the result of its last contribution")?;
    let upper = plain_sum - point(Section::Plain, layout.low)? * rho.pow(layout.low);
    let lower = plain_sum - point(Section::Plain, layout.top)? * rho.pow(layout.top);
    require(is_multiple(upper, lower * rho.value, h_x), "its points are not powers of one x")?;
    require(is_multiple(alpha_sum, plain_sum - g, key.alpha), "its points do not share one alpha")?;
    require(is_multiple(firsts[1].into(), g, key.alpha_x), "its key has the wrong h^(alpha x)")?;
    for (gates, shift) in key.shifts {
        let power = point(Section::Plain, i64::from(gates) - layout.top)?;
        require(is_multiple(power.into(), g, shift), "its key has a wrong degree bound")?;
    }
    Ok(())
}

#[cfg(test)]
mod tests;
