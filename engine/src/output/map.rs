//! Pictures of verdicts and of pieces: a map over two parameters, or the curve over one.

use crate::analysis::pieces::Piecewise;
use crate::analysis::region::{Interval, along};
use crate::analysis::regions::{BoxVerdict, Partition};
use crate::base::{Error, Result, Setting, abbreviate};
use plotters::prelude::*;
use rug::Rational;

const SIZE: (u32, u32) = (640, 560);
const LEGEND_HEIGHT: u32 = 36;
const CURVE_POINTS: u32 = 400;
const CURVE_DIGITS: u32 = 9;
/// The legend has room for this many entries, of this many characters.
const MOST_IN_LEGEND: usize = 4;
const LONGEST_ENTRY: usize = 14;
pub(super) const FONT: &str = "sans-serif";

/// These colours stay apart for colour-blind readers.
const COLOURS: [(BoxVerdict, RGBColor); 4] = [
    (BoxVerdict::Holds, RGBColor(120, 190, 232)),
    (BoxVerdict::Fails, RGBColor(240, 170, 70)),
    (BoxVerdict::Invalid, RGBColor(170, 170, 170)),
    (BoxVerdict::Unknown, RGBColor(40, 40, 40)),
];

/// The parameters that vary in `region`, if a picture can show them.
pub(crate) fn axes(region: &[Interval]) -> Result<Vec<usize>> {
    let axes: Vec<usize> = (0..region.len()).filter(|&axis| region[axis][0] != region[axis][1]).collect();
    if !matches!(axes.len(), 1 | 2) {
        return Err(Error::input(format!("a picture shows one or two parameters, but {} vary", axes.len()))
            .note("fix the others, as in --region 'r=0.5'"));
    }
    if axes.iter().any(|&axis| !(1e-100..1e100).contains(&(ends(&region[axis]).end - ends(&region[axis]).start))) {
        return Err(Error::input("the region is too narrow or too wide to draw"));
    }
    Ok(axes)
}

fn ends(interval: &Interval) -> std::ops::Range<f64> {
    interval[0].to_f64()..interval[1].to_f64()
}

/// Boxes of one colour, with their entry in the legend.
struct Layer<'a> {
    label: String,
    colour: RGBColor,
    boxes: Vec<&'a [Interval]>,
}

struct Picture<'a> {
    property: &'a str,
    names: &'a [String],
    region: &'a [Interval],
    layers: Vec<Layer<'a>>,
    /// Over one parameter, the points of each function.
    curves: Vec<Vec<(f64, f64)>>,
    threshold: Option<f64>,
}

/// Evenly spaced points along the region's diagonal.
fn curve_points(region: &[Interval]) -> Vec<Vec<Rational>> {
    let share = |step: u32| Rational::from((2 * step + 1, 2 * CURVE_POINTS));
    (0..CURVE_POINTS).map(|step| region.iter().map(|interval| along(interval, share(step))).collect()).collect()
}

/// Each function's values along `axis`, where the model is not known to be invalid.
fn curves(partition: &Partition, axis: usize) -> Vec<Vec<(f64, f64)>> {
    let Partition { specification, region, .. } = partition;
    let is_invalid = |at: &Rational| {
        partition.parts.iter().any(|part| {
            part.verdict == BoxVerdict::Invalid && part.bounds[axis][0] <= *at && *at <= part.bounds[axis][1]
        })
    };
    let points: Vec<Vec<Rational>> =
        curve_points(region).into_iter().filter(|point| !is_invalid(&point[axis])).collect();
    let mut curves: Vec<Vec<(f64, f64)>> = Vec::new();
    for point in &points {
        let values = specification.values_at(point, Some(CURVE_DIGITS)).unwrap_or_default();
        curves.resize(curves.len().max(values.len()), Vec::new());
        for (curve, value) in curves.iter_mut().zip(values) {
            curve.push((point[axis].to_f64(), value.to_f64()));
        }
    }
    curves
}

pub(crate) fn of_verdicts(partition: &Partition) -> Result<String> {
    let Partition { specification, region, parameters: names, property, .. } = partition;
    let layer = |(verdict, colour): (BoxVerdict, RGBColor)| Layer {
        label: format!("{} {:.1}%", verdict.text(), 100.0 * partition.share(verdict).to_f64()),
        colour,
        boxes: partition.parts.iter().filter(|part| part.verdict == verdict).map(|part| &part.bounds[..]).collect(),
    };
    let curves = if let [axis] = axes(region)?[..] { curves(partition, axis) } else { Vec::new() };
    let threshold = Some(specification.bound.threshold.to_f64().clamp(-1e100, 1e100));
    draw(Picture { property, names, region, layers: COLOURS.map(layer).into(), curves, threshold })
}

/// What is in no piece stays white.
pub(crate) fn of_pieces(piecewise: &Piecewise) -> Result<String> {
    let (Piecewise { property, parameters: names, region, pieces, .. }, mut curves) = (piecewise, Vec::new());
    if let [axis] = axes(region)?[..] {
        let (points, step) =
            (curve_points(region), (ends(&region[axis]).end - ends(&region[axis]).start) / f64::from(CURVE_POINTS));
        for piece in pieces {
            let curve: Vec<_> = piece
                .estimates(&points, CURVE_DIGITS)?
                .into_iter()
                .map(|(at, value)| (at[axis].to_f64(), value))
                .collect();
            curves.extend(curve.chunk_by(|a, b| b.0 - a.0 < 1.5 * step).map(<[_]>::to_vec));
        }
    }
    let layer = |(number, piece): (usize, &crate::result::Piece)| {
        // Steps by the golden angle keep the hues of neighbours apart.
        let (red, green, blue) =
            HSLColor((0.56 + 0.382 * number as f64).fract(), 0.65, 0.62 + 0.08 * (number % 3) as f64).rgb();
        let function = piece.answer.value.closed().map(ToString::to_string).filter(|text| text.len() <= LONGEST_ENTRY);
        (function.unwrap_or_else(|| format!("piece {number}")), RGBColor(red, green, blue))
    };
    let layers = pieces.iter().enumerate().map(layer).zip(pieces);
    let layers = layers.map(|((label, colour), piece)| Layer {
        label,
        colour,
        boxes: piece.boxes.iter().map(Vec::as_slice).collect(),
    });
    draw(Picture { property, names, region, layers: layers.collect(), curves, threshold: None })
}

fn draw(Picture { property, names, region, layers, mut curves, threshold }: Picture<'_>) -> Result<String> {
    let axes = axes(region)?;
    curves.iter_mut().for_each(|curve| curve.retain(|(_, value)| value.abs() < 1e100));
    let across = ends(&region[axes[0]]);
    let upwards = axes.get(1).map(|&axis| ends(&region[axis])).unwrap_or_else(|| {
        let heights = || curves.iter().flatten().map(|point| point.1).chain(threshold);
        let (low, high) = (heights().reduce(f64::min).unwrap_or(0.0), heights().reduce(f64::max).unwrap_or(1.0));
        let margin = ((high - low) * 0.05).max(high.abs() * 1e-6).max(1e-100);
        low - margin..high + margin
    });
    let mut text = String::new();
    let mut draw = || -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let root = SVGBackend::with_string(&mut text, SIZE).into_drawing_area();
        root.fill(&WHITE)?;
        let (plot, legend) = root.split_vertically(SIZE.1 - LEGEND_HEIGHT);
        let caption = abbreviate(property).replace(char::is_control, " ");
        let mut builder = ChartBuilder::on(&plot);
        builder.caption(caption, (FONT, 20)).margin(14).x_label_area_size(44).y_label_area_size(64);
        let mut chart = builder.build_cartesian_2d(across.clone(), upwards.clone())?;
        let upward_name = axes.get(1).map_or("value", |&axis| &names[axis]);
        chart
            .configure_mesh()
            .disable_mesh()
            .x_desc(&names[axes[0]])
            .y_desc(upward_name)
            .label_style((FONT, 16))
            .draw()?;
        for (Layer { label, colour, boxes }, column) in layers.iter().zip(0..) {
            chart.draw_series(boxes.iter().map(|sides| {
                let (across, upwards) =
                    (ends(&sides[axes[0]]), axes.get(1).map_or(upwards.clone(), |&axis| ends(&sides[axis])));
                Rectangle::new([(across.start, upwards.start), (across.end, upwards.end)], colour.filled())
            }))?;
            if column < MOST_IN_LEGEND {
                let left = 40 + 150 * column as i32;
                legend.draw(&Rectangle::new([(left, 6), (left + 14, 20)], colour.filled()))?;
                legend.draw(&Text::new(label.as_str(), (left + 20, 7), (FONT, 16)))?;
            }
        }
        for curve in &curves {
            chart.draw_series(LineSeries::new(curve.iter().copied(), BLACK.stroke_width(2)))?;
        }
        if let Some(level) = threshold.filter(|_| !curves.is_empty()) {
            chart.draw_series(DashedLineSeries::new(
                [(across.start, level), (across.end, level)],
                6,
                4,
                BLACK.into(),
            ))?;
        }
        root.present()
    };
    draw().map_err(|cause| Error::input(format!("cannot draw the picture: {cause}")))?;
    // Smoothing would show a seam between any two boxes.
    Ok(text.replace("<rect ", "<rect shape-rendering=\"crispEdges\" "))
}
