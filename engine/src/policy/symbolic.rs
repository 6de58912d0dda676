//! The functions of all states under many policies. Policies that differ in a few states share most of their functions,
//! so those are hash-consed, and each sum and each SCC is computed once.

use super::evaluation::evaluate;
use crate::base::{Error, Result, Watch};
use crate::chain::{Weight, Weights};
use crate::reduce::{GOAL, System};
use hashbrown::HashMap;
use ratchain_algebra::{Fraction, Number};
use std::ops::Range;

/// Equal numbers mean equal functions.
pub(crate) type FunctionId = u32;

/// A function, or the first error on the way to it.
#[derive(Clone)]
struct Checked(ratchain_algebra::Result<Fraction>);

impl Checked {
    fn with(&self, other: &Self, operation: fn(&Fraction, &Fraction) -> ratchain_algebra::Result<Fraction>) -> Self {
        Self(match (&self.0, &other.0) {
            (Ok(lhs), Ok(rhs)) => operation(lhs, rhs),
            (Err(error), _) | (_, Err(error)) => Err(error.clone()),
        })
    }
}

impl Number for Checked {
    fn plus(&self, other: &Self) -> Self {
        self.with(other, Fraction::add)
    }

    fn minus(&self, other: &Self) -> Self {
        self.with(other, Fraction::sub)
    }

    fn times(&self, other: &Self) -> Self {
        self.with(other, Fraction::mul)
    }

    fn over(&self, other: &Self) -> Self {
        self.with(other, Fraction::div)
    }

    fn add_product(&mut self, a: &Self, b: &Self) {
        *self = self.plus(&a.times(b));
    }
}

pub(crate) struct Functions<'a> {
    system: &'a System,
    weights: Vec<Checked>,
    list: Vec<Checked>,
    ids: HashMap<Fraction, FunctionId>,
    /// By each weight and the function that it multiplies.
    sums: HashMap<Vec<(Weight, FunctionId)>, FunctionId>,
    /// By the rows of an SCC and the functions of their exits.
    cycles: HashMap<Vec<u32>, Vec<FunctionId>>,
}

impl<'a> Functions<'a> {
    pub(crate) fn new(system: &'a System, weights: &Weights) -> Result<Self> {
        let weights = weights
            .iter()
            .map(|(weight, _)| weights.expand(weight).map(|own| Checked(Ok(own))))
            .collect::<Result<Vec<_>>>()?;
        let mut functions = Self {
            system,
            weights,
            list: Vec::new(),
            ids: HashMap::new(),
            sums: HashMap::new(),
            cycles: HashMap::new(),
        };
        for unit in [Weight::ZERO, Weight::ONE] {
            functions.intern(functions.weights[unit.index()].clone())?;
        }
        Ok(functions)
    }

    pub(crate) fn get(&self, id: FunctionId) -> &Fraction {
        self.list[id as usize].0.as_ref().expect("only functions are interned")
    }

    fn intern(&mut self, value: Checked) -> Result<FunctionId> {
        Ok(*self.ids.entry(value.0.map_err(Error::from)?).or_insert_with_key(|function| {
            self.list.push(Checked(Ok(function.clone())));
            self.list.len() as FunctionId - 1
        }))
    }

    /// The function of a row, given those of its successors.
    pub(crate) fn of_row(&mut self, row: u32, values: &[FunctionId]) -> Result<FunctionId> {
        let terms: Vec<_> =
            self.system.rows.row(row).iter().map(|edge| (edge.weight, values[edge.to as usize])).collect();
        if let Some(&known) = self.sums.get(&terms) {
            return Ok(known);
        }
        let mut sum = self.weights[Weight::ZERO.index()].clone();
        terms
            .iter()
            .for_each(|&(weight, value)| sum.add_product(&self.weights[weight.index()], &self.list[value as usize]));
        self.intern(sum).inspect(|&id| _ = self.sums.insert(terms, id))
    }

    fn of_cycle(
        &mut self,
        states: &Range<u32>,
        rows: &[u32],
        values: &[FunctionId],
        watch: &Watch,
    ) -> Result<Vec<FunctionId>> {
        let exits = rows.iter().flat_map(|&row| self.system.rows.row(row)).filter(|edge| edge.to < states.start);
        let key: Vec<u32> = rows.iter().copied().chain(exits.map(|edge| values[edge.to as usize])).collect();
        if let Some(known) = self.cycles.get(&key) {
            return Ok(known.clone());
        }
        let (weight_of, below) =
            (|own: Weight| &self.weights[own.index()], |node: u32| &self.list[values[node as usize] as usize]);
        let solved = evaluate(self.system, (states, rows), &weight_of, below, &|_, _| None, watch)?;
        let ids = solved.into_iter().map(|value| self.intern(value)).collect::<Result<Vec<_>>>()?;
        self.cycles.insert(key, ids.clone());
        Ok(ids)
    }

    /// Each node's function under a proper policy. An SCC that has no needed state is left at 0.
    pub(crate) fn of_policy(&mut self, policy: &[u32], is_needed: &[bool], watch: &Watch) -> Result<Vec<FunctionId>> {
        let mut values = vec![0; policy.len()];
        values[GOAL as usize] = 1;
        for (states, has_cycle) in
            self.system.components().filter(|(states, _)| states.clone().any(|own| is_needed[own as usize]))
        {
            watch.check()?;
            let own = states.start as usize..states.end as usize;
            if has_cycle {
                let ids = self.of_cycle(&states, &policy[own.clone()], &values, watch)?;
                values[own].copy_from_slice(&ids);
            } else {
                values[own.start] = self.of_row(policy[own.start], &values)?;
            }
        }
        Ok(values)
    }
}
