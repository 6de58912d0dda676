//! `ratchain list`

use super::console::{print, print_json};
use crate::base::Result;
use crate::config::{Arith, Form, Method, Switches, counter_of_switch};
use crate::order::Registry;
use crate::output::Table;
use serde_json::{Value, json};
use std::process::ExitCode;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

impl Arguments {
    pub(super) fn run(&self, orders: &Registry) -> Result<ExitCode> {
        let switches = Switches::preset(true).entries().into_iter().zip(Switches::preset(false).entries());
        let switches = switches.map(|((name, auto, help), (_, others, _))| [name, auto, others, help.to_owned()]);
        if self.json {
            let switches: Value = switches
                .map(|[name, auto, others, help]| json!({"name": name, "auto": auto, "others": others, "help": help, "counter": counter_of_switch(&name)}))
                .collect();
            let orders: Vec<&str> = orders.entries().map(|(name, _)| name).collect();
            print_json(
                &json!({"methods": Method::NAMES, "orders": orders, "ariths": Arith::NAMES, "forms": Form::NAMES, "switches": switches}),
            )?;
            return Ok(ExitCode::SUCCESS);
        }
        let mut order_table = Table::new(["--order", "next to go"]);
        let made_to_order = [
            ("cost:FORMULA", "lowest value of a formula such as in*out+terms"),
            ("file:PATH", "as listed, or as --write-order wrote"),
        ];
        orders
            .entries()
            .chain(made_to_order)
            .for_each(|(name, help)| order_table.push([name, help].map(str::to_owned)));
        let mut switch_table = Table::new(["--set", "auto", "others", "meaning"]);
        switches.for_each(|row| switch_table.push(row));
        let (methods, ariths) = (Method::NAMES.join(", "), Arith::NAMES.join(", "));
        print(&format!(
            "--method  {methods}\n--arith   {ariths}\n\n{}\n{}",
            order_table.to_text(),
            switch_table.to_text()
        ))?;
        Ok(ExitCode::SUCCESS)
    }
}
