//! The grammar of Storm's explicit DRN format. Values stay text here, since few of them differ.

use super::ast::ModelType;
use crate::base::{Result, Source, abbreviate};
use std::sync::Arc;

const SECTIONS: [&str; 8] =
    ["@type", "@value_type", "@parameters", "@placeholders", "@reward_models", "@nr_states", "@nr_choices", "@model"];

/// The lines that are neither blank nor comments, with no space around them.
pub(crate) fn content_lines(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(str::trim).filter(|line| !line.is_empty() && !line.starts_with("//"))
}

/// The first word, and the rest with no space around it.
fn split_word(text: &str) -> (&str, &str) {
    let (word, rest) =
        text.split_at(text.find(|character: char| character.is_whitespace() || character == '[').unwrap_or(text.len()));
    (word, rest.trim())
}

#[derive(Default)]
pub(crate) struct Header<'a> {
    pub(crate) model_type: ModelType,
    pub(crate) parameters: Vec<&'a str>,
    pub(crate) placeholders: Vec<(&'a str, &'a str)>,
    pub(crate) reward_names: Vec<&'a str>,
    /// The line of those names, with the space around it.
    pub(crate) reward_line: &'a str,
    pub(crate) states: Option<(usize, &'a str)>,
}

/// One line after `@model`.
pub(crate) enum Line<'a> {
    State { number: usize, exit_rate: Option<&'a str>, rewards: Vec<&'a str>, labels: Vec<&'a str> },
    Action { name: &'a str, rewards: Vec<&'a str> },
    Transition { target: usize, value: &'a str },
}

fn parse_count(text: &str, source: &Arc<Source>) -> Result<usize> {
    text.parse()
        .map_err(|_| source.span_of(text).error(format!("expected a whole number, found `{}`", abbreviate(text))))
}

/// Reads up to and including `@model`.
pub(crate) fn parse_header<'a>(
    lines: &mut impl Iterator<Item = &'a str>,
    source: &'a Arc<Source>,
) -> Result<Header<'a>> {
    let (mut header, mut section, mut has_type) = (Header::default(), "", false);
    for line in lines {
        let mut content = line;
        if line.starts_with('@') {
            let (name, rest) = line.split_at(
                line.find(|character: char| character == ':' || character.is_whitespace()).unwrap_or(line.len()),
            );
            if !SECTIONS.contains(&name) {
                return Err(source
                    .span_of(name)
                    .error(format!("unknown section `{}`", abbreviate(name)))
                    .suggest(name, SECTIONS));
            }
            (section, content) = (name, rest.trim_start().trim_start_matches(':').trim());
        }
        let refuse = |message: String| Err(source.span_of(content).error(message));
        match section {
            "@model" if !has_type => return refuse("`@type: DTMC` must come before `@model`".to_owned()),
            "@model" => return Ok(header),
            _ if content.is_empty() => {}
            "@type" => match ModelType::named(content) {
                Some(model_type) => (header.model_type, has_type) = (model_type, true),
                None => return refuse(ModelType::refusal(content)),
            },
            "@value_type" if content.contains("interval") => {
                return refuse("interval probabilities are not supported".to_owned());
            }
            "@parameters" => header.parameters.extend(content.split_whitespace()),
            "@reward_models" => {
                let (range, text) = (source.span_of(content).range(), &source.text);
                let start =
                    if line.starts_with('@') { range.start } else { text[..range.start].trim_end_matches(' ').len() };
                header.reward_line = &text[start..text.len() - text[range.end..].trim_start_matches(' ').len()];
                header.reward_names.extend(content.split_whitespace());
            }
            "@nr_states" => header.states = Some((parse_count(content, source)?, content)),
            "@placeholders" => match content.split_once(':').filter(|(name, _)| name.starts_with('$')) {
                Some((name, value)) => header.placeholders.push((name.trim(), value.trim())),
                None => return refuse("a placeholder has the form `$name : value`".to_owned()),
            },
            _ => {}
        }
    }
    Err(source.span(source.text.len()..source.text.len()).error("the file ends before `@model`"))
}

/// A leading `[a, b]`, if there is one, and the rest.
fn parse_rewards<'a>(text: &'a str, source: &Arc<Source>) -> Result<(Vec<&'a str>, &'a str)> {
    let Some(inner) = text.strip_prefix('[') else { return Ok((Vec::new(), text)) };
    let (list, rest) = inner.split_once(']').ok_or_else(|| source.span_of(text).error("this `[` is never closed"))?;
    Ok((list.split(',').map(str::trim).collect(), rest.trim()))
}

/// A leading `!rate`, if there is one, and the rest. A rate has spaces only in parentheses or beside an operator.
fn split_exit_rate(text: &str) -> (Option<&str>, &str) {
    let Some(text) = text.strip_prefix('!') else { return (None, text) };
    let (mut depth, operators) = (0, ['+', '-', '*', '/', '^']);
    let is_end = |&(offset, character): &(usize, char)| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        let is_gap =
            || !text[..offset].trim_end().ends_with(operators) && !text[offset..].trim_start().starts_with(operators);
        depth <= 0 && (character == '[' || (character.is_whitespace() && is_gap()))
    };
    let (rate, rest) = text.split_at(text.char_indices().find(is_end).map_or(text.len(), |(offset, _)| offset));
    (Some(rate), rest.trim_start())
}

/// The labels up to a `[` or the end, and the rest.
fn parse_labels<'a>(mut text: &'a str, source: &Arc<Source>) -> Result<(Vec<&'a str>, &'a str)> {
    let mut labels = Vec::new();
    while !text.is_empty() && !text.starts_with('[') {
        let refuse = |message: &str| source.span_of(text).error(message);
        let (label, rest) = match text.strip_prefix('"') {
            Some(quoted) => quoted.split_once('"').ok_or_else(|| refuse("this quote is never closed"))?,
            None if text.starts_with(['!', '{']) => {
                return Err(refuse("expected a label; observations are not supported"));
            }
            None => split_word(text),
        };
        labels.push(label.trim());
        text = rest.trim_start();
    }
    Ok((labels, text))
}

pub(crate) fn parse_line<'a>(line: &'a str, source: &Arc<Source>) -> Result<Line<'a>> {
    let refuse = |message: &str| source.span_of(line).error(message);
    match split_word(line) {
        ("state", rest) => {
            let (number, rest) = split_word(rest);
            let (exit_rate, rest) = split_exit_rate(rest);
            let number = parse_count(number, source)?;
            // Older versions of Storm wrote the labels before the rewards.
            let (mut labels, rest) = parse_labels(rest, source)?;
            let (rewards, rest) = parse_rewards(rest, source)?;
            let (later_labels, rest) = parse_labels(rest, source)?;
            if !rest.is_empty() {
                return Err(source.span_of(rest).error("this state already has a list of rewards"));
            }
            labels.extend(later_labels);
            Ok(Line::State { number, exit_rate, rewards, labels })
        }
        ("action", rest) => match parse_rewards(&rest[rest.find('[').unwrap_or(rest.len())..], source)? {
            (rewards, "") => Ok(Line::Action { name: split_word(rest).0, rewards }),
            _ => Err(refuse("expected the end of the line after the rewards")),
        },
        _ => {
            let (target, value) =
                line.split_once(':').ok_or_else(|| refuse("expected `state`, `action` or `TARGET : PROBABILITY`"))?;
            Ok(Line::Transition { target: parse_count(target.trim(), source)?, value: value.trim() })
        }
    }
}
