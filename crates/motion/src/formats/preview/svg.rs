//! The picture's markup. It animates with SMIL, which needs no script and so plays in an `<img>`.

use super::figure::Figure;
use super::view::{CANVAS, View};
use crate::text::Safe;
use quatrack_core::FrameRate;

/// Colours that stay apart for colour-blind readers.
pub const COLORS: [(u8, u8, u8); 7] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (70, 70, 70),
];

const PIXELS_WIDE: f64 = 800.0;
const LEGEND_LINES: usize = 12;

pub fn draw(figures: &[Figure], view: &View, rate: FrameRate) -> String {
    let [width, height] = CANVAS;
    let frame_count = view.frame_count();
    let seconds = rate.time_of(frame_count - 1);
    // `start` is an element's name and its own attributes.
    let animate = |start: &str, value: &dyn Fn(usize) -> String| {
        let values: Vec<String> = (0..frame_count).map(value).collect();
        if values.iter().all(|value| *value == values[0]) {
            return String::new();
        }
        format!(
            r#"<{start} dur="{seconds:.6}s" repeatCount="indefinite" values="{}"/>"#,
            values.join(";")
        )
    };

    let labels: Vec<_> = figures.iter().map(|figure| escaped(&figure.label)).collect();
    let floor: String =
        view.floor(figures).iter().map(|[[a, b], [c, d]]| format!("M{a} {b} {c} {d}")).collect();
    let slide =
        animate(r#"animateTransform attributeName="transform" type="translate""#, &|frame| {
            let [x, y] = view.slide(frame);
            format!("{x} {y}")
        });
    let mut lines = vec![
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{PIXELS_WIDE}\" height=\"{}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\">",
            PIXELS_WIDE * height / width
        ),
        format!("<title>{}</title>", labels.join("; ")),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        format!(r##"<path d="{floor}" stroke="#d8dce0" stroke-width="4">{slide}</path>"##),
        r#"<g fill="none" stroke-linecap="round" stroke-linejoin="round">"#.to_owned(),
    ];
    for (index, figure) in figures.iter().enumerate() {
        // Later figures are thinner, so that one that coincides with the first leaves it in sight.
        let thickness = if index == 0 { 20 } else { 10 };
        let poses = animate(r#"animate attributeName="d""#, &|frame| path(figure, view, frame));
        let first = path(figure, view, 0);
        let color = color(index);
        lines.push(format!(
            r#"<path d="{first}" stroke="{color}" stroke-width="{thickness}">{poses}</path>"#
        ));
    }
    lines.push(r#"</g><g font-family="sans-serif" font-size="60">"#.to_owned());
    for (index, label) in labels.iter().enumerate().take(LEGEND_LINES) {
        lines.push(format!(
            r#"<text x="50" y="{}" fill="{}">{label}</text>"#,
            100 + 76 * index,
            color(index)
        ));
    }
    lines.push("</g>".to_owned());
    if frame_count > 1 {
        lines.push(format!(
            "<rect y=\"{}\" width=\"0\" height=\"12\" fill=\"#9aa0a6\">\
             <animate attributeName=\"width\" dur=\"{seconds:.6}s\" repeatCount=\"indefinite\" \
             values=\"0;{width}\"/></rect>",
            height - 12.0
        ));
    }
    lines.join("\n") + "\n</svg>\n"
}

fn path(figure: &Figure, view: &View, frame: usize) -> String {
    let pose = figure.pose(frame);
    let mut text = String::new();
    for stroke in &figure.strokes {
        for (index, &point) in stroke.iter().enumerate() {
            let [x, y] = view.place(pose[point], frame);
            text += &format!("{}{x} {y}", if index == 0 { 'M' } else { ' ' });
        }
    }
    text
}

fn color(index: usize) -> String {
    let (red, green, blue) = COLORS[index % COLORS.len()];
    format!("#{red:02x}{green:02x}{blue:02x}")
}

fn escaped(text: &str) -> String {
    Safe(text).to_string().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
