//! Where the camera looks, and where the floor lies.

use super::figure::{Bounds, Figure};

/// The picture's size in its own units, which are fine enough for whole numbers to move smoothly.
pub const CANVAS: [f64; 2] = [3200.0, 2000.0];

/// The part of the picture that the motion may fill.
const FILL: f64 = 0.84;

/// The picture's right and down in the world, for a camera 40° round from +Z and 15° above.
const RIGHT: [f64; 3] = [0.766, 0.0, -0.643];
const DOWN: [f64; 3] = [0.166, -0.966, 0.198];

/// The camera follows the first figure if that shows it this much larger than standing still does.
const WORTH_FOLLOWING: f64 = 1.4;

/// A following camera aims at the mean over this many frames either way, so that it does not bob.
const STEADYING_FRAMES: usize = 15;

const MAX_FLOOR_LINES: f64 = 200.0;

/// A parallel projection onto the canvas.
pub struct View {
    /// The point of the projected world that is at the canvas's centre, for each frame.
    aims: Vec<[f64; 2]>,
    scale: f64,
}

impl View {
    /// Fits every pose of every figure. There must be at least one.
    pub fn new(figures: &[Figure]) -> Self {
        let frame_count = figures.iter().map(Figure::frame_count).max().unwrap_or(1);
        let centre = |frame| project(Bounds::of(figures[0].pose(frame).iter().copied()).centre());
        let centres: Vec<_> = (0..frame_count).map(centre).collect();
        let steadied = (0..frame_count).map(|frame| {
            let reach = STEADYING_FRAMES.min(frame).min(frame_count - 1 - frame);
            let near = &centres[frame - reach..=frame + reach];
            [0, 1]
                .map(|axis| near.iter().map(|centre| centre[axis]).sum::<f64>() / near.len() as f64)
        });
        let following = Self::fitted(figures, steadied.collect());
        let still = Self::fitted(figures, vec![[0.0; 2]; frame_count]);
        // A lone point has no size, so following it shows nothing.
        let has_size = figures[0].size() > 0.0;
        if has_size && following.scale > WORTH_FOLLOWING * still.scale { following } else { still }
    }

    fn fitted(figures: &[Figure], mut aims: Vec<[f64; 2]>) -> Self {
        let seen = aims.iter().enumerate().flat_map(|(frame, aim)| {
            let points = figures.iter().flat_map(move |figure| figure.pose(frame));
            points.map(|&point| project(point)).map(|[x, y]| [x - aim[0], y - aim[1]])
        });
        let bounds = Bounds::of(seen);
        let [width, height] = bounds.size();
        let [x, y] = bounds.centre();
        let scale = FILL * (CANVAS[0] / width).min(CANVAS[1] / height);
        aims.iter_mut().for_each(|aim| *aim = [aim[0] + x, aim[1] + y]);
        Self { aims, scale: if scale.is_finite() { scale } else { 1.0 } }
    }

    pub fn frame_count(&self) -> usize {
        self.aims.len()
    }

    /// Where a point of the world is on the canvas at a frame.
    pub fn place(&self, point: [f64; 3], frame: usize) -> [i64; 2] {
        let point = project(point);
        let aim = self.aims[frame];
        [0, 1].map(|axis| {
            ((point[axis] - aim[axis]) * self.scale + CANVAS[axis] / 2.0).round() as i64
        })
    }

    /// How far the world has slid on the canvas since the first frame.
    pub fn slide(&self, frame: usize) -> [i64; 2] {
        [0, 1]
            .map(|axis| ((self.aims[0][axis] - self.aims[frame][axis]) * self.scale).round() as i64)
    }

    /// The lines of a grid under the first figure's lowest point, on the canvas at the first frame.
    pub fn floor(&self, figures: &[Figure]) -> Vec<[[i64; 2]; 2]> {
        let poses = |figure: &Figure| {
            Bounds::of((0..figure.frame_count()).flat_map(|frame| figure.pose(frame)).copied())
        };
        let all =
            Bounds::of(figures.iter().map(poses).flat_map(|bounds| [bounds.low, bounds.high]));
        let height = poses(&figures[0]).low[1];
        let [width, _, depth] = all.size();
        let cell = (CANVAS[1] / 5.0 / self.scale).max(width.max(depth) / MAX_FLOOR_LINES);
        let ticks = |axis: usize| {
            let half = (all.size()[axis] / cell / 2.0).ceil() as i32 + 1;
            (-half..=half)
                .map(|step| all.centre()[axis] + f64::from(step) * cell)
                .collect::<Vec<_>>()
        };
        let xs = ticks(0);
        let zs = ticks(2);
        let along_z = xs.iter().map(|&x| [[x, height, zs[0]], [x, height, zs[zs.len() - 1]]]);
        let along_x = zs.iter().map(|&z| [[xs[0], height, z], [xs[xs.len() - 1], height, z]]);
        along_z.chain(along_x).map(|line| line.map(|end| self.place(end, 0))).collect()
    }
}

fn project(point: [f64; 3]) -> [f64; 2] {
    [RIGHT, DOWN].map(|direction| direction.iter().zip(point).map(|(a, b)| a * b).sum())
}
