//! Draws line plots as SVG, for the `--plot` option of `compare` and `bench`.

use std::ops::Range;

use anyhow::Result;
use plotters::{coord::Shift, coord::ranged1d::ValueFormatter, prelude::*};

use quatrack_motion::{preview::COLORS, text::Safe};

const FONT: &str = "sans-serif";

/// One pair of axes with its lines.
#[derive(Default)]
pub struct Panel {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    /// The labels of the ticks at x = 0, 1, 2 and so on. If this is empty, ticks show their value.
    pub x_names: Vec<String>,
    /// Whether the y axis is logarithmic. Otherwise it is linear, and includes zero.
    pub log_y: bool,
    pub lines: Vec<Line>,
}

/// One line of a plot. Points that are not finite, or not positive on a logarithmic axis, are
/// skipped.
pub struct Line {
    pub name: String,
    pub points: Vec<(f64, f64)>,
}

/// Draws the panels in a grid with `columns` columns. Each panel is `width` by `height` pixels.
pub fn to_svg(panels: &[Panel], columns: usize, [width, height]: [u32; 2]) -> Result<String> {
    let rows = panels.len().div_ceil(columns).max(1);
    let mut svg = String::new();
    {
        let page_size = (width * columns as u32, height * rows as u32);
        let page = SVGBackend::with_string(&mut svg, page_size).into_drawing_area();
        page.fill(&WHITE)?;
        for (panel, area) in panels.iter().zip(page.split_evenly((rows, columns))) {
            let (x, y) = panel.ranges();
            if panel.log_y {
                panel.draw::<LogCoord<f64>>(&area, x, y.log_scale().into())?;
            } else {
                panel.draw::<plotters::coord::types::RangedCoordf64>(&area, x, y.into())?;
            }
        }
        page.present()?;
    }
    Ok(svg)
}

impl Panel {
    /// Returns the points of a line that the axes can show.
    fn visible_points<'a>(&self, line: &'a Line) -> impl Iterator<Item = (f64, f64)> + use<'a> {
        let lower_bound = if self.log_y { 0.0 } else { f64::NEG_INFINITY };
        line.points.iter().copied().filter(move |(x, y)| (x + y).is_finite() && *y > lower_bound)
    }

    /// Returns the ranges of the x axis and the y axis.
    fn ranges(&self) -> (Range<f64>, Range<f64>) {
        let min_and_max = |coordinate: fn((f64, f64)) -> f64| {
            let values =
                self.lines.iter().flat_map(|line| self.visible_points(line)).map(coordinate);
            let bounds = values.map(|value| (value, value));
            bounds
                .reduce(|(min, max), (value, _)| (min.min(value), max.max(value)))
                .unwrap_or((1.0, 1.0))
        };
        let (left, right) = min_and_max(|(x, _)| x);
        let (low, high) = min_and_max(|(_, y)| y);
        let x = match self.x_names.len() {
            0 if left < right => left..right,
            0 => left..left + 1.0,
            // Named ticks lie at 0 to `count - 1`, with a margin of 0.25 on each side.
            count => -0.25..count as f64 - 0.75,
        };
        let y = match self.log_y {
            true => low / 1.5..high * 2.0,
            // The space above the lines is for the legend.
            false if high > 0.0 => low.min(0.0)..high * 1.35,
            false => low.min(0.0)..1.0,
        };
        (x, y)
    }

    /// Returns the label of a tick on the x axis.
    fn x_tick_label(&self, x: f64) -> String {
        if self.x_names.is_empty() {
            return format_tick_value(x);
        }
        let name = self.x_names.get(x.round() as usize).filter(|_| (x - x.round()).abs() < 1e-6);
        name.map(|name| Safe(name).to_string()).unwrap_or_default()
    }

    fn draw<Y>(&self, area: &DrawingArea<SVGBackend, Shift>, x: Range<f64>, y: Y) -> Result<()>
    where
        Y: Ranged<ValueType = f64> + ValueFormatter<f64>,
    {
        let mut chart = ChartBuilder::on(area)
            .caption(Safe(&self.title).to_string(), (FONT, 18))
            .margin(14)
            .x_label_area_size(42)
            .y_label_area_size(68)
            .build_cartesian_2d(x, y)?;
        chart
            .configure_mesh()
            .x_desc(Safe(&self.x_label).to_string())
            .y_desc(Safe(&self.y_label).to_string())
            .x_labels(if self.x_names.is_empty() { 10 } else { self.x_names.len() })
            .y_labels(8)
            .x_label_formatter(&|x| self.x_tick_label(*x))
            .y_label_formatter(&|y| format_tick_value(*y))
            .label_style((FONT, 14))
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.1))
            .draw()?;
        for (line, &(red, green, blue)) in self.lines.iter().zip(COLORS.iter().cycle()) {
            let style = RGBColor(red, green, blue).stroke_width(2);
            // The points are marked with dots only if there are few of them.
            let point_size = if line.points.len() <= 16 { 3 } else { 0 };
            chart
                .draw_series(
                    LineSeries::new(self.visible_points(line), style.filled())
                        .point_size(point_size),
                )?
                .label(Safe(&line.name).to_string())
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        if self.lines.len() > 1 {
            chart
                .configure_series_labels()
                .position(SeriesLabelPosition::UpperRight)
                .label_font((FONT, 14))
                .background_style(WHITE.mix(0.8))
                .draw()?;
        }
        Ok(())
    }
}

/// Formats the value of a tick. It is rounded to `f32` first, so that 0.30000000000000004 is shown
/// as 0.3.
fn format_tick_value(value: f64) -> String {
    let value = value as f32;
    if value == 0.0 || (1e-4..1e7).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}
