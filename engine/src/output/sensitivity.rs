//! The parameters' influence at a point, as a table and as a bar chart.

use super::Table;
use super::map::FONT;
use crate::analysis::decimal;
use crate::analysis::sensitivity::{Influence, Ranking};
use crate::base::{Error, Result, Setting, abbreviate};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use rug::Rational;

pub(crate) const UNPROVED_SLOPES: &str = "the numeric form proves the digits of a value, but not those of its slopes";

const WIDTH: i32 = 720;
const ROW_HEIGHT: i32 = 24;
const TOP: i32 = 66;
/// About the width of a letter, and the room for a bar's figure.
const LETTER: i32 = 9;
const FIGURE_WIDTH: i32 = 80;
const LONGEST_NAME: usize = 28;
const RISING: RGBColor = RGBColor(70, 140, 200);
const FALLING: RGBColor = RGBColor(230, 150, 40);

pub(crate) fn table(influences: &[Influence], names: &[String], point: &[Rational], digits: u32) -> Table {
    let mut table = Table::new(["parameter", "at", "slope", "elasticity"]);
    for Influence { parameter, derivative, elasticity } in influences {
        let elasticity = elasticity.as_ref().map_or("-".to_owned(), |value| decimal(value, digits.min(4)));
        table.push([
            names[*parameter].clone(),
            decimal(&point[*parameter], digits),
            decimal(derivative, digits),
            elasticity,
        ]);
    }
    table
}

pub(crate) fn svg(influences: &[Influence], names: &[String], ranking: Ranking, title: &str) -> Result<String> {
    let name = |influence: &Influence| names[influence.parameter].chars().take(LONGEST_NAME).collect::<String>();
    let margin = 24 + LETTER * influences.iter().map(|influence| name(influence).len()).max().unwrap_or(0) as i32;
    // Shares of the longest bar, since the slopes themselves may be beyond doubles.
    let longest = influences.first().map(|first| first.under(ranking).clone().abs()).filter(|longest| *longest != 0);
    let share = |influence: &Influence| {
        longest.as_ref().map_or(0.0, |longest| Rational::from(influence.under(ranking) / longest).to_f64())
    };
    let (low, high) = influences
        .iter()
        .map(share)
        .fold((0.0, 0.0), |(low, high): (f64, f64), share| (low.min(share), high.max(share)));
    let room = f64::from(WIDTH - margin - 2 * FIGURE_WIDTH);
    let across = |share: f64| margin + FIGURE_WIDTH + ((share - low) / (high - low).max(1.0) * room) as i32;
    let (mut text, bottom) = (String::new(), TOP + ROW_HEIGHT * influences.len() as i32);
    let mut draw = || -> std::result::Result<(), DrawingAreaErrorKind<std::io::Error>> {
        let root = SVGBackend::with_string(&mut text, (WIDTH as u32, bottom as u32 + 16)).into_drawing_area();
        let style = |size: i32, side: HPos| TextStyle::from((FONT, size)).pos(Pos::new(side, VPos::Center));
        root.fill(&WHITE)?;
        root.draw_text(&abbreviate(title).replace(char::is_control, " "), &style(20, HPos::Center), (WIDTH / 2, 20))?;
        root.draw_text(&format!("{} of each parameter", ranking.text()), &style(16, HPos::Center), (WIDTH / 2, 44))?;
        for (influence, top) in influences.iter().zip((TOP..).step_by(ROW_HEIGHT as usize)) {
            let (start, end, middle) = (across(0.0), across(share(influence)), top + ROW_HEIGHT / 2);
            let (colour, side, gap) =
                if share(influence) < 0.0 { (FALLING, HPos::Right, -6) } else { (RISING, HPos::Left, 6) };
            root.draw(&Rectangle::new(
                [(start.min(end), top + 3), (start.max(end), top + ROW_HEIGHT - 3)],
                colour.filled(),
            ))?;
            root.draw_text(&name(influence), &style(17, HPos::Right), (margin, middle))?;
            root.draw_text(&decimal(influence.under(ranking), 3), &style(16, side), (end + gap, middle))?;
        }
        root.draw(&PathElement::new([(across(0.0), TOP), (across(0.0), bottom)], BLACK))?;
        root.present()
    };
    draw().map_err(|cause| Error::input(format!("cannot draw the picture: {cause}")))?;
    Ok(text)
}
