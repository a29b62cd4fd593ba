//! Reads the lines of a raster page, undoing their run-length coding.

use std::io::{self, BufRead, ErrorKind};

use anyhow::{Result, anyhow};

use super::header::Header;

/// Calls `each` with every line and the number of times that it repeats.
pub fn read(source: &mut dyn BufRead, header: &Header, mut each: impl FnMut(&[u8], usize) -> Result<()>) -> Result<()> {
    let mut line = vec![0; header.line_bytes];
    let mut done = 0;
    while done < header.height {
        let read = if header.compressed {
            unpack(source, header, &mut line)
        } else {
            source.read_exact(&mut line).map(|()| 1)
        };
        let repeats = read.map_err(|error| match error.kind() {
            ErrorKind::UnexpectedEof => anyhow!("the raster ends after {done} of {} rows", header.height),
            _ => anyhow!(error).context("cannot read the raster"),
        })?;
        let repeats = repeats.min(header.height - done);
        each(&line, repeats)?;
        done += repeats;
    }
    Ok(())
}

fn unpack(source: &mut dyn BufRead, header: &Header, line: &mut [u8]) -> io::Result<usize> {
    let pixel_bytes = header.bits_per_pixel.div_ceil(8);
    let repeats = usize::from(byte(source)?) + 1;
    let mut rest = line;
    while !rest.is_empty() {
        let code = usize::from(byte(source)?);
        let pixels = if code > 128 { 257 - code } else { code + 1 };
        // Like CUPS, cut off a run that overshoots the line.
        let length = if code == 128 { rest.len() } else { (pixels * pixel_bytes).min(rest.len()) };
        let (run, after) = rest.split_at_mut(length);
        match code {
            128 => run.fill(header.colours.blank()),
            129.. => source.read_exact(run)?,
            _ if pixel_bytes == 1 => run.fill(byte(source)?),
            _ => {
                let mut pixel = [0; 8];
                source.read_exact(&mut pixel[..pixel_bytes])?;
                run.chunks_mut(pixel_bytes).for_each(|place| place.copy_from_slice(&pixel[..place.len()]));
            }
        }
        rest = after;
    }
    Ok(repeats)
}

fn byte(source: &mut dyn BufRead) -> io::Result<u8> {
    let mut byte = [0];
    source.read_exact(&mut byte)?;
    Ok(byte[0])
}
