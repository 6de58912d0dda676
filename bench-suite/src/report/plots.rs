//! Performance profiles, and cactus, scatter and growth plots, as SVG files that also serve in a paper.

use super::{Plot, Results, Summary, least, ranked};
use plotters::prelude::*;
use ratchain::{Error, Result};
use std::ops::Range;

const FONT: (&str, u32) = ("sans-serif", 16);
const PLOT_SIZE: (u32, u32) = (640, 420);
const LEGEND_WIDTH: u32 = 280;
const LEGEND_ROW: u32 = 19;
const LONGEST_LABEL: usize = 34;
const MOST_GROWTH_PLOTS: usize = 4;
/// Further series are grey and have no name.
const MOST_NAMED: usize = COLOURS.len();
const GREY: RGBColor = RGBColor(205, 205, 205);

/// Okabe and Ito's colours, which colour-blind readers can tell apart, without the yellow that is faint on white.
const COLOURS: [(u8, u8, u8); 7] =
    [(0, 114, 178), (213, 94, 0), (0, 158, 115), (204, 121, 167), (230, 159, 0), (86, 180, 233), (0, 0, 0)];
const SHAPES: [&[(i32, i32)]; 4] = [
    &[(-3, -3), (3, -3), (3, 3), (-3, 3)],
    &[(0, -5), (4, 3), (-4, 3)],
    &[(0, -5), (5, 0), (0, 5), (-5, 0)],
    &[(0, 5), (4, -3), (-4, -3)],
];

struct Series {
    label: String,
    points: Vec<(f64, f64)>,
}

/// The vertical axis is logarithmic, but for a profile.
#[derive(Clone, Copy, PartialEq)]
enum Kind {
    Lines,
    /// Both axes are times.
    Scatter,
    /// From a ratio, on a logarithmic axis, to a percentage.
    Profile,
}

fn tick(value: f64) -> String {
    if (1e-4..1e6).contains(&value) || value == 0.0 {
        format!("{}", (value * 1e6).round() / 1e6)
    } else {
        format!("{value:.0e}")
    }
}

/// A round number of decades, in which the values are drawn as their logarithms.
fn decades(values: impl Iterator<Item = f64>) -> Range<f64> {
    let (low, high) =
        values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value.log10()), high.max(value.log10())));
    if low > high { 0.0..1.0 } else { low.floor()..(high + 0.01).ceil() }
}

fn draw(series: &[Series], kind: Kind, axes: [&str; 2], limit: Option<f64>) -> Result<String> {
    let points = || series.iter().flat_map(|series| series.points.iter().copied());
    let upwards = decades(points().flat_map(|(x, y)| [if kind == Kind::Scatter { x } else { y }, y]).chain(limit));
    let across = if kind == Kind::Scatter {
        upwards.clone()
    } else {
        0.0..points().map(|point| point.0).fold(1.0, f64::max) * 1.04
    };
    let (across, upwards) =
        if kind == Kind::Profile { (decades(points().map(|point| point.0)), 0.0..102.0) } else { (across, upwards) };
    let place = |&(x, y): &(f64, f64)| {
        (if kind == Kind::Lines { x } else { x.log10() }, if kind == Kind::Profile { y } else { y.log10() })
    };
    let labels = |range: &Range<f64>| (range.end - range.start) as usize + 1;
    let power = |exponent: &f64| if exponent.fract() == 0.0 { tick(10f64.powf(*exponent)) } else { String::new() };
    let whole = |value: &f64| if value.fract() == 0.0 { tick(*value) } else { String::new() };
    let size = (PLOT_SIZE.0 + LEGEND_WIDTH, PLOT_SIZE.1);

    let mut svg = String::new();
    let mut paint = || -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        root.fill(&WHITE)?;
        let (area, legend) = root.split_horizontally(PLOT_SIZE.0);
        let mut chart = ChartBuilder::on(&area)
            .margin(14)
            .x_label_area_size(44)
            .y_label_area_size(76)
            .build_cartesian_2d(across.clone(), upwards.clone())?;
        let mut mesh = chart.configure_mesh();
        mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1)).label_style(FONT).x_desc(axes[0]).y_desc(axes[1]);
        if kind == Kind::Profile {
            mesh.y_labels(6).y_label_formatter(&whole)
        } else {
            mesh.y_labels(labels(&upwards)).y_label_formatter(&power)
        };
        if kind != Kind::Lines {
            mesh.x_labels(labels(&across)).x_label_formatter(&power)
        } else {
            mesh.x_labels(8).x_label_formatter(&whole)
        }
        .draw()?;

        let mut guides: Vec<[(f64, f64); 2]> =
            limit.iter().map(|limit| [(across.start, limit.log10()), (across.end, limit.log10())]).collect();
        if kind == Kind::Scatter {
            guides.extend(limit.map(|limit| [(limit.log10(), upwards.start), (limit.log10(), upwards.end)]));
            guides.push([(across.start, upwards.start), (across.end, upwards.end)]);
        }
        for guide in guides {
            chart.draw_series(DashedLineSeries::new(guide, 6, 4, BLACK.mix(0.6).into()))?;
        }
        // The best is drawn last, on top.
        for (rank, series) in series.iter().enumerate().rev() {
            let ((red, green, blue), row) = (COLOURS[rank % COLOURS.len()], rank.min(MOST_NAMED) as i32 + 1);
            let (colour, shape) = if rank < MOST_NAMED {
                (RGBColor(red, green, blue), SHAPES[rank % SHAPES.len()])
            } else {
                (GREY, SHAPES[0])
            };
            if kind != Kind::Scatter {
                let last = series.points.last().filter(|_| kind == Kind::Profile).map(|point| (across.end, point.1));
                chart.draw_series(LineSeries::new(
                    series.points.iter().map(place).chain(last),
                    colour.stroke_width(1 + u32::from(rank < MOST_NAMED)),
                ))?;
            }
            let marked =
                series.points.iter().rev().step_by(if kind == Kind::Scatter { 1 } else { series.points.len() / 8 + 1 });
            let marked = marked.filter(|_| rank < MOST_NAMED || kind == Kind::Scatter);
            chart.draw_series(
                marked.map(|point| EmptyElement::at(place(point)) + Polygon::new(shape, colour.filled())),
            )?;
            if rank > MOST_NAMED {
                continue;
            }
            let label: String = if rank < MOST_NAMED { &series.label } else { "the others" }
                .chars()
                .map(|character| if character.is_control() { ' ' } else { character })
                .take(LONGEST_LABEL)
                .collect();
            legend.draw(
                &(EmptyElement::at((10, row * LEGEND_ROW as i32))
                    + Polygon::new(shape, colour.filled())
                    + Text::new(label, (12, -6), FONT)),
            )?;
        }
        root.present()
    };
    paint().map_err(|cause| Error::input(format!("cannot draw a plot: {cause}")))?;
    Ok(svg)
}

fn series(results: &Results, configs: &[usize], points: impl Fn(usize) -> Vec<(f64, f64)>) -> Vec<Series> {
    configs
        .iter()
        .map(|&config| Series { label: results.plan.configs[config].clone(), points: points(config) })
        .collect()
}

/// The time limit, if some run gave no answer; otherwise it would only squeeze the plot.
fn limit_to_show(results: &Results) -> Option<f64> {
    results.rows.iter().flatten().any(|summary| summary.seconds().is_none()).then_some(results.plan.timeout)
}

fn cactus(results: &Results, ranking: &[usize]) -> Result<Plot> {
    let points = |config: usize| {
        let mut times: Vec<f64> = results.column(config).filter_map(Summary::seconds).collect();
        times.sort_by(f64::total_cmp);
        (1..).map(f64::from).zip(times).collect()
    };
    let svg =
        draw(&series(results, ranking, points), Kind::Lines, ["instances solved", "seconds"], limit_to_show(results))?;
    let caption = format!(
        "Each configuration's times in rising order. A line that stops short of {} did not solve the rest within the dashed limit.",
        results.rows.len()
    );
    Ok(Plot { name: "cactus".to_owned(), caption, svg })
}

fn profile(results: &Results, ranking: &[usize]) -> Result<Plot> {
    let points = |config: usize| {
        let mut ratios: Vec<f64> = results
            .rows
            .iter()
            .filter_map(|row| Some(row[config].seconds()? / least(row, Summary::seconds)?))
            .collect();
        ratios.sort_by(f64::total_cmp);
        let percent = |count: usize| 100.0 * count as f64 / results.rows.len() as f64;
        ratios
            .into_iter()
            .enumerate()
            .flat_map(|(before, ratio)| [(ratio, percent(before)), (ratio, percent(before + 1))])
            .collect()
    };
    let svg = draw(
        &series(results, ranking, points),
        Kind::Profile,
        ["time over the instance's best", "% of instances"],
        None,
    )?;
    let caption =
        "Performance profile: the share of instances that a configuration solves within a factor of the best time.";
    Ok(Plot { name: "profile".to_owned(), caption: caption.to_owned(), svg })
}

/// One configuration against another.
pub(super) fn scatter(results: &Results, [across, upwards]: [usize; 2]) -> Result<Plot> {
    let (limit, first, second) = (results.plan.timeout, &results.plan.configs[across], &results.plan.configs[upwards]);
    let time = |summary: &Summary| (!summary.runs.is_empty()).then(|| summary.seconds().unwrap_or(limit));
    let points =
        |config: usize| results.rows.iter().filter_map(|row| time(&row[across]).zip(time(&row[config]))).collect();
    let others = series(results, &[upwards], points);
    let svg = draw(
        &others,
        Kind::Scatter,
        [
            &format!("seconds: {}", first.replace(char::is_control, " ")),
            &format!("seconds: {}", second.replace(char::is_control, " ")),
        ],
        limit_to_show(results),
    )?;
    let caption = format!(
        "Each point is an instance: below the diagonal, {second} is faster than {first}. A run with no answer lies on the dashed limit."
    );
    Ok(Plot { name: "scatter".to_owned(), caption, svg })
}

fn growth(results: &Results, ranking: &[usize], instance: usize) -> Result<Plot> {
    let points = |config: usize| {
        let steps = results.rows[instance][config]
            .report()
            .and_then(|report| report["growth"].as_array())
            .into_iter()
            .flatten();
        steps
            .filter_map(|step| Some((step[0].as_f64()?, step[3].as_f64().filter(|&operations| operations > 0.0)?)))
            .collect()
    };
    let mut lines = series(results, ranking, points);
    for (line, &config) in lines.iter_mut().zip(ranking).filter(|(line, _)| line.points.is_empty()) {
        let status = results.rows[instance][config].status();
        line.label = format!("({}) {}", if status == "ok" { "no steps" } else { status }, line.label);
    }
    let caption = format!(
        "Growth on {}. Dense and modular runs compute after their last step, so they have no line.",
        results.plan.instances[instance]
    );
    Ok(Plot {
        name: format!("growth-{}", instance + 1),
        caption,
        svg: draw(&lines, Kind::Lines, ["states eliminated", "term operations so far"], None)?,
    })
}

/// Growth is drawn for a few instances, spread evenly over the list.
pub(super) fn all(results: &Results) -> Result<Vec<Plot>> {
    let shown = (0..results.rows.len()).step_by(results.rows.len().div_ceil(MOST_GROWTH_PLOTS));
    let (ranking, baseline) = (&ranked(results), results.plan.baseline(0));
    let rival = super::ranked_without_control(results).into_iter().find(|&own| own != baseline).unwrap_or(baseline);
    [
        Ok(super::heat::heat_map(results)),
        profile(results, ranking),
        cactus(results, ranking),
        scatter(results, [baseline, rival]),
    ]
    .into_iter()
    .chain(shown.map(|instance| growth(results, ranking, instance)))
    .collect()
}
