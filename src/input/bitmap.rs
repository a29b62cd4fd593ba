//! A one-page document held in memory as ink, a pixel to a dot.

use std::ops::Range;

use anyhow::Result;
use image::{GrayImage, imageops};

use super::resample::Resampler;
use super::{Document, PageSize, View};
use crate::options::Turn;
use crate::rows::{InkColumns, RowSink};

pub struct Bitmap(GrayImage);

impl Bitmap {
    pub fn new(ink: GrayImage, turn: Turn) -> Self {
        Self(match turn {
            Turn::None => ink,
            Turn::Left => imageops::rotate270(&ink),
            Turn::Half => imageops::rotate180(&ink),
            Turn::Right => imageops::rotate90(&ink),
        })
    }

    fn width(&self) -> usize {
        self.0.width() as usize
    }

    fn rows(&self) -> impl Iterator<Item = &[u8]> {
        self.0.as_raw().chunks_exact(self.width().max(1))
    }
}

impl Document for Bitmap {
    fn size(&mut self, page: usize) -> Result<Option<PageSize>> {
        Ok((page == 0).then(|| PageSize { width: self.0.width().into(), height: self.0.height().into() }))
    }

    fn page_count(&mut self) -> Result<usize> {
        Ok(1)
    }

    fn ink(&mut self, _: usize) -> Result<Option<Range<f64>>> {
        let mut columns = InkColumns::new(self.width());
        self.rows().for_each(|row| columns.add(row));
        Ok(columns.span(1.0))
    }

    fn draw(&mut self, _: usize, view: &View, sink: &mut RowSink) -> Result<()> {
        let mut resampler = Resampler::new(self.width(), (1.0, 1.0), view);
        self.rows().try_for_each(|row| resampler.push(row, sink))?;
        resampler.finish(sink)
    }

    fn is_picture(&self) -> bool {
        true
    }
}
