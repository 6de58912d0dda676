//! The pieces of an MDP's optimum as text, and in the source code that `export` writes.

use super::Format;
use super::escape::comment;
use crate::base::{Error, Result, abbreviate, counted};
use crate::result::{Answer, Piece, Solution};
use ratchain_algebra::Approximation;
use rug::Rational;

/// A box as `--region` reads it.
fn describe_box(names: &[String], bounds: &[[Rational; 2]]) -> String {
    names
        .iter()
        .zip(bounds)
        .map(|(name, [low, high])| format!("{name}={low}:{high}"))
        .collect::<Vec<String>>()
        .join(",")
}

/// Where a piece is optimal, for the screen.
pub(super) fn places(piece: &Piece, names: &[String], describe_point: impl Fn(usize) -> String) -> String {
    let boxes = match &piece.boxes[..] {
        [] => None,
        [only] => Some(format!("on {}", abbreviate(describe_box(names, only)))),
        all => Some(format!("on {}", counted(all.len() as u64, "box"))),
    };
    let points = piece.at.iter().map(|&position| format!("at {}", describe_point(position)));
    abbreviate(points.chain(boxes).collect::<Vec<String>>().join(" and "))
}

/// A solution with one answer for each piece, and the pieces in the same order.
pub(super) fn flatten(solution: &Solution) -> Result<(Solution, Vec<&Piece>)> {
    let no_pieces = || {
        Error::input("an MDP has a function only on each piece")
            .note("solve --region BOX --save FILE finds and saves them")
    };
    let pieces = solution.answers().iter().map(|answer| answer.pieces.as_deref().ok_or_else(no_pieces));
    let pieces: Vec<&Piece> = pieces.collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
    let numbered =
        |(number, piece): (usize, &&Piece)| Answer { name: Some(format!("piece {number}")), ..piece.answer.clone() };
    Ok((solution.with_functions(pieces.iter().enumerate().map(numbered).collect())?, pieces))
}

/// What follows the functions: their boxes, and in a programming language a function that finds a point's piece.
pub(super) fn selector(format: Format, pieces: &[&Piece], names: &[String]) -> String {
    let boxes =
        || pieces.iter().enumerate().flat_map(|(number, piece)| piece.boxes.iter().map(move |bounds| (number, bounds)));
    let rows = |[open, close]: [&str; 2]| -> String {
        let row = |(number, bounds): (usize, &Vec<[Rational; 2]>)| {
            let ends = bounds.as_flattened().iter().map(|end| format!(", {:?}", Approximation::from(end).to_f64()));
            format!("    {open}{number}{}{close},\n", ends.collect::<String>())
        };
        boxes().map(row).collect()
    };
    let (arity, purpose) =
        (names.len(), "The position of the result that is the optimum at a point, or -1 where nothing is proved.");
    match format {
        Format::C => format!(
            "\n/* Each row is a piece, and then the two ends for each parameter. */\nstatic const double piece_boxes[][{}] = {{\n{}    {{-1}}\n}};\n\n\
             /* {purpose} */\nint piece_at(const double *point) {{\n    for (int row = 0; piece_boxes[row][0] >= 0; row++) {{\n        \
             const double *ends = piece_boxes[row] + 1;\n        int axis = 0;\n        \
             while (axis < {arity} && ends[2 * axis] <= point[axis] && point[axis] <= ends[2 * axis + 1]) axis++;\n        \
             if (axis == {arity}) return (int)piece_boxes[row][0];\n    }}\n    return -1;\n}}\n",
            2 * arity + 1,
            rows(["{", "}"])
        ),
        Format::Numpy | Format::Sympy => format!(
            "\n# Each row is a piece, and then the two ends for each parameter.\npiece_boxes = [\n{}]\n\n\ndef piece_at(point):\n    \"\"\"{purpose}\"\"\"\n    \
             for piece, *ends in piece_boxes:\n        for axis in [{}]:\n            if not ends[2 * axis] <= point[axis] <= ends[2 * axis + 1]:\n                \
             break\n        else:\n            return piece\n    return -1\n",
            rows(["[", "]"]),
            (0..arity).map(|axis| axis.to_string()).collect::<Vec<String>>().join(", ")
        ),
        _ => {
            let mark = match format {
                Format::Latex => "%",
                Format::Smtlib => ";",
                _ => "#",
            };
            boxes()
                .map(|(number, bounds)| {
                    comment(mark, &format!("piece {number} on {}", describe_box(names, bounds))) + "\n"
                })
                .collect()
        }
    }
}
