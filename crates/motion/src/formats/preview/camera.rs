//! Projects the stick figures of a preview onto its canvas, and lays out the grid on the floor.

use super::figure::{BoundingBox, StickFigure};

/// The width and height of the canvas in SVG units. Coordinates are rounded to integers, so the
/// units are small enough for movement to look smooth.
pub const CANVAS_SIZE: [f64; 2] = [3200.0, 2000.0];

/// The fraction of the canvas's width or height that the motion may fill.
const FILL_FRACTION: f64 = 0.84;

// The world directions that point right and down on the canvas. The camera is rotated 40° from +Z
// about the vertical axis, and looks down by 15°.
const CANVAS_RIGHT: [f64; 3] = [0.766, 0.0, -0.643];
const CANVAS_DOWN: [f64; 3] = [0.166, -0.966, 0.198];

/// The camera follows the first figure only if the figure then appears this many times larger than
/// it does with a fixed camera.
const MIN_ZOOM_FOR_FOLLOWING: f64 = 1.4;

/// A following camera aims at the figure's mean position over this many frames before and after the
/// current one, so that it does not bob with every step.
const SMOOTHING_RADIUS_FRAMES: usize = 15;

/// The canvas's height divided by the preferred width of a floor cell.
const FLOOR_CELLS_PER_CANVAS_HEIGHT: f64 = 5.0;

/// The most floor cells across the area that the figures cover. A larger area gets larger cells.
const MAX_FLOOR_CELLS: f64 = 200.0;

/// A parallel projection from world space onto the canvas, which may follow the first figure.
pub struct Camera {
    /// For each frame, the projected point in world units that appears at the canvas's centre.
    targets: Vec<[f64; 2]>,
    /// The number of canvas units for one world unit.
    scale: f64,
}

impl Camera {
    /// Creates a camera that shows every pose of every figure. `figures` must not be empty.
    pub fn new(figures: &[StickFigure]) -> Self {
        let frame_count = figures.iter().map(StickFigure::frame_count).max().unwrap_or(1);
        let centre_at =
            |frame| project(BoundingBox::around(figures[0].pose(frame).iter().copied()).centre());
        let centres: Vec<_> = (0..frame_count).map(centre_at).collect();
        let smoothed_centres = (0..frame_count).map(|frame| {
            let radius = SMOOTHING_RADIUS_FRAMES.min(frame).min(frame_count - 1 - frame);
            let nearby = &centres[frame - radius..=frame + radius];
            [0, 1].map(|axis| {
                nearby.iter().map(|centre| centre[axis]).sum::<f64>() / nearby.len() as f64
            })
        });

        let following = Self::fit(figures, smoothed_centres.collect());
        let fixed = Self::fit(figures, vec![[0.0; 2]; frame_count]);
        // The camera never follows a figure that is a single point, because the point would then
        // appear to stand still.
        let has_size = figures[0].size() > 0.0;
        let should_follow = has_size && following.scale > MIN_ZOOM_FOR_FOLLOWING * fixed.scale;
        if should_follow { following } else { fixed }
    }

    /// Creates a camera that aims at one of `targets` in each frame. All targets are shifted by one
    /// offset, and the zoom is chosen, so that every figure fits on the canvas.
    fn fit(figures: &[StickFigure], mut targets: Vec<[f64; 2]>) -> Self {
        let points_relative_to_target = targets.iter().enumerate().flat_map(|(frame, target)| {
            let points = figures.iter().flat_map(move |figure| figure.pose(frame));
            points.map(|&point| project(point)).map(|[x, y]| [x - target[0], y - target[1]])
        });
        let bounds = BoundingBox::around(points_relative_to_target);

        let [centre_x, centre_y] = bounds.centre();
        for [x, y] in &mut targets {
            *x += centre_x;
            *y += centre_y;
        }
        let [width, height] = bounds.size();
        let [canvas_width, canvas_height] = CANVAS_SIZE;
        let scale = FILL_FRACTION * (canvas_width / width).min(canvas_height / height);
        Self { targets, scale: if scale.is_finite() { scale } else { 1.0 } }
    }

    pub fn frame_count(&self) -> usize {
        self.targets.len()
    }

    /// Returns the canvas coordinates of a point in world space, in one frame.
    pub fn canvas_position(&self, point: [f64; 3], frame: usize) -> [i64; 2] {
        let projected = project(point);
        let target = self.targets[frame];
        [0, 1].map(|axis| {
            ((projected[axis] - target[axis]) * self.scale + CANVAS_SIZE[axis] / 2.0).round() as i64
        })
    }

    /// Returns how far a fixed point has moved on the canvas between the first frame and `frame`.
    pub fn scroll_offset(&self, frame: usize) -> [i64; 2] {
        let first_target = self.targets[0];
        let target = self.targets[frame];
        [0, 1].map(|axis| ((first_target[axis] - target[axis]) * self.scale).round() as i64)
    }

    /// Returns the two ends of each line of the floor grid, on the canvas in the first frame.
    ///
    /// The grid extends under all figures, at the height of the first figure's lowest point.
    pub fn floor_lines(&self, figures: &[StickFigure]) -> Vec<[[i64; 2]; 2]> {
        let bounds_of = |figure: &StickFigure| {
            let points = (0..figure.frame_count()).flat_map(|frame| figure.pose(frame));
            BoundingBox::around(points.copied())
        };
        let corners = figures.iter().map(bounds_of).flat_map(|bounds| [bounds.min, bounds.max]);
        let scene_bounds = BoundingBox::around(corners);
        let [_, floor_y, _] = bounds_of(&figures[0]).min;

        let [width, _, depth] = scene_bounds.size();
        let [_, canvas_height] = CANVAS_SIZE;
        let preferred_cell_size = canvas_height / FLOOR_CELLS_PER_CANVAS_HEIGHT / self.scale;
        let cell_size = preferred_cell_size.max(width.max(depth) / MAX_FLOOR_CELLS);
        let grid_coordinates = |centre: f64, size: f64| {
            let cells_per_side = (size / cell_size / 2.0).ceil() as i32 + 1;
            let cells = -cells_per_side..=cells_per_side;
            Vec::from_iter(cells.map(|cell| centre + f64::from(cell) * cell_size))
        };
        let [centre_x, _, centre_z] = scene_bounds.centre();
        let xs = grid_coordinates(centre_x, width);
        let zs = grid_coordinates(centre_z, depth);

        let along_z = xs.iter().map(|&x| [[x, floor_y, zs[0]], [x, floor_y, zs[zs.len() - 1]]]);
        let along_x = zs.iter().map(|&z| [[xs[0], floor_y, z], [xs[xs.len() - 1], floor_y, z]]);
        along_z.chain(along_x).map(|line| line.map(|end| self.canvas_position(end, 0))).collect()
    }
}

/// Projects a point onto the canvas's right and down directions. The result is in world units.
fn project(point: [f64; 3]) -> [f64; 2] {
    [CANVAS_RIGHT, CANVAS_DOWN]
        .map(|direction| direction.iter().zip(point).map(|(a, b)| a * b).sum())
}
