//! The inner loops. Each is compiled for several kinds of vector unit, and the processor's is chosen at run time.
//!
//! They have no early exits, so that the compiler can vectorise them. NEON is part of every arm64 processor.

use multiversion::multiversion;

/// The bitwise OR of all bytes.
#[multiversion(targets("x86_64+avx2"))]
pub fn union(bytes: &[u8]) -> u8 {
    bytes.iter().fold(0, |all, byte| all | byte)
}

#[multiversion(targets("x86_64+avx2"))]
pub fn darkest(ink: &[u8]) -> u8 {
    ink.iter().fold(0, |most, ink| most.max(*ink))
}

/// Copies `ink`, clearing what is no darker than `tint`.
#[multiversion(targets("x86_64+avx2"))]
pub fn copy_above(ink: &[u8], tint: u8, out: &mut [u8]) {
    out.iter_mut().zip(ink).for_each(|(out, ink)| *out = if *ink > tint { *ink } else { 0 });
}

/// Whether any value is neither 0 nor 255.
#[multiversion(targets("x86_64+avx2"))]
pub fn has_grey(ink: &[u8]) -> bool {
    ink.iter().fold(0, |most, ink| most.max(ink.wrapping_add(1))) > 1
}

#[multiversion(targets("x86_64+avx2"))]
pub fn has_pair(bytes: &[u8], [first, second]: [u8; 2]) -> bool {
    let pairs = bytes.iter().zip(bytes.get(1..).unwrap_or_default());
    pairs.fold(255, |least, (here, next)| least.min((here ^ first) | (next ^ second))) == 0
}

/// How many dots of `row` are unlike the next, but like the one in `other`.
#[multiversion(targets("x86_64+avx2"))]
pub fn shared_changes(row: &[u8], other: &[u8]) -> usize {
    let dots = row.iter().zip(&row[1..]).zip(other);
    dots.fold(0, |count: u16, ((here, next), other)| count.wrapping_add(u16::from((here != next) & (here == other))))
        .into()
}

/// Thresholds `ink` at half and packs it, eight dots to a byte.
#[multiversion(targets("x86_64+avx2"))]
pub fn pack(ink: &[u8], dots: &mut [u8]) {
    let gather = |eight: [u8; 8]| {
        let bits = (u64::from_be_bytes(eight) >> 7) & 0x0101_0101_0101_0101;
        let bits = bits | bits >> 7;
        let bits = bits | bits >> 14;
        (bits | bits >> 28) as u8
    };
    let (whole, rest) = ink.as_chunks();
    dots.iter_mut().zip(whole).for_each(|(dots, eight)| *dots = gather(*eight));
    if let Some(last) = dots.get_mut(whole.len()) {
        *last = gather(std::array::from_fn(|index| rest.get(index).copied().unwrap_or(0)));
    }
}

/// Puts each byte of `row` into its 8 x 8 square of dots, as row `y`.
#[multiversion(targets("x86_64+avx2"))]
pub fn add_row(row: &[u8], y: usize, squares: &mut [u64]) {
    squares.iter_mut().zip(row).for_each(|(square, dots)| *square |= u64::from(*dots) << (56 - 8 * y));
}

/// Transposes each 8 x 8 square of dots, whose top row is the word's top byte.
#[multiversion(targets("x86_64+avx2"))]
pub fn transpose(squares: &mut [u64]) {
    for square in squares {
        for (shift, mask) in [(7, 0x00AA_00AA_00AA_00AA), (14, 0x0000_CCCC_0000_CCCC), (28, 0x0000_0000_F0F0_F0F0)] {
            let swapped = (*square ^ *square >> shift) & mask;
            *square ^= swapped ^ swapped << shift;
        }
    }
}

#[multiversion(targets("x86_64+avx2"))]
pub fn add_share(ink: &[f32], share: f32, sums: &mut [f32]) {
    sums.iter_mut().zip(ink).for_each(|(sum, ink)| *sum += ink * share);
}

/// Moves `sums` to `out`, and leaves zeros.
#[multiversion(targets("x86_64+avx2"))]
pub fn take_rounded(sums: &mut [f32], out: &mut [u8]) {
    // A float this large has no fraction, so its low bits are the rounded value. A cast would not be vectorised.
    const WHOLE: f32 = 8_388_608.0;
    out.iter_mut().zip(sums).for_each(|(out, sum)| *out = (std::mem::take(sum).min(255.0) + WHOLE).to_bits() as u8);
}

/// Whether `row` completes a grey square of 5 x 5 dots or has a long stretch of black. `depth` counts, for each column,
/// the grey rows in a row.
#[multiversion(targets("x86_64+avx2"))]
pub fn ends_patch(row: &[u8], depth: &mut [u8]) -> bool {
    let mut deepest = 0;
    for (depth, ink) in depth.iter_mut().zip(row) {
        *depth = depth.saturating_add(1) & u8::from(matches!(ink, 6..=254)).wrapping_neg();
        deepest = deepest.max(*depth);
    }
    let is_black = |dots: &[u8; 96]| dots.iter().fold(255, |all, ink| all & ink) == 255;
    let has_square = || {
        let [a, b, c, d, e] = std::array::from_fn(|shift| depth.get(shift..).unwrap_or_default());
        let fives = a.iter().zip(b).zip(c).zip(d).zip(e);
        fives.fold(0, |most, ((((a, b), c), d), e)| most.max(*a.min(b).min(c).min(d).min(e))) >= 5
    };
    (deepest >= 5 && has_square()) || row.as_chunks().0.iter().any(is_black)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Extreme {
    Lightest,
    Darkest,
}

/// Sets each dot of `plane` to the lightest or darkest within `by` dots of it: in `from`, or else in itself. That many
/// rows at each end become paper.
///
/// It looks at nine dots however far it reaches, so to reach 2 or 3 the source must have been grown already.
pub fn grow(
    from: Option<&[u8]>,
    by: usize,
    stride: usize,
    extreme: Extreme,
    scratch: &mut Vec<u8>,
    plane: &mut Vec<u8>,
) {
    plane.resize(from.map_or(plane.len(), <[u8]>::len), 0);
    scratch.resize(plane.len(), 0);
    spread(from.unwrap_or(plane), by, extreme, scratch);
    spread(scratch, by * stride, extreme, plane);
}

/// Like [`grow`], for the lightest in the square of 5 x 5.
#[multiversion(targets("x86_64+avx2"))]
pub fn lightest_of_25(ink: &[u8], stride: usize, scratch: &mut Vec<u8>, plane: &mut Vec<u8>) {
    let mut from = ink;
    for (step, out) in [(1, scratch), (stride, plane)] {
        out.resize(ink.len(), 0);
        let [a, b, c, d, e] = std::array::from_fn(|shift| from.get(shift * step..).unwrap_or_default());
        let (before, rest) = out.split_at_mut((2 * step).min(ink.len()));
        let (middle, after) = rest.split_at_mut(e.len());
        for (out, ((((a, b), c), d), e)) in middle.iter_mut().zip(a.iter().zip(b).zip(c).zip(d).zip(e)) {
            *out = *a.min(b).min(c).min(d).min(e);
        }
        before.fill(0);
        after.fill(0);
        from = out;
    }
}

/// Sets each of `out` to the lightest or darkest of the value in `ink` and its neighbours `step` away.
#[multiversion(targets("x86_64+avx2"))]
fn spread(ink: &[u8], step: usize, extreme: Extreme, out: &mut [u8]) {
    let last = out.len() - step;
    out[..step].fill(0);
    out[last..].fill(0);
    let places = out[step..].iter_mut().zip(ink.iter().zip(&ink[step..]).zip(&ink[2 * step..]));
    if extreme == Extreme::Darkest {
        places.for_each(|(out, ((before, here), after))| *out = *before.max(here).max(after));
    } else {
        places.for_each(|(out, ((before, here), after))| *out = *before.min(here).min(after));
    }
}

#[cfg(test)]
mod tests {
    use crate::rows::dot_at;

    #[test]
    fn packing_agrees_with_a_dot_by_dot_threshold_at_every_length() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 1..300_usize {
            let ink: Vec<u8> = (0..length).map(|_| random.u8(..)).collect();
            let mut dots = vec![0xFF; length.div_ceil(8)];
            super::pack(&ink, &mut dots);
            for x in 0..dots.len() * 8 {
                assert_eq!(dot_at(&dots, x), ink.get(x).is_some_and(|ink| *ink >= 128));
            }
        }
    }

    #[test]
    fn transposing_swaps_rows_and_columns() {
        let mut squares: Vec<u64> = (0..64).map(|place| 1 << (63 - place)).collect();
        super::transpose(&mut squares);
        for (place, square) in squares.into_iter().enumerate() {
            assert_eq!(square.leading_zeros() as usize, place % 8 * 8 + place / 8);
        }
    }
}
