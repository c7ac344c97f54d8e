//! A Markdown table that is printed a row at a time, because rows can take minutes.

/// The first column holds names and the others figures.
pub struct Table<const N: usize> {
    widths: [usize; N],
}

impl<const N: usize> Table<N> {
    /// Prints the headings. `names` are what the first column will hold.
    pub fn start<'a>(headings: [&str; N], names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut table = Self { widths: headings.map(str::len) };
        table.widths[0] = names.into_iter().map(str::len).fold(table.widths[0], usize::max);
        table.print(headings);
        let mut rules = table.widths.map(|width| format!("{:->width$}", ":"));
        rules[0] = "-".repeat(table.widths[0]);
        table.print(rules);
        table
    }

    pub fn print(&self, cells: [impl AsRef<str>; N]) {
        for (column, (cell, width)) in cells.iter().map(AsRef::as_ref).zip(self.widths).enumerate() {
            if column == 0 { print!("| {cell:<width$} |") } else { print!(" {cell:>width$} |") }
        }
        println!();
    }
}
