//! Checks image commands against the model's limits.

use crate::language::escpos::Op;
use crate::language::escpos::reader::{Command, number};
use crate::model::Model;

/// The error is a complaint.
pub fn check(model: &Model, command: &Command) -> Result<(), String> {
    match (command.op, command.graphics_function()) {
        (Op::Raster, _) => raster(model, command.arguments()),
        (Op::Column, _) => column(model, command.arguments()),
        (_, Some((112, body))) => graphics(model, body),
        _ => Ok(()),
    }
}

/// `GS v 0`.
fn raster(model: &Model, arguments: &[u8]) -> Result<(), String> {
    let limits = model.raster.as_ref().ok_or("this model has no GS v 0")?;
    let mode = arguments[0];
    let width = number(&arguments[1..3]);
    let rows = number(&arguments[3..5]);
    if !matches!(mode, 0..=3 | 48..=51) || width == 0 {
        return Err(format!("GS v 0 has mode {mode} and width {width}"));
    }
    if !(1..=limits.max_rows).contains(&rows)
        || limits.never_rows_multiple_of.is_some_and(|bad| rows.is_multiple_of(bad))
    {
        return Err(format!("this model does not take a GS v 0 of {rows} rows"));
    }
    Ok(())
}

/// `ESC *`.
fn column(model: &Model, arguments: &[u8]) -> Result<(), String> {
    let limits = model.column.as_ref().ok_or("this model has no ESC *")?;
    let [0 | 1 | 32 | 33, low, high, ..] = arguments else {
        return Err("ESC * has no such mode".into());
    };
    let columns = number(&[*low, *high]);
    if !(1..=limits.max_columns).contains(&columns) {
        return Err(format!("this model does not take an ESC * of {columns} columns"));
    }
    Ok(())
}

/// What follows the function number of `GS ( L` function 112.
fn graphics(model: &Model, body: &[u8]) -> Result<(), String> {
    let limits = model.graphics.as_ref().ok_or("this model has no GS ( L")?;
    let ([48, 1..=2, 1..=2, 49, x_low, x_high, y_low, y_high, data @ ..]
    | [52, 1..=2, 1..=2, 49..=52, x_low, x_high, y_low, y_high, data @ ..]) = body
    else {
        return Err("GS ( L has a wrong tone, scale or colour".into());
    };
    let width = number(&[*x_low, *x_high]);
    let rows = number(&[*y_low, *y_high]);
    if !(1..=model.widest().count()).contains(&width)
        || !(1..=limits.max_rows).contains(&rows)
        || data.len() != width.div_ceil(8) * rows
    {
        return Err(format!("this model does not take a GS ( L of {width} x {rows} dots in {} bytes", data.len()));
    }
    Ok(())
}
