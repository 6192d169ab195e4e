use super::*;
use crate::encoding::g2_bytes;
use crate::string::write_development;
use crate::KeyError;
use ark_bn254::Fq2;
use rand::SeedableRng;
use rand_chacha::ChaCha20Rng;
use std::io::Cursor;

type InMemory = ReferenceString<Cursor<Vec<u8>>>;

fn rng(seed: u64) -> ChaCha20Rng {
    ChaCha20Rng::seed_from_u64(seed)
}

fn layout() -> Layout {
    Layout::new(vec![3, 8]).unwrap()
}

fn open(bytes: &[u8]) -> InMemory {
    ReferenceString::open(Cursor::new(bytes.to_vec())).unwrap()
}

fn ceremony(seeds: &[u64]) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    start(&mut file, &layout(), "first", &mut rng(seeds[0]), &mut |_| ()).unwrap();
    for seed in &seeds[1..] {
        let mut input = open(&std::mem::take(&mut file).into_inner());
        contribute(&mut input, &mut file, "next", &mut rng(*seed), &mut |_| ()).unwrap();
    }
    file.into_inner()
}

fn check(bytes: &[u8]) -> Result<(), StringError> {
    verify(&mut ReferenceString::open(Cursor::new(bytes))?, &mut rng(99), &mut |_| ())
}

/// The string with its header or points changed, and every hash made to match.
fn rewritten(
    bytes: &[u8],
    change_header: impl FnOnce(&mut Header),
    change_point: impl Fn(Section, i64, G1Affine) -> G1Affine,
) -> Vec<u8> {
    let (mut input, mut output) = (open(bytes), Cursor::new(Vec::new()));
    let mut header = input.header.clone();
    change_header(&mut header);
    let make = |section, range: Range<i64>| {
        let points = range.clone().zip(input.points(section, range)?);
        Ok(points.map(|(power, point)| change_point(section, power, point)).collect())
    };
    write_with(&mut output, header, make, &mut |_| ()).unwrap();
    output.into_inner()
}

fn with_header(bytes: &[u8], change: impl FnOnce(&mut Header)) -> Vec<u8> {
    rewritten(bytes, change, |_, _, point| point)
}

fn doubled<P: AffineRepr>(point: P) -> P {
    point.into_group().double().into_affine()
}

#[test]
fn three_parties_make_a_string_that_verifies_and_lists_their_receipts() {
    let (two, three) = (ceremony(&[1, 2]), ceremony(&[1, 2, 3]));
    check(&three).unwrap();
    assert_eq!(open(&three).contributions()[..2], *open(&two).contributions());
    assert_ne!(open(&three).id(), open(&two).id());
    assert!(!open(&three).verifying_key().is_forgeable());
}

#[test]
fn a_contribution_that_ignores_its_predecessor_is_rejected() {
    let honest = open(&ceremony(&[1, 2])).contributions().to_vec();
    let own_string = ceremony(&[7]);

    let appended = with_header(&own_string, |header| {
        header.contributions.splice(0..0, honest.clone());
    });
    assert!(matches!(check(&appended), Err(StringError::Contribution(3))));

    // A sound proof of knowledge, attached to points that it did not produce.
    let proven = open(&ceremony(&[1, 2, 3])).contributions().to_vec();
    let swapped = with_header(&own_string, |header| header.contributions = proven);
    assert!(matches!(check(&swapped), Err(StringError::Malformed(why)) if why.contains("last")));
}

#[test]
fn a_dropped_or_renamed_contribution_is_rejected() {
    let string = ceremony(&[1, 2, 3]);
    let dropped = with_header(&string, |header| drop(header.contributions.remove(1)));
    assert!(matches!(check(&dropped), Err(StringError::Contribution(2))));
    let renamed = with_header(&string, |header| header.contributions[0].name = "other".into());
    assert!(matches!(check(&renamed), Err(StringError::Contribution(1))));
}

#[test]
fn every_single_changed_point_is_rejected() {
    let string = ceremony(&[1, 2]);
    for section in [Section::Plain, Section::Alpha] {
        for power in (layout().low..=layout().top).filter(|p| section == Section::Plain || *p != 0)
        {
            let change =
                |s, p, point| if (s, p) == (section, power) { doubled(point) } else { point };
            let result = check(&rewritten(&string, |_| (), change));
            assert!(matches!(result, Err(StringError::Malformed(_))), "power {power}");
        }
    }
}

#[test]
fn a_power_changed_in_both_sections_alike_is_rejected() {
    let change = |_, power, point| if power == 5 { doubled(point) } else { point };
    let result = check(&rewritten(&ceremony(&[1]), |_| (), change));
    assert!(matches!(result, Err(StringError::Malformed(why)) if why.contains("powers of one x")));
}

#[test]
fn every_changed_g2_element_is_rejected() {
    let string = ceremony(&[1, 2]);
    let elements: [fn(&mut Header) -> &mut G2Affine; 5] = [
        |header| &mut header.x,
        |header| &mut header.key.alpha,
        |header| &mut header.key.alpha_x,
        |header| &mut header.key.shifts[0].1,
        |header| &mut header.key.shifts[1].1,
    ];
    for element in elements {
        let changed = with_header(&string, |header| *element(header) = doubled(*element(header)));
        assert!(matches!(check(&changed), Err(StringError::Malformed(_))));
    }
}

#[test]
fn a_g2_point_outside_the_subgroup_is_rejected() {
    let outside =
        (1u64..).find_map(|x| G2Affine::get_point_from_x_unchecked(Fq2::from(x), false)).unwrap();
    assert!(outside.is_on_curve() && !outside.is_in_correct_subgroup_assuming_on_curve());
    assert_eq!(crate::encoding::g2(&g2_bytes(&outside)), None);
    let string = ceremony(&[1]);
    for changed in [
        with_header(&string, |header| header.key.alpha = outside),
        with_header(&string, |header| header.x = outside),
    ] {
        assert!(matches!(check(&changed), Err(StringError::Key(KeyError::Point))));
    }
}

#[test]
fn a_string_that_contains_g_to_the_alpha_is_rejected() {
    let (secrets, _) = draw(&[], "first", &mut rng(1)).unwrap();
    let g_alpha = (G1Affine::generator() * secrets.alpha).into_affine();
    let fill = |section, power, point| {
        if (section, power) == (Section::Alpha, 0) {
            g_alpha
        } else {
            point
        }
    };
    let filled = rewritten(&ceremony(&[1]), |_| (), fill);
    assert!(matches!(check(&filled), Err(StringError::ContainsAlpha)));
}

#[test]
fn the_development_string_is_no_ceremony() {
    let mut file = Cursor::new(Vec::new());
    assert!(write_development(&mut file, &layout(), &mut |_| ()).unwrap().is_forgeable());
    assert!(matches!(check(file.get_ref()), Err(StringError::NoContribution)));
}

#[test]
fn names_are_short_plain_text() {
    for name in ["", "line\nbreak", &"x".repeat(65)] {
        let result = start(&mut Cursor::new(Vec::new()), &layout(), name, &mut rng(1), &mut |_| ());
        assert!(matches!(result, Err(StringError::ContributionLimit)));
    }
}

#[test]
fn truncation_and_corruption_are_named() {
    let string = ceremony(&[1]);
    for length in [9, 12, 200, string.len() - 1] {
        assert!(matches!(check(&string[..length]), Err(StringError::Truncated)), "{length}");
    }
    assert!(matches!(check(b"time,1x1\n"), Err(StringError::NotAString)));
    let mut flipped = string.clone();
    *flipped.last_mut().unwrap() ^= 1;
    assert!(matches!(check(&flipped), Err(StringError::Corrupted(why)) if why.contains("hash")));
    assert!(matches!(check(&[&string[..], &[0]].concat()), Err(StringError::Corrupted(_))));
}

#[test]
fn a_small_circuit_reads_only_its_own_chunks() {
    let mut file = Cursor::new(Vec::new());
    write_development(&mut file, &Layout::new(vec![8, 3000]).unwrap(), &mut |_| ()).unwrap();
    let mut bytes = file.into_inner();
    let lowest_power = bytes.len() - 64 * open(&bytes).layout().points() as usize;
    bytes[lowest_power] ^= 1;
    assert!(open(&bytes).proving_key(8).is_ok());
    assert!(matches!(open(&bytes).proving_key(3000), Err(StringError::Corrupted(_))));
    assert!(matches!(open(&bytes).proving_key(9), Err(StringError::TooSmall)));
}
