//! A heat map of configuration by instance.

use super::{Comparison, Plot, Results, ranked};
use ratchain::harness::Table;

const CELL: (usize, usize) = (54, 22);
const CHARACTER_WIDTH: usize = 8;
const LONGEST_LABEL: usize = 30;
/// Ratios from this on share the darkest colour.
const DARKEST: f64 = 32.0;

fn label(name: &str) -> String {
    Table::escape_html(&name.replace(char::is_control, " ").chars().take(LONGEST_LABEL).collect::<String>())
}

/// One hue from light to dark, which also reads in grey. The interval shows when the pointer rests on the cell.
fn cell((x, y): (usize, usize), comparison: Option<Comparison>, otherwise: &str) -> String {
    let is_different = comparison.is_some_and(|own| own.ratio.interval.is_none() || own.difference().is_some());
    let ratio = comparison.map(|own| if is_different { own.ratio.estimate } else { 1.0 });
    let title = Table::escape_html(&super::text(comparison));
    let shade = ratio.map(|ratio| (ratio.ln() / DARKEST.ln()).clamp(0.0, 1.0));
    let mix = |shade: f64| {
        [(247.0, 8.0), (251.0, 48.0), (255.0, 107.0)].map(|(light, dark)| (light + (dark - light) * shade) as u8)
    };
    let ([red, green, blue], ink) = (shade.map_or([200; 3], mix), if shade > Some(0.5) { "#fff" } else { "#111" });
    let text = match ratio {
        Some(ratio) if is_different => format!("{ratio:.*}", usize::from(ratio < 10.0)),
        Some(_) => "=".to_owned(),
        None => otherwise.to_owned(),
    };
    format!(
        "<g><title>{title}</title><rect x=\"{x}\" y=\"{y}\" width=\"{}\" height=\"{}\" fill=\"rgb({red},{green},{blue})\" stroke=\"#fff\"/>\
         <text x=\"{}\" y=\"{}\" text-anchor=\"middle\" fill=\"{ink}\">{text}</text></g>\n",
        CELL.0,
        CELL.1,
        x + CELL.0 / 2,
        y + 16
    )
}

pub(super) fn heat_map(results: &Results) -> Plot {
    let (plan, configs) = (&results.plan, ranked(results));
    let room = |names: &[String]| {
        names.iter().map(|name| name.chars().count()).max().unwrap_or(0).clamp(14, LONGEST_LABEL) * CHARACTER_WIDTH
    };
    let (left, top) = (room(&plan.instances) + 12, room(&plan.configs) * 5 / 7 + 16);
    let (width, height) = (left + CELL.0 * configs.len() + top, top + CELL.1 * (results.rows.len() + 1) + 12);
    let mut svg = format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\" \
         font-family=\"sans-serif\" font-size=\"13\">\n<rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>\n"
    );
    let name = |y: usize, text: &str| {
        format!("<text x=\"{}\" y=\"{}\" text-anchor=\"end\">{}</text>\n", left - 6, y + 16, label(text))
    };
    let over_best =
        |instance: usize, config: usize| results.compare(instance, [config, results.fastest(instance, |_| true)?]);
    svg += &name(top, "geometric mean");
    for (&config, x) in configs.iter().zip((left..).step_by(CELL.0)) {
        svg += &format!(
            "<text transform=\"translate({} {}) rotate(-45)\">{}</text>\n",
            x + CELL.0 / 2,
            top - 6,
            label(&plan.configs[config])
        );
        svg += &cell((x, top), Comparison::mean((0..results.rows.len()).filter_map(|own| over_best(own, config))), "-");
    }
    for ((instance, row), y) in results.rows.iter().enumerate().zip((top + CELL.1 + 6..).step_by(CELL.1)) {
        svg += &name(y, &plan.instances[instance]);
        for (&config, x) in configs.iter().zip((left..).step_by(CELL.0)) {
            svg += &cell((x, y), row[config].seconds().and(over_best(instance, config)), row[config].status());
        }
    }
    let caption = "Each time over the instance's best, with the best configuration on the left. An = is no difference beyond \
        the noise, and grey cells gave no answer.";
    Plot { name: "heat-map".to_owned(), caption: caption.to_owned(), svg: svg + "</svg>\n" }
}
