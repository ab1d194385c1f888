//! Line charts, laid out as coordinates for the template's SVG.

use crate::math::Short;
use crate::report::brief;

/// The plotting area within the SVG's 480 by 300 units.
const LEFT: f64 = 68.0;
const RIGHT: f64 = 466.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = 256.0;

pub(super) struct Axis {
    pub label: String,
    is_log: bool,
    /// Each tick's position and text.
    pub ticks: Vec<(String, String)>,
}

pub(super) struct Line {
    pub label: &'static str,
    pub points: Vec<(f64, f64)>,
    /// A label for each point, or none.
    pub marks: Vec<String>,
}

pub(super) struct Drawn {
    pub label: &'static str,
    pub path: String,
    /// x, y and text.
    pub marks: Vec<(String, String, String)>,
}

pub(super) struct Chart {
    pub title: String,
    pub x: Axis,
    pub y: Axis,
    pub lines: Vec<Drawn>,
}

impl Axis {
    pub fn linear(label: &str) -> Self {
        Self { label: label.to_owned(), is_log: false, ticks: Vec::new() }
    }

    pub fn log(label: &str) -> Self {
        Self { is_log: true, ..Self::linear(label) }
    }

    /// Chooses round ticks for `values`, and gives the map from a value to its position.
    fn fit(
        &mut self,
        values: &mut dyn Iterator<Item = f64>,
        from: f64,
        to: f64,
    ) -> impl Fn(f64) -> String + use<> {
        let is_log = self.is_log;
        let warp = move |value: f64| if is_log { value.log10() } else { value };
        let (least, most) =
            values.map(warp).fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), value| {
                (least.min(value), most.max(value))
            });
        let margin = (0.04 * (most - least)).max(1e-4 * most.abs()).max(1e-12);
        let (least, most) = (least - margin, most + margin);
        let rough = (most - least) / 6.0;
        let decade = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0, 10.0]
            .into_iter()
            .map(|multiple| multiple * decade)
            .find(|&step| step >= rough)
            .unwrap_or(rough);
        let step = if is_log { step.max(1.0) } else { step };
        let place = move |warped: f64| {
            format!("{:.1}", from + (to - from) * (warped - least) / (most - least))
        };
        let ticks = (0..8)
            .map(|k| ((least / step).ceil() + f64::from(k)) * step)
            .take_while(|&tick| tick <= most);
        // A short logarithmic axis has too few powers of ten, and gets their multiples too.
        let multiples =
            |decade: i32| [1.0f64, 2.0, 5.0].map(|multiple| f64::from(decade) + multiple.log10());
        let ticks: Vec<f64> = if is_log && most - least < 2.5 {
            (least.floor() as i32..=most as i32)
                .flat_map(multiples)
                .filter(|tick| (least..=most).contains(tick))
                .collect()
        } else {
            ticks.collect()
        };
        let text = |tick: f64| match tick {
            _ if is_log => brief(10f64.powf(tick)),
            _ if step < 1e-3 * tick.abs() => Short(tick).to_string(),
            _ => brief(tick),
        };
        self.ticks = ticks.into_iter().map(|tick| (place(tick), text(tick))).collect();
        move |value| place(warp(value))
    }
}

impl Chart {
    /// None if there is nothing to draw.
    pub fn new(title: String, mut x: Axis, mut y: Axis, mut lines: Vec<Line>) -> Option<Self> {
        for line in &mut lines {
            line.points.retain(|(x, y)| x.is_finite() && y.is_finite());
        }
        lines.retain(|line| !line.points.is_empty());
        let points = || lines.iter().flat_map(|line| &line.points);
        points().next()?;
        let (across, down) = (
            x.fit(&mut points().map(|point| point.0), LEFT, RIGHT),
            y.fit(&mut points().map(|point| point.1), BOTTOM, TOP),
        );
        let draw = |line: &Line| Drawn {
            label: line.label,
            path: line
                .points
                .iter()
                .map(|&(x, y)| format!("{},{}", across(x), down(y)))
                .collect::<Vec<_>>()
                .join(" "),
            marks: line
                .points
                .iter()
                .zip(&line.marks)
                .map(|(&(x, y), mark)| (across(x), down(y), mark.clone()))
                .collect(),
        };
        let lines = lines.iter().map(draw).collect();
        Some(Self { title, x, y, lines })
    }
}
