//! Prints the measurements as Markdown tables.

use iconlift_tools::output::print_line;

use crate::compiler::{Compiler, Role};
use crate::measure::{Measurement, Stopwatch};

pub struct Row {
    pub name: String,
    pub uses_co_expressions: bool,
    /// One for each compiler; `None` where the program has no source for it.
    pub cells: Vec<Option<Result<Measurement, String>>>,
}

impl Row {
    pub fn baseline(&self) -> Option<&Measurement> {
        self.measurement(0)
    }

    pub fn subject(&self) -> Option<&Measurement> {
        self.measurement(1)
    }

    fn measurement(&self, column: usize) -> Option<&Measurement> {
        self.cells[column].as_ref()?.as_ref().ok()
    }

    /// How many times as fast as the compiler in `column` iconlift is.
    pub fn speedup(&self, column: usize) -> Option<f64> {
        Some(self.measurement(column)?.seconds / self.subject()?.seconds)
    }

    fn show(&self, column: usize, format: impl Fn(&Measurement) -> String) -> String {
        match &self.cells[column] {
            None => "-".to_owned(),
            Some(Err(_)) => "FAILED".to_owned(),
            Some(Ok(measurement)) => format(measurement),
        }
    }
}

pub fn print(compilers: &[Compiler], rows: &[Row], stopwatch: &Stopwatch) {
    if rows.is_empty() {
        return;
    }
    let columns: Vec<(usize, &Compiler)> = compilers
        .iter()
        .enumerate()
        .filter(|(column, _)| rows.iter().any(|row| row.cells[*column].is_some()))
        .collect();
    for row in rows {
        for (column, compiler) in &columns {
            if let Some(Err(reason)) = &row.cells[*column] {
                print_line(format!("{} under {}: {reason}\n", row.name, compiler.name));
            }
        }
    }
    let clock = if stopwatch.processor_time { "Processor" } else { "Elapsed" };
    print_line(format!(
        "{clock} seconds, best of {}. Programs marked * use co-expressions and are in no mean.\n",
        stopwatch.runs
    ));
    print_table(&times(&columns, rows));
    print_line("Peak memory (iconx at its default regions) and compile time.\n");
    print_table(&costs(&columns, rows));
}

fn times(columns: &[(usize, &Compiler)], rows: &[Row]) -> Vec<Vec<String>> {
    let others = || columns.iter().filter(|(_, compiler)| compiler.role != Role::Subject);
    // C is the faster side, so its ratio is turned over to read as "times slower".
    let ratio = |row: &Row, column: usize, compiler: &Compiler| {
        row.speedup(column).map(|speedup| if compiler.role == Role::C { speedup.recip() } else { speedup })
    };
    let show = |ratio: Option<f64>| ratio.map_or("-".to_owned(), |ratio| format!("{ratio:.2}"));

    let mut heading = vec!["program".to_owned()];
    heading.extend(columns.iter().map(|(_, compiler)| compiler.name.clone()));
    heading.extend(others().map(|(_, compiler)| match compiler.role {
        Role::C => "iconlift/C".to_owned(),
        _ => format!("{}/iconlift", compiler.name),
    }));
    let mut table = vec![heading];
    for row in rows {
        let mut line = vec![format!("{}{}", row.name, if row.uses_co_expressions { " *" } else { "" })];
        line.extend(
            columns.iter().map(|(column, _)| row.show(*column, |cell| format!("{:.3}", cell.seconds))),
        );
        line.extend(others().map(|(column, compiler)| show(ratio(row, *column, compiler))));
        table.push(line);
    }
    let mut means = vec!["geometric mean".to_owned()];
    means.extend(columns.iter().map(|_| String::new()));
    for (column, compiler) in others() {
        let counted = rows.iter().filter(|row| !row.uses_co_expressions);
        let ratios: Vec<f64> = counted.filter_map(|row| ratio(row, *column, compiler)).collect();
        means.push(format!("(of {}) {}", ratios.len(), show(geometric_mean(&ratios))));
    }
    table.push(means);
    table
}

fn costs(columns: &[(usize, &Compiler)], rows: &[Row]) -> Vec<Vec<String>> {
    let mut heading = vec!["program".to_owned()];
    for unit in ["MB", "s"] {
        heading.extend(columns.iter().map(|(_, compiler)| format!("{} ({unit})", compiler.name)));
    }
    let mut table = vec![heading];
    for row in rows {
        let megabytes = |cell: &Measurement| format!("{:.1}", cell.peak_kilobytes as f64 / 1024.0);
        let mut line = vec![row.name.clone()];
        line.extend(columns.iter().map(|(column, _)| row.show(*column, megabytes)));
        line.extend(
            columns
                .iter()
                .map(|(column, _)| row.show(*column, |cell| format!("{:.3}", cell.compile_seconds))),
        );
        table.push(line);
    }
    table
}

pub fn geometric_mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty())
        .then(|| (values.iter().map(|value| value.ln()).sum::<f64>() / values.len() as f64).exp())
}

/// The first row is the heading. The first column is aligned left and the rest right.
pub fn print_table(table: &[Vec<String>]) {
    let widths: Vec<usize> = (0..table[0].len())
        .map(|column| table.iter().map(|row| row[column].len()).fold(3, usize::max))
        .collect();
    for (index, row) in table.iter().enumerate() {
        let cells = row.iter().zip(&widths).skip(1).map(|(cell, width)| format!(" {cell:>width$} |"));
        print_line(format!("| {:2$} |{}", row[0], String::from_iter(cells), widths[0]));
        if index == 0 {
            let rules = widths[1..].iter().map(|width| "-".repeat(width + 1) + ":|");
            print_line(format!("|{}|{}", "-".repeat(widths[0] + 2), String::from_iter(rules)));
        }
    }
    print_line("");
}

#[cfg(test)]
mod tests {
    use super::geometric_mean;

    #[test]
    fn the_mean_is_geometric() {
        assert!((geometric_mean(&[2.0, 32.0]).unwrap() - 8.0).abs() < 1e-9);
        assert_eq!(geometric_mean(&[]), None);
    }
}
