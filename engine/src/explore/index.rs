//! All of a model's conditions, decided together.
//!
//! Each conjunct over one small variable is tabulated: a table maps a run of the state's bits to the
//! set of conditions that these bits allow. A few look-ups leave the candidates, and only their
//! remaining conjuncts are evaluated.

use super::code::Compiled;
use super::keyed::Group;
use super::layout::{Field, Layout};
use crate::base::{Limits, Result};
use crate::model::expr::Expr;
use std::collections::BTreeMap;

/// A conjunct is tabulated for a variable of up to this many values.
const MOST_VALUES: u64 = 1 << 12;
/// `x = c` costs one entry, so it is tabulated in tables of up to this many words.
const MOST_TABLE_WORDS: u64 = 1 << 21;
/// Neighbouring variables share a table of up to this many entries, which stays in the L1 cache.
const MOST_SHARED_ENTRIES: u64 = 1 << 9;

/// A lookup table for the 64 conditions of one word.
struct Table {
    field: Field,
    /// One set of conditions for each value of the field's bits.
    sets: Vec<u64>,
}

/// The conditions that hold in a state: a set of bits for those in the tables, then the numbers of the keyed ones.
pub(super) type Holding = smallvec::SmallVec<[u64; 8]>;

pub(super) struct Index<'a> {
    /// Whether one word tells which conditions hold.
    pub(super) is_narrow: bool,
    groups: Vec<Group<'a>>,
    /// The condition of each bit.
    numbers: Vec<u32>,
    /// Words in one set of bits.
    words: usize,
    candidates: Vec<u64>,
    /// The tables of each word of conditions, so that a state pays only for the variables that its conditions read.
    tables: Vec<Vec<Table>>,
    /// The conditions that have conjuncts left.
    unfinished: Vec<u64>,
    rest: Vec<Vec<Compiled<'a>>>,
}

/// A conjunct that fails hides the errors of the others, so the order in which they are tried does not matter.
#[inline]
pub(super) fn all_hold(conjuncts: &[Compiled<'_>], state: &[u64]) -> Result<bool> {
    for (position, conjunct) in conjuncts.iter().enumerate() {
        match conjunct.holds(state) {
            Ok(true) => {}
            Err(error) if conjuncts[position..].iter().all(|later| later.holds(state).unwrap_or(true)) => {
                return Err(error);
            }
            _ => return Ok(false),
        }
    }
    Ok(true)
}

fn put(set: &mut [u64], condition: usize, is_member: bool) {
    set[condition / 64] = set[condition / 64] & !(1 << (condition % 64)) | u64::from(is_member) << (condition % 64);
}

/// One variable's conjuncts, by condition.
#[derive(Default)]
struct Column {
    /// The condition holds only at these bits, if at all.
    equalities: Vec<(usize, u64)>,
    /// The condition fails at these bits.
    failures: Vec<(usize, Vec<u64>)>,
}

impl Column {
    fn table(&self, field: Field) -> Table {
        let bit = |condition: usize| 1u64 << (condition % 64);
        let elsewhere = self.equalities.iter().fold(u64::MAX, |set, &(condition, _)| set & !bit(condition));
        let mut sets = vec![elsewhere; field.mask as usize + 1];
        for &(condition, bits) in self.equalities.iter().filter(|(_, bits)| *bits <= field.mask) {
            sets[bits as usize] |= bit(condition);
        }
        for (condition, failures) in &self.failures {
            failures.iter().for_each(|&bits| sets[bits as usize] &= !bit(*condition));
        }
        Table { field, sets }
    }
}

impl Table {
    /// One table for this field and a later one, if they are close enough.
    fn joined(&self, next: &Self) -> Option<Self> {
        let gap = next.field.shift.checked_sub(self.field.shift).filter(|_| next.field.word == self.field.word)?;
        let entries = (next.field.mask + 1).checked_mul(1 << gap).filter(|&entries| entries <= MOST_SHARED_ENTRIES)?;
        let entry = |bits: u64| self.sets[(bits & self.field.mask) as usize] & next.sets[(bits >> gap) as usize];
        Some(Self { field: Field { mask: entries - 1, ..self.field }, sets: (0..entries).map(entry).collect() })
    }
}

impl<'a> Index<'a> {
    pub(super) fn new(conditions: &[&'a Expr], layout: &'a Layout, tabulate: bool, limits: &'a Limits) -> Self {
        let (groups, is_keyed) = Group::gather(if tabulate { conditions } else { &[] }, layout, limits);
        let numbers: Vec<u32> =
            (0..conditions.len() as u32).filter(|&number| is_keyed.get(number as usize) != Some(&true)).collect();
        let conditions: Vec<&Expr> = numbers.iter().map(|&number| conditions[number as usize]).collect();
        let words = conditions.len().div_ceil(64).max(1);
        let mut index = Self {
            is_narrow: words == 1 && groups.is_empty(),
            groups,
            numbers,
            words,
            candidates: vec![0; words],
            tables: (0..words).map(|_| Vec::new()).collect(),
            unfinished: vec![0; words],
            rest: Vec::new(),
        };
        // By word and variable.
        let mut columns: BTreeMap<(usize, usize), Column> = BTreeMap::new();
        let mut scratch = vec![0; layout.words];
        for (number, condition) in conditions.iter().enumerate() {
            let (mut rest, mut is_possible) = (Vec::new(), true);
            for conjunct in condition.conjuncts() {
                let compiled = Compiled::new(conjunct, layout, limits);
                let mut variables = conjunct.variables();
                variables.retain(|&variable| layout.fields[variable].mask != 0);
                let settled = match variables[..] {
                    _ if !tabulate => None,
                    [] => compiled.holds(&scratch).ok().map(|holds| is_possible &= holds),
                    [variable] => Self::tabulate(
                        &compiled,
                        number,
                        layout.fields[variable],
                        words,
                        columns.entry((number / 64, variable)).or_default(),
                        &mut scratch,
                    ),
                    _ => None,
                };
                rest.extend(settled.is_none().then_some(compiled));
            }
            put(&mut index.candidates, number, is_possible);
            put(&mut index.unfinished, number, !rest.is_empty());
            index.rest.push(rest);
        }
        for ((word, variable), column) in
            columns.into_iter().filter(|(_, column)| column.equalities.len() + column.failures.len() > 0)
        {
            let (table, tables) = (column.table(layout.fields[variable]), &mut index.tables[word]);
            match tables.last_mut().and_then(|last| Some((last.joined(&table)?, last))) {
                Some((joined, last)) => *last = joined,
                None => tables.push(table),
            }
        }
        index
    }

    pub(super) fn table_count(&self) -> usize {
        self.groups.len() + self.tables.iter().map(Vec::len).sum::<usize>()
    }

    /// `None` if the variable is too large, or the conjunct is an error at one of its values.
    fn tabulate(
        conjunct: &Compiled<'_>,
        condition: usize,
        field: Field,
        words: usize,
        column: &mut Column,
        scratch: &mut [u64],
    ) -> Option<()> {
        if field.mask >= MOST_TABLE_WORDS / words as u64 {
            return None;
        }
        let is_first_equality = column.equalities.last().is_none_or(|&(last, _)| last != condition);
        if let Some((_, value)) = conjunct.expr.as_equality().filter(|_| is_first_equality) {
            column.equalities.push((condition, if value < field.low { u64::MAX } else { value.abs_diff(field.low) }));
            return Some(());
        }
        if field.mask >= MOST_VALUES {
            return None;
        }
        let mut failures = Vec::new();
        for bits in 0..=field.mask {
            field.set(scratch, field.low.wrapping_add(bits as i64));
            failures.extend((!conjunct.holds(scratch).ok()?).then_some(bits));
        }
        column.failures.push((condition, failures));
        Some(())
    }

    pub(super) fn fill(&self, state: &[u64], holding: &mut Holding) -> Result<()> {
        holding.clear();
        for word in 0..self.words {
            holding.push(self.word(state, word)?);
        }
        for (number, conjuncts) in self.groups.iter().flat_map(|group| group.candidates(state)) {
            holding.extend(all_hold(conjuncts, state)?.then_some(u64::from(*number)));
        }
        Ok(())
    }

    /// The numbers of the conditions, in rising order.
    pub(super) fn members(&self, holding: &[u64]) -> Vec<u32> {
        let (set, keyed) = holding.split_at(self.words);
        let mut members: Vec<u32> = keyed.iter().map(|&number| number as u32).collect();
        for (&word, numbers) in set.iter().zip(self.numbers.chunks(64)).filter(|(word, _)| **word != 0) {
            members
                .extend(numbers.iter().enumerate().filter(|(bit, _)| word >> bit & 1 == 1).map(|(_, number)| number));
        }
        members.sort_unstable();
        members
    }

    /// One word of the set of bits for `state`.
    #[inline(always)]
    pub(super) fn word(&self, state: &[u64], word: usize) -> Result<u64> {
        let allowed = |set: u64, table: &Table| set & table.sets[table.field.bits(state) as usize];
        let set = self.tables[word].iter().fold(self.candidates[word], allowed);
        if set & self.unfinished[word] == 0 { Ok(set) } else { self.finish(set, state, word) }
    }

    /// Drops the candidates whose remaining conjuncts fail.
    fn finish(&self, mut set: u64, state: &[u64], word: usize) -> Result<u64> {
        let mut open = set & self.unfinished[word];
        while open != 0 {
            let bit = open.trailing_zeros() as usize;
            open &= open - 1;
            if !all_hold(&self.rest[word * 64 + bit], state)? {
                set &= !(1 << bit);
            }
        }
        Ok(set)
    }
}
