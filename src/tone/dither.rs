//! Threshold, ordered and error-diffusion halftones. Pure black and white pass through all of them untouched.

use crate::options::Halftone;
use crate::rows::simd;

pub struct Dither {
    halftone: Halftone,
    curve: [u8; 256],
    /// Rows since the last blank one.
    y: usize,
    /// The error, in sixteenths, handed down to each dot of the next row, with a spare place at each end.
    errors: Vec<i16>,
    has_errors: bool,
    ink: Vec<u8>,
    dots: Vec<u8>,
}

impl Dither {
    pub fn new(halftone: Halftone, curve: [u8; 256], width: usize) -> Self {
        let errors = vec![0; width + 2];
        let ink = vec![0; width];
        let dots = vec![0; width.div_ceil(8)];
        Self { halftone, curve, y: 0, errors, has_errors: false, ink, dots }
    }

    pub fn row(&mut self, ink: &[u8]) -> &[u8] {
        if self.halftone == Halftone::Threshold || !simd::has_grey(ink) {
            self.drop_errors();
            simd::pack(ink, &mut self.dots);
        } else {
            self.ink.copy_from_slice(ink);
            if self.halftone == Halftone::Ordered {
                self.order()
            } else {
                self.diffuse()
            }
            simd::pack(&self.ink, &mut self.dots);
        }
        self.y += 1;
        &self.dots
    }

    /// Makes what follows independent of what came before, so that every copy has the same dots.
    pub fn start_afresh(&mut self) {
        self.y = 0;
        self.drop_errors();
    }

    fn drop_errors(&mut self) {
        if std::mem::take(&mut self.has_errors) {
            self.errors.fill(0);
        }
    }

    /// Bayer's 8 x 8 pattern.
    fn order(&mut self) {
        let y = self.y;
        let rank = |x: usize| (0..3).fold(0, |rank, bit| rank << 2 | ((x ^ y) >> bit & 1) << 1 | (y >> bit & 1));
        let thresholds: [u8; 8] = std::array::from_fn(|x| rank(x) as u8 * 4 + 2);
        for (ink, threshold) in self.ink.iter_mut().zip(thresholds.iter().cycle()) {
            *ink = if self.curve[usize::from(*ink)] > *threshold { 255 } else { 0 };
        }
    }

    /// Floyd and Steinberg's method, turning round at each row's end.
    fn diffuse(&mut self) {
        self.has_errors = true;
        let backwards = self.y % 2 == 1;
        if backwards {
            self.ink.reverse();
            self.errors.reverse();
        }
        // Sixteenths owed to the next dot, to the dot below this one, and to the one before that.
        let mut ahead = 0;
        let mut below = 0;
        let mut below_behind = 0;
        for (x, ink) in self.ink.iter_mut().enumerate() {
            let mut error = 0;
            if !matches!(*ink, 0 | 255) {
                let wanted = i16::from(self.curve[usize::from(*ink)]) + ((self.errors[x + 1] + ahead + 8) >> 4);
                *ink = if wanted >= 128 { 255 } else { 0 };
                error = wanted - i16::from(*ink);
            }
            self.errors[x] = below_behind + 3 * error;
            ahead = 7 * error;
            below_behind = below + 5 * error;
            below = error;
        }
        self.errors[self.ink.len()] = below_behind;
        if backwards {
            self.ink.reverse();
            self.errors.reverse();
        }
    }
}
