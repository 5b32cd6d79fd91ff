//! The mean speeds as a bar chart. It shows only contenders' names and numbers.

use crate::results::{Measure, Results};

const SPEEDS: [Measure; 2] = [Measure::Encode, Measure::Decode];

const LABELS: f64 = 190.0;
const PANEL: f64 = 300.0;
const TOP: f64 = 40.0;
const STEP: f64 = 24.0;

pub(crate) fn render(results: &Results) -> String {
    // The ceiling would flatten every other bar.
    let shown: Vec<_> = results.complete_rows().filter(|row| row.name != "memcpy").collect();
    let speeds = shown.iter().flat_map(|row| SPEEDS.map(|speed| results.mean(row, speed)));
    let scale = (PANEL - 60.0) / speeds.fold(0.0, f64::max);
    let (width, height) = (LABELS + 2.0 * PANEL, TOP + STEP * shown.len() as f64 + 10.0);

    let mut parts = vec![
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" font-family="sans-serif" font-size="13">"#
        ),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        format!(
            r#"<text x="{}" y="24" text-anchor="end" font-weight="bold">Size</text>"#,
            LABELS - 10.0
        ),
    ];
    for (panel, speed) in SPEEDS.into_iter().enumerate() {
        let title = speed.heading();
        let x = LABELS + PANEL * panel as f64;
        parts.push(format!(r#"<text x="{x}" y="24" font-weight="bold">{title}</text>"#));
        for (place, &row) in shown.iter().enumerate() {
            let (y, value) = (TOP + STEP * place as f64, results.mean(row, speed));
            let colour = if row.ours.is_some() { "#1f6fb2" } else { "#9aa3ab" };
            let (length, baseline) = (value * scale, y + 13.0);
            parts.push(format!(
                r#"<rect x="{x}" y="{y}" width="{length:.1}" height="17" fill="{colour}"/>"#
            ));
            parts.push(format!(
                r#"<text x="{:.1}" y="{baseline}">{value:.2}</text>"#,
                x + length + 5.0
            ));
            if panel == 0 {
                let (name, percent) = (&row.name, results.mean(row, Measure::Size));
                parts.push(format!(r#"<text x="10" y="{baseline}">{name}</text>"#));
                parts.push(format!(
                    r#"<text x="{}" y="{baseline}" text-anchor="end">{percent:.0}%</text>"#,
                    LABELS - 10.0
                ));
            }
        }
    }
    parts.join("\n") + "\n</svg>\n"
}
