//! Checks image commands against the model's limits, and reads their dots.

use crate::escpos::commands::COLUMN_ROWS;
use crate::escpos::reader::number;
use crate::model::Model;
use crate::rows::dot_at;

/// A picture stored row by row.
#[derive(Clone)]
pub struct Bitmap {
    data: Vec<u8>,
    /// As sent, in dots.
    size: (usize, usize),
    magnified: (usize, usize),
}

impl Bitmap {
    pub fn new(data: &[u8], size: (usize, usize), magnified: (usize, usize)) -> Self {
        Self { data: data.to_vec(), size, magnified }
    }

    pub fn width(&self) -> usize {
        self.size.0 * self.magnified.0
    }

    pub fn height(&self) -> usize {
        self.size.1 * self.magnified.1
    }

    pub fn is_ink(&self, x: usize, y: usize) -> bool {
        dot_at(&self.data, y / self.magnified.1 * self.size.0.next_multiple_of(8) + x / self.magnified.0)
    }
}

/// `GS v 0`.
pub fn raster(model: &Model, arguments: &[u8]) -> Result<Bitmap, String> {
    let limits = model.raster.as_ref().ok_or("this model has no GS v 0")?;
    let (mode, width, rows) = (usize::from(arguments[0]), number(&arguments[1..3]), number(&arguments[3..5]));
    if !matches!(mode, 0..=3 | 48..=51) || width == 0 {
        return Err(format!("GS v 0 has mode {mode} and width {width}"));
    }
    if !(1..=limits.max_rows).contains(&rows)
        || limits.never_rows_multiple_of.is_some_and(|bad| rows.is_multiple_of(bad))
    {
        return Err(format!("this model does not take a GS v 0 of {rows} rows"));
    }
    Ok(Bitmap::new(&arguments[5..], (width * 8, rows), (1 + (mode & 1), 1 + (mode >> 1 & 1))))
}

/// `ESC *`: the width of the band, and whether a dot of it is ink.
pub fn column<'a>(model: &Model, arguments: &'a [u8]) -> Result<(usize, impl Fn(usize, usize) -> bool + 'a), String> {
    let limits = model.column.as_ref().ok_or("this model has no ESC *")?;
    let [mode @ (0 | 1 | 32 | 33), low, high, data @ ..] = arguments else {
        return Err("ESC * has no such mode".into());
    };
    let columns = number(&[*low, *high]);
    if !(1..=limits.max_columns).contains(&columns) {
        return Err(format!("this model does not take an ESC * of {columns} columns"));
    }
    let (across, down) = (2 - usize::from(mode & 1), if *mode < 32 { 3 } else { 1 });
    Ok((columns * across, move |x: usize, y: usize| dot_at(data, (x / across * COLUMN_ROWS + y) / down)))
}

/// What follows the function number of `GS ( L` function 112.
pub fn graphics(model: &Model, body: &[u8]) -> Result<Bitmap, String> {
    let limits = model.graphics.as_ref().ok_or("this model has no GS ( L")?;
    let [48, across @ 1..=2, down @ 1..=2, 49, x_low, x_high, y_low, y_high, data @ ..] = body else {
        return Err("GS ( L has a wrong tone, scale or colour".into());
    };
    let (width, rows) = (number(&[*x_low, *x_high]), number(&[*y_low, *y_high]));
    if !(1..=model.widest()).contains(&width)
        || !(1..=limits.max_rows).contains(&rows)
        || data.len() != width.div_ceil(8) * rows
    {
        return Err(format!("this model does not take a GS ( L of {width} x {rows} dots in {} bytes", data.len()));
    }
    Ok(Bitmap::new(data, (width, rows), (usize::from(*across), usize::from(*down))))
}
