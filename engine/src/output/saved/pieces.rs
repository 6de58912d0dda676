//! The pieces of an MDP's optimum in a saved solution.

use super::{SavedCircuit, SavedFunction, number};
use crate::base::{Error, Result};
use crate::result::{Answer, Piece, Quantity};
use ratchain_algebra::{Rational, Ring};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum SavedValue {
    Function(SavedFunction),
    Circuit(SavedCircuit),
    Infinite,
}

#[derive(Serialize, Deserialize)]
pub(super) struct SavedPiece {
    value: SavedValue,
    /// Each has the two ends for every parameter.
    boxes: Vec<Vec<[String; 2]>>,
}

/// The pieces that have a box, if there are any.
pub(super) fn save(pieces: &[Piece]) -> Option<Vec<SavedPiece>> {
    let save = |Piece { answer, boxes, .. }: &Piece| SavedPiece {
        value: match (answer.value.closed(), answer.circuit()) {
            (Some(function), _) => SavedValue::Function(SavedFunction::new(function)),
            (_, Some(circuit)) => SavedValue::Circuit(SavedCircuit::new(&circuit)),
            _ => SavedValue::Infinite,
        },
        boxes: boxes
            .iter()
            .map(|sides| sides.iter().map(|ends| ends.each_ref().map(ToString::to_string)).collect())
            .collect(),
    };
    Some(pieces.iter().filter(|piece| !piece.boxes.is_empty()).map(save).collect())
        .filter(|own: &Vec<_>| !own.is_empty())
}

impl SavedPiece {
    pub(super) fn restore(&self, whole: &Answer, ring: &Ring) -> Result<Piece> {
        let value = match &self.value {
            SavedValue::Function(function) => Quantity::Closed(function.restore(ring)?),
            SavedValue::Circuit(circuit) if circuit.outputs.len() == 1 => Quantity::output(&circuit.restore(ring)?, 0),
            SavedValue::Circuit(_) => return Err(Error::input("a circuit does not have one output")),
            SavedValue::Infinite => Quantity::Infinite,
        };
        let sides = |sides: &Vec<[String; 2]>| {
            let sides = sides
                .iter()
                .map(|[low, high]| Ok([number(low)?, number(high)?]))
                .collect::<Result<Vec<[Rational; 2]>>>()?;
            let is_box = sides.len() == ring.arity() && sides.iter().all(|[low, high]| low <= high);
            is_box
                .then_some(sides)
                .ok_or_else(|| Error::input("a box does not have a lower and an upper end for each parameter"))
        };
        Ok(Piece { boxes: self.boxes.iter().map(sides).collect::<Result<_>>()?, ..Piece::new(whole, value) })
    }
}
