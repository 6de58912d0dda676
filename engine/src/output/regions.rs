//! The report of `regions`.

use super::{Printable, Table};
use crate::analysis::region::Interval;
use crate::analysis::regions::{BoxVerdict, Part, Partition};
use crate::base::Setting;
use serde_json::{Value, json};
use std::fmt;

impl Printable for Partition {
    fn json(&self) -> Value {
        let (names, free) = (&self.parameters, self.free_parameters());
        let sides = |bounds: &[Interval]| -> Value {
            free.iter()
                .map(|&axis| (names[axis].clone(), json!(bounds[axis].each_ref().map(ToString::to_string))))
                .collect()
        };
        let part = |part: &Part| json!({"verdict": part.verdict.text(), "bounds": sides(&part.bounds)});
        let mut report = json!({"property": self.property, "region": sides(&self.region), "coverage": self.coverage(), "stopped_by": self.stopped_by.text()});
        report["shares"] =
            BoxVerdict::ALL.iter().map(|&verdict| (verdict.text(), self.share(verdict).to_f64())).collect();
        report["dependent"] =
            self.dependents.iter().map(|(parameter, value)| (names[*parameter].clone(), value.to_string())).collect();
        report["boxes"] = self.parts.iter().map(part).collect();
        report
    }
}

impl fmt::Display for Partition {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{}", self.property)?;
        for (parameter, value) in &self.dependents {
            writeln!(out, "with {} = {value}", self.parameters[*parameter])?;
        }
        let mut table = Table::new(["verdict", "share", "boxes"]);
        for &verdict in BoxVerdict::ALL {
            let count = self.parts.iter().filter(|part| part.verdict == verdict).count();
            table.push([verdict.text(), format!("{:.3}%", 100.0 * self.share(verdict).to_f64()), count.to_string()]);
        }
        writeln!(out, "{}--json lists the boxes, and --svg FILE draws them", table.to_text())
    }
}
