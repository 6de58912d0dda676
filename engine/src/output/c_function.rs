//! One C function from a list of statements. Optimisers take quadratic time on a long basic block, so it is cut into
//! parts that pass their values through a work array.

use hashbrown::HashMap;

/// Enough to make the calls cheap, and few enough to keep the optimiser linear.
const OPERATIONS_IN_A_PART: usize = 120;
/// A larger work array comes from the heap, since a thread's stack can be small.
const MOST_SLOTS_ON_THE_STACK: usize = 8192;

/// GCC's heavy passes take four times as long on straight-line arithmetic, and do not make it faster.
const PART_MACRO: &str = "#if defined(__GNUC__) && !defined(__clang__)
#define RATCHAIN_PART __attribute__((optimize(\"Og\"))) static
#else
#define RATCHAIN_PART static
#endif

";

/// `target = expression`. A target that starts with `_` is a definition, which later expressions read by that name.
pub(super) type Statement = (String, String);

/// Names, numbers and single signs.
fn tokens(expression: &str) -> impl Iterator<Item = &str> {
    let pieces = expression.split_inclusive(['+', '-', '*', '/', '(', ')']);
    pieces.flat_map(|piece| {
        <[&str; 2]>::from(piece.split_at(piece.trim_end_matches(['+', '-', '*', '/', '(', ')']).len()))
    })
}

fn cut(statements: &[Statement]) -> Vec<&[Statement]> {
    let (mut parts, mut start, mut operations) = (Vec::new(), 0, 0);
    for (position, (_, expression)) in statements.iter().enumerate() {
        operations += 1 + expression.matches(['+', '-', '*', '/']).count();
        if operations >= OPERATIONS_IN_A_PART || position + 1 == statements.len() {
            parts.push(&statements[start..=position]);
            (start, operations) = (position + 1, 0);
        }
    }
    parts
}

/// The body of each part, and the slots of the work array `w`. A slot is free again after the last part that reads it.
fn bodies(parts: &[&[Statement]]) -> (Vec<String>, usize) {
    let mut last_reader: HashMap<&str, usize> = HashMap::new();
    for (number, part) in parts.iter().enumerate() {
        let reads = part.iter().flat_map(|(_, expression)| tokens(expression)).filter(|token| token.starts_with('_'));
        last_reader.extend(reads.map(|name| (name, number)));
    }
    let (mut slot_of, mut free, mut slots) = (HashMap::<&str, usize>::new(), Vec::new(), 0..);
    let (mut freed_after, mut bodies) = (vec![Vec::new(); parts.len()], Vec::new());
    for (number, part) in parts.iter().enumerate() {
        let mut body = String::new();
        for (target, expression) in *part {
            let rename = |token: &str| match slot_of.get(token) {
                Some(slot) => format!("w[{slot}]"),
                None if token.starts_with('_') => format!("t{token}"),
                None => token.to_owned(),
            };
            let expression: String = tokens(expression).map(rename).collect();
            body += &match last_reader.get(target.as_str()) {
                Some(&last) if last > number => {
                    let slot = free.pop().or_else(|| slots.next()).unwrap_or_default();
                    slot_of.insert(target, slot);
                    freed_after[last].push(slot);
                    format!("    w[{slot}] = {expression};\n")
                }
                _ if target.starts_with('_') => format!("    const double t{target} = {expression};\n"),
                _ => format!("    {target} = {expression};\n"),
            };
        }
        free.append(&mut freed_after[number]);
        bodies.push(body);
    }
    (bodies, slots.start)
}

/// The function `name(x, outputs...)`, with `remark` above it and its parts before that.
pub(super) fn function(name: &str, outputs: &[&str], remark: &str, statements: &[Statement]) -> String {
    let parameters =
        format!("const double *x{}", outputs.iter().map(|output| format!(", double *{output}")).collect::<String>());
    let unused: String = ["x"].iter().chain(outputs).map(|name| format!(" (void){name};")).collect();
    let (bodies, slots) = bodies(&cut(statements));
    if bodies.len() <= 1 {
        return format!("// {remark}\nvoid {name}({parameters}) {{\n   {unused}\n{}}}\n", bodies.concat());
    }
    let mut text = PART_MACRO.to_owned();
    for (number, body) in bodies.iter().enumerate() {
        text += &format!(
            "RATCHAIN_PART void {name}_{number}({parameters}, double *restrict w) {{\n   {unused} (void)w;\n{body}}}\n\n"
        );
    }
    let list: String = (0..bodies.len()).map(|number| format!("        {name}_{number},\n")).collect();
    let (allocate, release) = match slots <= MOST_SLOTS_ON_THE_STACK {
        true => (format!("double w[{}];", slots.max(1)), ""),
        false => (format!("double *w = malloc({slots} * sizeof *w);\n    if (!w) abort();"), "    free(w);\n"),
    };
    text + &format!(
        "// {remark}\nvoid {name}({parameters}) {{\n    \
         // The list is volatile, so that the compiler does not join the parts again.\n    \
         static void (*const volatile parts[])({parameters}, double *w) = {{\n{list}    }};\n    {allocate}\n    \
         for (int part = 0; part < {}; part++) parts[part](x, {}, w);\n{release}}}\n",
        bodies.len(),
        outputs.join(", "),
    )
}
