//! Compression against speed, in a panel for each direction. The only text is contenders' names and
//! numbers.

use crate::results::{Measure, Results, Row};

/// The size of each panel, and the room around it.
const PANEL_WIDTH: f64 = 380.0;
const PANEL_HEIGHT: f64 = 320.0;
const LEFT: f64 = 54.0;
const GAP: f64 = 26.0;
const TOP: f64 = 58.0;
const BOTTOM: f64 = 48.0;
/// An axis of speeds reaches this factor past the slowest and the fastest, to leave room for labels.
const SPEED_MARGIN: f64 = 1.6;
/// About the size of a character.
const CHARACTER_WIDTH: f64 = 7.0;
const LINE_HEIGHT: f64 = 11.0;

const OURS: &str = "#1461b4";
const ZSTD: &str = "#c8570f";
const OTHERS: &str = "#59636e";

/// Contenders in one colour, each with its label.
struct Series<'a> {
    name: &'a str,
    colour: &'static str,
    /// The levels of one compressor are joined by a line.
    are_levels: bool,
    points: Vec<(String, &'a Row)>,
}

pub(crate) fn render(results: &Results) -> String {
    let all = series(results);
    let (width, height) = (LEFT + 2.0 * (PANEL_WIDTH + GAP), TOP + PANEL_HEIGHT + BOTTOM);
    let mut svg = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}" font-family="sans-serif" font-size="12">"#
        ),
        "<title>Compression ratio against the speed of encoding and of decoding</title>".to_owned(),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        format!(
            r#"<g transform="rotate(-90)">{}</g>"#,
            text((-TOP - PANEL_HEIGHT / 2.0, 18.0), "middle", "black", "Compression ratio")
        ),
    ];
    let mut x = LEFT;
    for series in all.iter().filter(|series| series.are_levels) {
        let legend = format!("{}, by level", series.name);
        svg.push(dot((x + 4.0, 16.0), series.colour));
        svg.push(text((x + 14.0, 20.0), "start", series.colour, &legend));
        x += GAP + CHARACTER_WIDTH * legend.len() as f64;
    }
    svg.push(text((width - GAP, 20.0), "end", OTHERS, "Higher and further right is better"));
    for (index, (speed, title)) in
        [(Measure::Encode, "Encoding"), (Measure::Decode, "Decoding")].into_iter().enumerate()
    {
        let panel = Panel::new(results, &all, speed);
        let left = LEFT + (PANEL_WIDTH + GAP) * index as f64;
        svg.push(format!(r#"<g transform="translate({left} {TOP})">"#));
        svg.push(format!(r#"<text y="-9" font-size="14" font-weight="bold">{title}</text>"#));
        panel.draw_axes(index == 0, &mut svg);
        panel.draw_series(&all, &mut svg);
        svg.push("</g>".to_owned());
    }
    svg.join("\n") + "\n</svg>\n"
}

/// This codec with the first kernel and the last transform, zstd, and the other peers.
fn series(results: &Results) -> Vec<Series<'_>> {
    let settings = || results.rows.iter().filter_map(|row| row.ours);
    let shown =
        settings().next().map(|it| it.kernel).zip(settings().next_back().map(|it| it.transform));
    let (mut ours, mut zstd, mut others) = (Vec::new(), Vec::new(), Vec::new());
    for row in results.complete_rows() {
        match (row.ours, row.name.strip_prefix("zstd -").and_then(|it| it.parse::<u8>().ok())) {
            (Some(it), _) if shown == Some((it.kernel, it.transform)) => ours.push((it.level, row)),
            (None, Some(level)) => zstd.push((level, row)),
            // A plain copy would stretch the axis far past everything else.
            (None, None) if row.name != "memcpy" => others.push((row.name.clone(), row)),
            _ => {}
        }
    }
    let by_level = [("huff", OURS, ours), ("zstd", ZSTD, zstd)].map(|(name, colour, mut rows)| {
        rows.sort_by_key(|&(level, _)| level);
        let points = rows.into_iter().rev().map(|(level, row)| (level.to_string(), row)).collect();
        Series { name, colour, are_levels: true, points }
    });
    let others = Series { name: "", colour: OTHERS, are_levels: false, points: others };
    by_level.into_iter().chain([others]).filter(|series| !series.points.is_empty()).collect()
}

/// Speeds on a logarithmic axis, and ratios on a linear one from 1.
struct Panel<'a> {
    results: &'a Results,
    speed: Measure,
    /// In GB/s.
    slowest: f64,
    fastest: f64,
    ratio_step: f64,
    ratio_steps: u32,
}

impl<'a> Panel<'a> {
    fn new(results: &'a Results, all: &[Series<'_>], speed: Measure) -> Self {
        let rows = || all.iter().flat_map(|series| &series.points).map(|point| point.1);
        let speeds = || rows().map(|row| results.mean(row, speed));
        let span = rows().map(|row| ratio(results, row) - 1.0).fold(0.1, f64::max);
        let ratio_step =
            round_numbers(&[1.0, 2.0, 5.0]).find(|step| 8.0 * step > span).unwrap_or(span);
        Self {
            results,
            speed,
            slowest: speeds().fold(f64::MAX, f64::min) / SPEED_MARGIN,
            fastest: speeds().fold(0.0, f64::max) * SPEED_MARGIN,
            ratio_step,
            ratio_steps: (span / ratio_step + 1.2) as u32,
        }
    }

    fn x(&self, speed: f64) -> f64 {
        PANEL_WIDTH * (speed / self.slowest).ln() / (self.fastest / self.slowest).ln()
    }

    fn y(&self, ratio: f64) -> f64 {
        PANEL_HEIGHT
            * (1.0 - (ratio - 1.0).max(0.0) / (self.ratio_step * f64::from(self.ratio_steps)))
    }

    fn place(&self, row: &Row) -> (f64, f64) {
        (self.x(self.results.mean(row, self.speed)), self.y(ratio(self.results, row)))
    }

    fn draw_axes(&self, labels_ratios: bool, svg: &mut Vec<String>) {
        let grid = |path: String| format!(r##"<path d="{path}" stroke="#e3e6ea"/>"##);
        for step in 0..=self.ratio_steps {
            let ratio = 1.0 + self.ratio_step * f64::from(step);
            let y = self.y(ratio);
            svg.push(grid(format!("M0 {y:.1}H{PANEL_WIDTH}")));
            if labels_ratios {
                svg.push(text((-7.0, y + 4.0), "end", OTHERS, &short(ratio)));
            }
        }
        let is_wide = self.fastest / self.slowest > 300.0;
        let speeds = round_numbers(if is_wide { &[1.0] } else { &[1.0, 2.0, 5.0] });
        for speed in speeds.filter(|speed| (self.slowest..self.fastest).contains(speed)) {
            let x = self.x(speed);
            svg.push(grid(format!("M{x:.1} 0V{PANEL_HEIGHT}")));
            svg.push(text((x, PANEL_HEIGHT + 17.0), "middle", OTHERS, &short(1000.0 * speed)));
        }
        svg.push(format!(
            r#"<path d="M0 0V{PANEL_HEIGHT}H{PANEL_WIDTH}" fill="none" stroke="{OTHERS}"/>"#
        ));
        let caption = "MB/s on one thread, logarithmic";
        svg.push(text((PANEL_WIDTH / 2.0, PANEL_HEIGHT + 36.0), "middle", "black", caption));
    }

    /// Our labels go above and to the right of their points, and those of zstd below and to the left,
    /// as the two lines run close. A label that finds no room is left out.
    fn draw_series(&self, all: &[Series<'_>], svg: &mut Vec<String>) {
        // The centre and the width of each dot and label.
        let mut taken: Vec<((f64, f64), f64)> = Vec::new();
        for Series { colour, are_levels, points, .. } in all {
            let places = || points.iter().map(|point| self.place(point.1));
            if *are_levels {
                let line: Vec<_> = places().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
                svg.push(format!(
                    r#"<polyline points="{}" fill="none" stroke="{colour}" stroke-width="1.5"/>"#,
                    line.join(" ")
                ));
            }
            svg.extend(places().map(|place| dot(place, colour)));
            taken.extend(places().map(|place| (place, 4.0)));
        }
        for Series { colour, points, .. } in all {
            for (label, row) in points {
                let ((x, y), width) = (self.place(row), CHARACTER_WIDTH * label.len() as f64);
                let is_free = |&(x, y): &(f64, f64)| {
                    (width / 2.0..PANEL_WIDTH + GAP / 2.0 - width / 2.0).contains(&x)
                        && taken.iter().all(|&(other, other_width)| {
                            (other.0 - x).abs() > (width + other_width) / 2.0
                                || (other.1 - y).abs() > LINE_HEIGHT
                        })
                };
                let reach = 5.0 + width / 2.0;
                let side = if *colour == ZSTD { -1.0 } else { 1.0 };
                let places = [(reach, -7.0), (0.0, -13.0), (reach, 2.0), (-reach, 2.0)];
                if let Some(place) = places
                    .into_iter()
                    .map(|(right, down)| (x + side * right, y + side * down))
                    .find(is_free)
                {
                    svg.push(text((place.0, place.1 + 4.0), "middle", colour, label));
                    taken.push((place, width));
                }
            }
        }
    }
}

fn ratio(results: &Results, row: &Row) -> f64 {
    100.0 / results.mean(row, Measure::Size)
}

/// These digits times each power of ten that an axis may need, ascending.
fn round_numbers(digits: &'static [f64]) -> impl Iterator<Item = f64> {
    (-5..6).flat_map(move |power| digits.iter().map(move |digit| digit * 10f64.powi(power)))
}

/// With up to two decimals.
fn short(number: f64) -> String {
    ((100.0 * number).round() / 100.0).to_string()
}

fn dot((x, y): (f64, f64), colour: &str) -> String {
    format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="3.5" fill="{colour}"/>"#)
}

fn text((x, y): (f64, f64), anchor: &str, colour: &str, words: &str) -> String {
    format!(r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}" fill="{colour}">{words}</text>"#)
}
