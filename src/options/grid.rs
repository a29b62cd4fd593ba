//! Where `number-up` and `number-up-layout` put each page.

/// The choices of `number-up`, each with its columns. A roll has length to spare, but no width.
pub const NUMBERS: [(usize, usize); 6] = [(1, 1), (2, 2), (4, 2), (6, 2), (9, 3), (16, 4)];
/// The two directions in which pages follow each other, the quicker first: `lrtb` is left to right, top to bottom.
pub const ORDERS: [&str; 8] = ["lrtb", "lrbt", "rltb", "rlbt", "tblr", "tbrl", "btlr", "btrl"];

#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub columns: usize,
    pub rows: usize,
    order: &'static str,
}

impl Default for Grid {
    fn default() -> Self {
        Self { columns: 1, rows: 1, order: ORDERS[0] }
    }
}

impl Grid {
    pub fn with_cells(self, cells: usize) -> Option<Self> {
        let (_, columns) = NUMBERS.into_iter().find(|(number, _)| *number == cells)?;
        Some(Self { columns, rows: cells / columns, ..self })
    }

    pub fn in_order(self, order: &str) -> Option<Self> {
        Some(Self { order: ORDERS.into_iter().find(|known| *known == order)?, ..self })
    }

    pub fn cells(self) -> usize {
        self.columns * self.rows
    }

    /// Without the columns that so few `pages` would leave empty, and which would only shrink the others.
    pub fn holding(self, pages: usize) -> Self {
        let used = if self.runs_across() { pages } else { pages.div_ceil(self.rows) };
        Self { columns: used.clamp(1, self.columns), ..self }
    }

    /// Counted from 0 on each sheet.
    pub fn page_at(self, column: usize, row: usize) -> usize {
        let column = if self.order.contains("rl") { self.columns - 1 - column } else { column };
        let row = if self.order.contains("bt") { self.rows - 1 - row } else { row };
        if self.runs_across() { row * self.columns + column } else { column * self.rows + row }
    }

    fn runs_across(self) -> bool {
        self.order.starts_with(['l', 'r'])
    }
}
