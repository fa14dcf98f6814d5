//! Writes an animated SVG preview of motions: a floor grid, stick figures, a legend and a progress
//! bar.
//!
//! The image is animated with SMIL, SVG's built-in animation elements. SMIL needs no script, so the
//! image also plays inside an HTML `<img>`.

use super::camera::{CANVAS_SIZE, Camera};
use super::figure::StickFigure;
use crate::text::Safe;
use quatrack_core::FrameRate;

/// The colours of successive figures as red, green and blue. Colour-blind readers can tell them
/// apart.
pub const COLORS: [(u8, u8, u8); 7] = [
    (0, 114, 178),
    (213, 94, 0),
    (0, 158, 115),
    (204, 121, 167),
    (230, 159, 0),
    (86, 180, 233),
    (70, 70, 70),
];

const DISPLAY_WIDTH_PIXELS: f64 = 800.0;
const MAX_LEGEND_LINES: usize = 12;

/// Returns the complete SVG document.
pub fn draw(figures: &[StickFigure], camera: &Camera, rate: FrameRate) -> String {
    let [width, height] = CANVAS_SIZE;
    let frame_count = camera.frame_count();
    let duration = rate.time_of(frame_count - 1);

    // Returns an element that animates an attribute through one value for each frame, or nothing if
    // the value is constant. `tag` is the start of the element: its name, and the attributes that
    // say what it animates.
    let animate = |tag: &str, value_at: &dyn Fn(usize) -> String| {
        let values: Vec<String> = (0..frame_count).map(value_at).collect();
        if values.iter().all(|value| *value == values[0]) {
            return String::new();
        }
        format!(
            r#"<{tag} dur="{duration:.6}s" repeatCount="indefinite" values="{}"/>"#,
            values.join(";")
        )
    };

    let labels: Vec<_> = figures.iter().map(|figure| escape_xml(&figure.label)).collect();
    let floor: String = camera
        .floor_lines(figures)
        .iter()
        .map(|[[x1, y1], [x2, y2]]| format!("M{x1} {y1} {x2} {y2}"))
        .collect();
    let floor_animation =
        animate(r#"animateTransform attributeName="transform" type="translate""#, &|frame| {
            let [x, y] = camera.scroll_offset(frame);
            format!("{x} {y}")
        });
    let mut lines = vec![
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" \
             width=\"{DISPLAY_WIDTH_PIXELS}\" height=\"{}\" \
             viewBox=\"0 0 {width} {height}\" role=\"img\">",
            DISPLAY_WIDTH_PIXELS * height / width
        ),
        format!("<title>{}</title>", labels.join("; ")),
        format!(r#"<rect width="{width}" height="{height}" fill="white"/>"#),
        format!(
            r##"<path d="{floor}" stroke="#d8dce0" stroke-width="4">{floor_animation}</path>"##
        ),
        r#"<g fill="none" stroke-linecap="round" stroke-linejoin="round">"#.to_owned(),
    ];

    for (index, figure) in figures.iter().enumerate() {
        // Later figures are thinner, so that they do not hide the first where they overlap it.
        let thickness = if index == 0 { 20 } else { 10 };
        let animation =
            animate(r#"animate attributeName="d""#, &|frame| path_data(figure, camera, frame));
        let first_pose = path_data(figure, camera, 0);
        let color = hex_color(index);
        lines.push(format!(
            r#"<path d="{first_pose}" stroke="{color}" stroke-width="{thickness}">{animation}</path>"#
        ));
    }

    // Draw the legend in the top left corner.
    lines.push(r#"</g><g font-family="sans-serif" font-size="60">"#.to_owned());
    for (index, label) in labels.iter().enumerate().take(MAX_LEGEND_LINES) {
        lines.push(format!(
            r#"<text x="50" y="{}" fill="{}">{label}</text>"#,
            100 + 76 * index,
            hex_color(index)
        ));
    }
    lines.push("</g>".to_owned());

    // Draw a progress bar along the bottom edge.
    if frame_count > 1 {
        lines.push(format!(
            "<rect y=\"{}\" width=\"0\" height=\"12\" fill=\"#9aa0a6\">\
             <animate attributeName=\"width\" dur=\"{duration:.6}s\" repeatCount=\"indefinite\" \
             values=\"0;{width}\"/></rect>",
            height - 12.0
        ));
    }
    lines.join("\n") + "\n</svg>\n"
}

/// Returns the `d` attribute of an SVG path that draws a figure in one frame.
fn path_data(figure: &StickFigure, camera: &Camera, frame: usize) -> String {
    let pose = figure.pose(frame);
    let mut text = String::new();
    for stroke in &figure.strokes {
        for (index, &point) in stroke.iter().enumerate() {
            let [x, y] = camera.canvas_position(pose[point], frame);
            text += &format!("{}{x} {y}", if index == 0 { 'M' } else { ' ' });
        }
    }
    text
}

/// Returns the colour of the figure with this index, as `#rrggbb`.
fn hex_color(index: usize) -> String {
    let (red, green, blue) = COLORS[index % COLORS.len()];
    format!("#{red:02x}{green:02x}{blue:02x}")
}

/// Escapes `text` so that it can be the content of an XML element. `Safe` escapes the control
/// characters, and the replacements escape the markup.
fn escape_xml(text: &str) -> String {
    Safe(text).to_string().replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}
