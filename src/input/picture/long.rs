//! A picture that is never held whole, so that its length costs no memory.

use std::ops::Range;

use anyhow::Result;

use super::Encoded;
use crate::input::resample::Resampler;
use crate::input::{Document, PageSize, View};
use crate::rows::{InkColumns, RowSink};

pub struct Long {
    picture: Encoded,
    ink: Option<Range<f64>>,
}

impl Long {
    /// Decodes it once, so that damage is found before anything prints.
    pub fn new(picture: Encoded) -> Result<Self> {
        let mut columns = InkColumns::new(picture.width as usize);
        picture.each_row(&mut |row| {
            columns.add(row);
            Ok(())
        })?;
        Ok(Self { picture, ink: columns.span(1.0) })
    }
}

impl Document for Long {
    fn size(&mut self, page: usize) -> Result<Option<PageSize>> {
        Ok((page == 0).then(|| PageSize { width: self.picture.width.into(), height: self.picture.height.into() }))
    }

    fn page_count(&mut self) -> Result<usize> {
        Ok(1)
    }

    fn ink(&mut self, _: usize) -> Result<Option<Range<f64>>> {
        Ok(self.ink.clone())
    }

    fn draw(&mut self, _: usize, view: &View, sink: &mut RowSink) -> Result<()> {
        let mut resampler = Resampler::new(self.picture.width as usize, (1.0, 1.0), view);
        self.picture.each_row(&mut |row| resampler.push(row, sink))?;
        resampler.finish(sink)
    }

    fn is_picture(&self) -> bool {
        true
    }
}
