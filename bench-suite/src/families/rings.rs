//! Herman's self-stabilising ring (1990). A node has a token if its bit equals its neighbour's.

use ratchain::{Error, Result};

/// `node` gets a node's number and that of its neighbour.
fn ring(size: u64, [title, globals]: [&str; 2], node: impl Fn(u64, u64) -> String) -> Result<String> {
    if size.is_multiple_of(2) {
        return Err(Error::input("Herman's ring needs an odd size"));
    }
    let pairs = || (0..size).map(|own| (own, (own + size - 1) % size));
    let tokens: Vec<String> = pairs().map(|(own, behind)| format!("(high{own} = high{behind} ? 1 : 0)")).collect();
    Ok(format!(
        "// Herman's self-stabilising ring (1990) of {size} nodes, {title}.\ndtmc\n\n\
         const double p; // a node with a token picks the low bit\n\n{globals}{}\nlabel \"one_token\" = {} = 1;\n\n\
         rewards \"rounds\"\n    [round] true : 1;\nendrewards\n",
        pairs().map(|(own, behind)| node(own, behind)).collect::<String>(),
        tokens.join(" + ")
    ))
}

pub(super) fn herman(size: u64) -> Result<String> {
    ring(size, ["each of which starts with a token", ""], |own, behind| {
        format!(
            "module node{own}\n    high{own} : bool;\n    \
             [round] high{own} = high{behind} -> 1 - p : (high{own}' = true) + p : (high{own}' = false);\n    \
             [round] high{own} != high{behind} -> (high{own}' = high{behind});\nendmodule\n"
        )
    })
}

/// It has the same answer, but the turns hide the ring's symmetry from bisimulation.
pub(super) fn relay(size: u64) -> Result<String> {
    let clock = format!(
        "module clock\n    turn : [0..{size}];\n{}    [round] turn = {size} -> (turn' = 0);\nendmodule\n",
        (0..size).map(|own| format!("    [pick{own}] turn = {own} -> (turn' = {});\n", own + 1)).collect::<String>()
    );
    ring(size, ["which pick their next bits in turn", &clock], |own, behind| {
        format!(
            "module node{own}\n    high{own} : bool;\n    next{own} : bool;\n    \
             [pick{own}] high{own} = high{behind} -> 1 - p : (next{own}' = true) + p : true;\n    \
             [pick{own}] high{own} != high{behind} -> (next{own}' = high{behind});\n    \
             [round] true -> (high{own}' = next{own}) & (next{own}' = false);\nendmodule\n"
        )
    })
}
