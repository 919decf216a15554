//! Draws each program's speed as a bar.

use crate::report::{Row, geometric_mean};

const WIDTH: usize = 640;
const NAMES_WIDTH: usize = 130;
const LONGEST_BAR: f64 = 460.0;
const ROW_HEIGHT: usize = 17;

/// It leaves out the programs that are in no mean.
pub fn draw(rows: &[Row], baseline: &str) -> String {
    let counted = rows.iter().filter(|row| !row.uses_co_expressions);
    let mut bars: Vec<(&str, f64, &str)> =
        counted.filter_map(|row| Some((&*row.name, row.speedup(0)?, "#7aa6d6"))).collect();
    bars.sort_by(|one, other| other.1.total_cmp(&one.1));
    let speeds: Vec<f64> = bars.iter().map(|bar| bar.1).collect();
    bars.extend(geometric_mean(&speeds).map(|mean| ("geometric mean", mean, "#1f5fa6")));
    let height = (bars.len() + 2) * ROW_HEIGHT + 8;
    let mut picture = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{WIDTH}' height='{height}' font-family='sans-serif' font-size='12'>\n\
         <rect width='100%' height='100%' fill='white'/>\n\
         <text x='{NAMES_WIDTH}' y='20' font-weight='bold'>Times as fast as {baseline}</text>\n"
    );
    for (index, (name, speed, colour)) in bars.iter().enumerate() {
        let (top, length) = ((index + 2) * ROW_HEIGHT, speed / speeds[0] * LONGEST_BAR);
        let name = name.replace('&', "&amp;").replace('<', "&lt;");
        picture += &format!(
            "<g transform='translate({NAMES_WIDTH} {top})'><text x='-6' y='10' text-anchor='end'>{name}</text>\
             <rect width='{length:.0}' height='12' fill='{colour}'/><text x='{:.0}' y='10'>{speed:.1}</text></g>\n",
            length + 5.0
        );
    }
    picture + "</svg>\n"
}
