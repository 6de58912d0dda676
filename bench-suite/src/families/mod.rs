//! The bundled families of models. Some are files with constants, and some are generated.

mod random;
mod rings;
mod wide;

use ratchain::{Error, Result};

const NAMES: [&str; 19] = [
    "brp",
    "crowds",
    "nand",
    "zeroconf",
    "grid",
    "queues",
    "polling",
    "maze",
    "inventory",
    "rover",
    "dispatch",
    "herman",
    "relay",
    "pipeline",
    "repairs",
    "random",
    "workflow",
    "network",
    "controller",
];
const LARGEST_SIZE: u64 = 1_000_000;
/// The most parameters to use; 0 is no limit.
const FEWER: (&str, u64, std::ops::RangeInclusive<u64>) = ("parameters", 0, 0..=LARGEST_SIZE);

/// A model of one of the families, with its usual property.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Family {
    /// The model, in the PRISM language.
    pub text: String,
    /// The property.
    pub property: &'static str,
}

/// The values of `known` options, given as `a=1,b=2`, each with its default and its range.
fn options<const N: usize>(list: &str, known: [(&str, u64, std::ops::RangeInclusive<u64>); N]) -> Result<[u64; N]> {
    let mut values = known.each_ref().map(|option| option.1);
    for item in list.split(',').map(str::trim).filter(|item| !item.is_empty()) {
        let (name, value) = item.split_once('=').map_or((item, ""), |(name, value)| (name.trim(), value.trim()));
        let names = known.each_ref().map(|option| option.0);
        let Some(index) = names.iter().position(|known| *known == name) else {
            let hint = if N == 0 {
                "it has none; its sizes are constants".to_owned()
            } else {
                format!("it has {}", names.join(", "))
            };
            return Err(Error::input(format!("this family has no option `{name}`")).note(hint));
        };
        let range = &known[index].2;
        let wrong = || {
            Error::input(format!(
                "`{name}` must be a whole number from {} to {}, not `{value}`",
                range.start(),
                range.end()
            ))
        };
        values[index] = value.parse().ok().filter(|value| range.contains(value)).ok_or_else(wrong)?;
    }
    Ok(values)
}

/// Stations in a row, each with two parameters of its own. The result is small only in factored form.
fn pipeline(size: u64) -> String {
    let constants: String =
        (1..=size).map(|station| format!("const double pass{station};\nconst double mend{station};\n")).collect();
    let commands = |station: u64| {
        format!(
            "    [] passed = {} & condition = SOUND -> pass{station} : (passed' = {station}) + 1 - pass{station} : (condition' = FAULTY);\n    \
             [] passed = {0} & condition = FAULTY -> mend{station} : (condition' = SOUND) + 1 - mend{station} : (condition' = SCRAP) & (passed' = 0);\n",
            station - 1
        )
    };
    format!(
        "// A part goes through {size} stations. One that fails a station is mended and tried again, or scrapped.\ndtmc\n\n{constants}\n\
         const int SOUND = 0;\nconst int FAULTY = 1;\nconst int SCRAP = 2;\n\n\
         module line\n    passed : [0..{size}];\n    condition : [SOUND..SCRAP];\n\n{}    [] passed = {size} | condition = SCRAP -> true;\nendmodule\n\n\
         label \"shipped\" = passed = {size};\n",
        (1..=size).map(commands).collect::<String>()
    )
}

/// Its graph is a hypercube, the densest of the families.
fn repairs(size: u64) -> String {
    let machine = |own: u64| {
        format!(
            "module machine{own}\n    down{own} : bool;\n    [] !down{own} -> p * {} / {size} : (down{own}' = true) + 1 - p * {0} / {size} : true;\n    \
             [] down{own} -> 1/2 : (down{own}' = false) + 1/2 : true;\nendmodule\n",
            own + 1
        )
    };
    format!(
        "// {size} machines, each more prone to fail than the one before. In each step one of them may fail or be repaired.\ndtmc\n\n\
         const double p; // the last machine fails\n\n{}\nlabel \"all_down\" = {};\n",
        (0..size).map(machine).collect::<String>(),
        (0..size).map(|own| format!("down{own}")).collect::<Vec<String>>().join(" & ")
    )
}

impl Family {
    /// The model for a name such as `brp`, `herman:size=9` or `random:states=40,depth=3,seed=1`.
    pub fn parse(specification: &str) -> Result<Self> {
        let (name, list) = specification.split_once(':').unwrap_or((specification, ""));
        let file = |text: &str, property| options(list, []).map(|[]| (text.to_owned(), property));
        let (text, property) = match name.trim() {
            "brp" => file(include_str!("../../models/brp.pm"), "P=? [F \"gave_up\"]")?,
            "crowds" => file(include_str!("../../models/crowds.pm"), "P=? [F \"exposed\"]")?,
            "nand" => file(include_str!("../../models/nand.pm"), "P=? [F \"reliable\"]")?,
            "zeroconf" => file(include_str!("../../models/zeroconf.pm"), "P=? [F \"unique\"]")?,
            "grid" => file(include_str!("../../models/grid.pm"), "P=? [F \"east_wall\"]")?,
            "relay" => (rings::relay(options(list, [("size", 7, 3..=63)])?[0])?, "R=? [F \"one_token\"]"),
            "herman" => (rings::herman(options(list, [("size", 7, 3..=63)])?[0])?, "R=? [F \"one_token\"]"),
            "pipeline" => (pipeline(options(list, [("size", 10, 1..=LARGEST_SIZE)])?[0]), "P=? [F \"shipped\"]"),
            "queues" => file(include_str!("../../models/queues.pm"), "T=? [F \"full\"]")?,
            "polling" => file(include_str!("../../models/polling.pm"), "T=? [F \"all_full\"]")?,
            "maze" => file(include_str!("../../models/maze.pm"), "P=? [F \"found\"]")?,
            "inventory" => file(include_str!("../../models/inventory.pm"), "R=? [F \"sold_out\"]")?,
            "rover" => file(include_str!("../../models/rover.pm"), "Pmax=? [F \"across\"]")?,
            "dispatch" => file(include_str!("../../models/dispatch.pm"), "Rmin=? [F \"done\"]")?,
            "repairs" => (repairs(options(list, [("size", 5, 1..=24)])?[0]), "T=? [F \"all_down\"]"),
            "workflow" => {
                let [operations, services, parameters] =
                    options(list, [("operations", 6, 1..=10_000), ("services", 3, 1..=100), FEWER])?;
                (wide::workflow(operations, services, parameters), "P=? [F \"served\"]")
            }
            "network" => {
                let [layers, width, parameters] =
                    options(list, [("layers", 4, 1..=1000), ("width", 3, 2..=20), FEWER])?;
                (wide::network(layers, width, parameters), "P=? [F \"all_on\"]")
            }
            "controller" => {
                let [size, zone, parameters] = options(list, [("size", 8, 2..=1000), ("zone", 2, 1..=1000), FEWER])?;
                (wide::controller(size, zone, parameters), "P=? [F \"home\"]")
            }
            "random" => {
                let known = [
                    ("states", 30, 1..=LARGEST_SIZE),
                    ("depth", 2, 0..=LARGEST_SIZE),
                    ("parameters", 2, 0..=1000),
                    ("seed", 0, 0..=u64::MAX),
                ];
                let [states, depth, parameters, seed] = options(list, known)?;
                (random::chain(states, depth, parameters, seed), "P=? [F \"goal\"]")
            }
            _ => {
                return Err(Error::input(format!("unknown family `{name}`"))
                    .suggest(name, NAMES)
                    .note(format!("the families are {}", NAMES.join(", "))));
            }
        };
        Ok(Self { text, property })
    }
}
