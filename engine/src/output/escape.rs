//! Users' names and text, made safe for other programs' languages.

use crate::result::Answer;
use hashbrown::HashSet;

const GREEK_LETTERS: &str = "αβγδεζηθικλμνξπρστφχψωΓΔΘΛΞΠΣΦΨΩ";
/// The names of the Greek letters, as LaTeX has them.
pub(super) const GREEK: &str = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau phi chi \
    psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega";

/// A name in ASCII letters, digits and underscores: `λ.in` becomes `lambda_in`.
pub(super) fn transliterate(name: &str) -> String {
    let ascii = |character: char| match character {
        '.' => "_".to_owned(),
        _ if character.is_ascii() => character.to_string(),
        _ => match GREEK_LETTERS.chars().zip(GREEK.split_whitespace()).find(|(letter, _)| *letter == character) {
            Some((_, spelt)) => spelt.to_owned(),
            None => format!("u{:x}", u32::from(character)),
        },
    };
    name.chars().map(ascii).collect()
}

/// The names in ASCII, with underscores added to those that change or are `reserved` until all are distinct.
pub(super) fn safe_names(names: &[String], reserved: &str) -> Vec<String> {
    let reserved: HashSet<&str> = reserved.split_whitespace().collect();
    let mut taken: HashSet<String> = names.iter().cloned().collect();
    let safe = |name: &String| {
        let mut candidate = transliterate(name);
        if candidate != *name || reserved.contains(name.as_str()) {
            while reserved.contains(candidate.as_str()) || !taken.insert(candidate.clone()) {
                candidate.push('_');
            }
        }
        candidate
    };
    names.iter().map(safe).collect()
}

/// A one-line comment, whatever `text` holds.
pub(super) fn comment(sign: &str, text: &str) -> String {
    format!("{sign} {}", text.replace(|character: char| character != ' ' && !character.is_ascii_graphic(), "?"))
}

pub(super) fn title(answer: &Answer) -> String {
    format!("{} from {}", answer.property, answer.initial_state)
}
