//! The report of `regions`.

use super::Table;
use crate::analysis::domain::Domain;
use crate::analysis::region::Interval;
use crate::analysis::regions::{Part, Partition, Verdict};
use crate::base::Setting;
use serde_json::{Value, json};

const VERDICTS: [Verdict; 4] = [Verdict::Holds, Verdict::Fails, Verdict::Invalid, Verdict::Unknown];

pub(crate) fn to_json(result: &Partition, property: &str, names: &[String], domain: &Domain) -> Value {
    let is_free = |parameter: usize| domain.dependents.iter().all(|own| own.0 != parameter);
    let free: Vec<usize> = (0..names.len()).filter(|&parameter| is_free(parameter)).collect();
    let sides = |bounds: &[Interval]| {
        free.iter()
            .map(|&axis| (names[axis].clone(), json!(bounds[axis].each_ref().map(ToString::to_string))))
            .collect::<Value>()
    };
    let part = |part: &Part| json!({"verdict": part.verdict.text(), "bounds": sides(&part.bounds)});
    let mut report = json!({"property": property, "region": sides(&domain.region), "coverage": result.coverage(), "stopped_by": result.stopped_by.text()});
    report["shares"] = VERDICTS.iter().map(|&verdict| (verdict.text(), result.share(verdict).to_f64())).collect();
    report["dependent"] =
        domain.dependents.iter().map(|(parameter, value)| (names[*parameter].clone(), value.to_string())).collect();
    report["boxes"] = result.parts.iter().map(part).collect();
    report
}

pub(crate) fn to_text(result: &Partition, property: &str, names: &[String], domain: &Domain) -> String {
    let mut table = Table::new(["verdict", "share", "boxes"]);
    for verdict in VERDICTS {
        let count = result.parts.iter().filter(|part| part.verdict == verdict).count();
        table.push([verdict.text(), format!("{:.3}%", 100.0 * result.share(verdict).to_f64()), count.to_string()]);
    }
    let dependents: String =
        domain.dependents.iter().map(|(parameter, value)| format!("with {} = {value}\n", names[*parameter])).collect();
    format!("{property}\n{dependents}{}--json lists the boxes, and --svg FILE draws them\n", table.to_text())
}
