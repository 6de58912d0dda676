//! Pictures of a partition: a map over two parameters, or the curve over one.

use crate::analysis::region::{Interval, along};
use crate::analysis::regions::{BoxVerdict, Partition};
use crate::base::{Error, Result, Setting, abbreviate};
use plotters::prelude::*;
use rug::Rational;

const SIZE: (u32, u32) = (640, 560);
const LEGEND_HEIGHT: u32 = 36;
const CURVE_POINTS: u32 = 400;
const CURVE_DIGITS: u32 = 9;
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

/// Each function's values along `axis`, where the model is not known to be invalid.
fn curves(partition: &Partition, axis: usize) -> Vec<Vec<(f64, f64)>> {
    let Partition { specification, region, .. } = partition;
    let is_invalid = |at: &Rational| {
        partition.parts.iter().any(|part| {
            part.verdict == BoxVerdict::Invalid && part.bounds[axis][0] <= *at && *at <= part.bounds[axis][1]
        })
    };
    let point = |step: u32| {
        region
            .iter()
            .map(|interval| along(interval, Rational::from((2 * step + 1, 2 * CURVE_POINTS))))
            .collect::<Vec<Rational>>()
    };
    let points: Vec<Vec<Rational>> = (0..CURVE_POINTS).map(point).filter(|point| !is_invalid(&point[axis])).collect();
    let mut curves: Vec<Vec<(f64, f64)>> = Vec::new();
    for point in &points {
        let values = specification.values_at(point, Some(CURVE_DIGITS)).unwrap_or_default();
        curves.resize(curves.len().max(values.len()), Vec::new());
        for (curve, value) in curves.iter_mut().zip(values) {
            curve.extend(Some((point[axis].to_f64(), value.to_f64())).filter(|(_, value)| value.abs() < 1e100));
        }
    }
    curves
}

pub(crate) fn svg(partition: &Partition) -> Result<String> {
    let Partition { specification, region, parameters: names, .. } = partition;
    let axes = axes(region)?;
    let (across, threshold) = (ends(&region[axes[0]]), specification.bound.threshold.to_f64().clamp(-1e100, 1e100));
    let curves = if axes.len() == 1 { curves(partition, axes[0]) } else { Vec::new() };
    let upwards = axes.get(1).map(|&axis| ends(&region[axis])).unwrap_or_else(|| {
        let (low, high) = curves
            .iter()
            .flatten()
            .fold((threshold, threshold), |(low, high), &(_, value)| (low.min(value), high.max(value)));
        let margin = ((high - low) * 0.05).max(threshold.abs() * 1e-6).max(1e-100);
        low - margin..high + margin
    });
    let mut text = String::new();
    let mut draw = || -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let root = SVGBackend::with_string(&mut text, SIZE).into_drawing_area();
        root.fill(&WHITE)?;
        let (plot, legend) = root.split_vertically(SIZE.1 - LEGEND_HEIGHT);
        let caption = abbreviate(&partition.property).replace(char::is_control, " ");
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
        for ((verdict, colour), column) in COLOURS.into_iter().zip(0..) {
            chart.draw_series(partition.parts.iter().filter(|part| part.verdict == verdict).map(|part| {
                let (across, upwards) = (
                    ends(&part.bounds[axes[0]]),
                    axes.get(1).map_or(upwards.clone(), |&axis| ends(&part.bounds[axis])),
                );
                Rectangle::new([(across.start, upwards.start), (across.end, upwards.end)], colour.filled())
            }))?;
            let left = 40 + 150 * column;
            legend.draw(&Rectangle::new([(left, 6), (left + 14, 20)], colour.filled()))?;
            legend.draw(&Text::new(
                format!("{} {:.1}%", verdict.text(), 100.0 * partition.share(verdict).to_f64()),
                (left + 20, 7),
                (FONT, 16),
            ))?;
        }
        for curve in &curves {
            chart.draw_series(LineSeries::new(curve.iter().copied(), BLACK.stroke_width(2)))?;
            chart.draw_series(DashedLineSeries::new(
                [(across.start, threshold), (across.end, threshold)],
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
