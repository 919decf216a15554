//! Filled polygons.

use super::{Brush, Point, first_pixel};

pub(super) type Position = (f64, f64);

impl Brush<'_> {
    /// Fills by the even-odd rule, in exact arithmetic.
    pub fn polygon(&mut self, corners: &[Point]) {
        let sides = corners.iter().zip(corners.iter().cycle().skip(1));
        let mut waiting: Vec<(Point, Point)> = sides
            .filter(|(a, b)| a.1 != b.1)
            .map(|(&a, &b)| if a.1 < b.1 { (a, b) } else { (b, a) })
            .collect();
        waiting.sort_unstable_by_key(|(upper, _)| std::cmp::Reverse(upper.1));
        let Some(top) = waiting.last().map(|(upper, _)| upper.1) else { return };
        let (mut active, mut crossings) = (Vec::new(), Vec::new());
        for y in top.max(self.clip.top)..self.clip.bottom {
            while let Some(side) = waiting.pop_if(|(upper, _)| upper.1 <= y) {
                active.push(side);
            }
            active.retain(|(_, lower)| lower.1 > y);
            if active.is_empty() && waiting.is_empty() {
                break;
            }
            crossings.clear();
            crossings.extend(active.iter().map(|&(upper, lower)| {
                let run = i64::from(upper.0 - lower.0) * i64::from(y - upper.1);
                upper.0 - run.div_euclid((lower.1 - upper.1).into()) as i32
            }));
            crossings.sort_unstable();
            crossings.as_chunks().0.iter().for_each(|&[left, right]| self.span(y, left, right));
        }
    }

    /// Fills a convex figure, by following its two sides down from the top corner.
    pub(super) fn convex<const N: usize>(&mut self, corners: [Position; N]) {
        let rows = corners.map(|(_, y)| first_pixel(y));
        let top = (0..N).min_by(|&a, &b| corners[a].1.total_cmp(&corners[b].1)).unwrap_or(0);
        let end = rows.into_iter().max().unwrap_or(0).min(self.clip.bottom);
        let (mut y, mut reached) = (rows[top].max(self.clip.top), [top; 2]);
        while y < end {
            let [(first, first_slope, first_end), (second, second_slope, second_end)] = [(0, 1), (1, N - 1)]
                .map(|(side, step)| {
                    while rows[(reached[side] + step) % N] <= y {
                        reached[side] = (reached[side] + step) % N;
                    }
                    let next = (reached[side] + step) % N;
                    let (upper, lower) = (corners[reached[side]], corners[next]);
                    let slope = (lower.0 - upper.0) / (lower.1 - upper.1);
                    (upper.0 + (f64::from(y) - upper.1) * slope, slope, rows[next])
                });
            let (start, stop) = (y, first_end.min(second_end).min(end));
            while y < stop {
                let descent = f64::from(y - start);
                let (a, b) = (
                    first_pixel(first + descent * first_slope),
                    first_pixel(second + descent * second_slope),
                );
                self.span(y, a.min(b), a.max(b));
                y += 1;
            }
        }
    }
}
