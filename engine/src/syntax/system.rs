//! The grammar of `system ... endsystem`. From loosest to tightest: `|||`, `||`, `|[a]|`, then
//! hiding and renaming.

use super::ast::{Composition, Name, System};
use super::lexer::Kind;
use super::parser::Parser;
use crate::base::{Result, Span};

impl Parser<'_> {
    /// Parses what follows the keyword `system`.
    pub(super) fn system(&mut self, span: Span) -> Result<System> {
        // A name in quotes is the block's own, unless an operator or the end follows.
        let is_named = matches!(self.ahead(1).kind, Kind::Word | Kind::Quoted) && self.ahead(1).text != "endsystem";
        let name = if is_named || self.ahead(1).text == "(" { self.quoted() } else { None };
        let mut steps = Vec::new();
        self.interleaved(&mut steps)?;
        self.expect("endsystem")?;
        Ok(System { name, steps, span })
    }

    fn interleaved(&mut self, steps: &mut Vec<Composition>) -> Result<()> {
        self.synchronised(steps)?;
        while self.accept_all(&["|", "|", "|"]) {
            self.synchronised(steps)?;
            steps.push(Composition::ParallelOn(Vec::new()));
        }
        Ok(())
    }

    fn synchronised(&mut self, steps: &mut Vec<Composition>) -> Result<()> {
        self.restricted(steps)?;
        while self.ahead(2).text != "|" && self.accept_all(&["|", "|"]) {
            self.restricted(steps)?;
            steps.push(Composition::Parallel);
        }
        Ok(())
    }

    fn restricted(&mut self, steps: &mut Vec<Composition>) -> Result<()> {
        self.relabelled(steps)?;
        while self.accept_all(&["|", "["]) {
            let actions = self.actions("]")?;
            self.expect("|")?;
            self.relabelled(steps)?;
            steps.push(Composition::ParallelOn(actions));
        }
        Ok(())
    }

    fn actions(&mut self, close: &str) -> Result<Vec<Name>> {
        let actions =
            if self.peek() == close { Vec::new() } else { self.list(",", |parser| parser.name("an action"))? };
        self.expect(close)?;
        Ok(actions)
    }

    fn relabelled(&mut self, steps: &mut Vec<Composition>) -> Result<()> {
        if self.accept("(") {
            self.nested(|parser| parser.interleaved(steps))?;
            self.expect(")")?;
        } else if let Some(name) = self.quoted() {
            steps.push(Composition::System(name));
        } else {
            steps.push(Composition::Module(self.name("the name of a module")?));
        }
        loop {
            if self.accept_all(&["/", "{"]) {
                steps.push(Composition::Hide(self.actions("}")?));
            } else if self.accept("{") {
                steps.push(Composition::Rename(self.list(",", |parser| {
                    let old = parser.name("an action")?;
                    if parser.accept_all(&["<", "-"]) {
                        Ok((old, parser.name("an action")?))
                    } else {
                        Err(parser.unexpected("`<-`"))
                    }
                })?));
                self.expect("}")?;
            } else {
                return Ok(());
            }
        }
    }
}
