//! Reverse-mode differentiation: all partial derivatives for about twice the cost of the value.

use super::Circuit;
use crate::Program;
use crate::error::Result;
use crate::tape::{MINUS_ONE, ONE, Operation, Product, ZERO};
use std::sync::Arc;

/// For each register that depends on a wanted parameter: who reads it, and the other factor there.
struct Readers {
    starts: Vec<u32>,
    entries: Vec<Product>,
}

impl Readers {
    fn new(program: &Program, varies: &[bool]) -> Self {
        let each = |visit: &mut dyn FnMut(usize, Product)| {
            for (operation, reader) in program.operations.iter().zip(0..) {
                let inverse = if let Operation::Inverse(operand) = *operation { Some([operand, ONE]) } else { None };
                let factors = program.summands(reader).iter().flat_map(|&[a, b]| [[a, b], [b, a]]).chain(inverse);
                factors
                    .filter(|[own, _]| varies[*own as usize])
                    .for_each(|[own, other]| visit(own as usize, [reader, other]));
            }
        };
        let mut starts = vec![0; varies.len() + 1];
        each(&mut |register, _| starts[register] += 1);
        (1..starts.len()).for_each(|register| starts[register] += starts[register - 1]);
        let mut entries = vec![[0; 2]; starts[varies.len()] as usize];
        each(&mut |register, entry| {
            starts[register] -= 1;
            entries[starts[register] as usize] = entry;
        });
        Self { starts, entries }
    }

    fn of(&self, register: usize) -> &[Product] {
        &self.entries[self.starts[register] as usize..self.starts[register + 1] as usize]
    }
}

fn sum(program: &mut Program, products: &mut Vec<Product>) -> Result<u32> {
    products.retain(|product| !product.contains(&ZERO));
    let register = match products[..] {
        [] => ZERO,
        [[ONE, only] | [only, ONE]] => only,
        _ => program.push_sum(products.iter().copied())?,
    };
    products.clear();
    Ok(register)
}

impl Circuit {
    /// The outputs, and after them for each output in turn its derivatives by `parameters`.
    pub fn with_derivatives(&self, parameters: &[usize]) -> Result<Self> {
        let old = &*self.0;
        let mut is_wanted = vec![false; old.ring.arity()];
        parameters.iter().for_each(|&parameter| is_wanted[parameter] = true);
        let mut varies: Vec<bool> = Vec::with_capacity(old.operations.len());
        for operation in &old.operations {
            varies.push(match operation {
                Operation::Parameter(index) => is_wanted[*index as usize],
                _ => old.operands(operation).iter().any(|&operand| varies[operand as usize]),
            });
        }
        let (readers, mut new, mut products) = (Readers::new(old, &varies), old.clone(), Vec::new());
        for &output in &old.outputs {
            // What each register passes on to its operands, before their other factors.
            let (mut adjoints, mut derivatives) = (vec![ZERO; varies.len()], vec![ZERO; is_wanted.len()]);
            for register in (0..=output as usize).rev().filter(|&register| varies[register]) {
                products.extend((register == output as usize).then_some([ONE, ONE]));
                products.extend(readers.of(register).iter().map(|&[reader, other]| [adjoints[reader as usize], other]));
                let own = register as u32;
                match old.operations[register] {
                    Operation::Parameter(index) => {
                        products.push([ONE, derivatives[index as usize]]);
                        derivatives[index as usize] = sum(&mut new, &mut products)?;
                    }
                    Operation::Inverse(_) => {
                        adjoints[register] = [own, own, MINUS_ONE].into_iter().try_fold(
                            sum(&mut new, &mut products)?,
                            |so_far, factor| {
                                products.push([so_far, factor]);
                                sum(&mut new, &mut products)
                            },
                        )?;
                    }
                    _ => adjoints[register] = sum(&mut new, &mut products)?,
                }
            }
            new.outputs.extend(parameters.iter().map(|&parameter| derivatives[parameter]));
        }
        Ok(Self(Arc::new(new)))
    }
}
