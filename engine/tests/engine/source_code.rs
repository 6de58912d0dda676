//! Exported C and NumPy against exact values, on functions that cancel when they are expanded.

use crate::{Sandbox, python, stdout};
use ratchain::{Config, Model, Rational};

/// Sixty draws that score 0, 1 or 2 hits each.
const URN: &str = "dtmc const double p; const double q; module m n : [0..60]; hits : [0..21];
    [] n<60 & hits<21 -> p : (n'=n+1) & (hits'=hits+1) + q/3 : (n'=n+1) & (hits'=min(21,hits+2)) + 1-p-q/3 : (n'=n+1);
    [] n=60 | hits=21 -> true; endmodule";
const PROPERTY: &str = "P=? [F n=60 & hits<21]";
const POINTS: [[f64; 2]; 4] = [[0.125, 0.25], [0.875, 0.25], [0.5, 1.25], [0.001953125, 2.9375]];

/// Checks the value and the first slope that were printed for each point.
#[track_caller]
fn assert_accurate(printed: &str) {
    let solution = Model::from_text("urn.pm", URN).property(PROPERTY).solve(&Config::default()).unwrap();
    let numbers: Vec<f64> = printed.split_whitespace().map(|number| number.parse().unwrap()).collect();
    assert_eq!(numbers.len(), 2 * POINTS.len());
    for (point, found) in POINTS.iter().zip(numbers.chunks(2)) {
        let point = point.map(|at| Rational::from_f64(at).unwrap());
        let value = solution.evaluate(&point).unwrap().values[0].finite().unwrap().to_f64();
        let slope = solution.gradients(&point).unwrap()[0].as_ref().unwrap()[0].to_f64();
        assert!(
            (found[0] / value - 1.0).abs() < 1e-10 && (found[1] / slope - 1.0).abs() < 1e-9,
            "{found:?} {value} {slope}"
        );
    }
}

fn run_c(sandbox: &Sandbox, code: &str) -> String {
    let call = |[p, q]: [f64; 2]| {
        format!(
            "ratchain_gradient((double[]){{{p}, {q}}}, v, g); ratchain_value((double[]){{{p}, {q}}}, v); printf(\"%.17g %.17g \", v[0], g[0]);"
        )
    };
    let main = format!("#include <stdio.h>\nint main(void) {{ double v[1], g[2]; {} }}", POINTS.map(call).concat());
    sandbox.write("urn.c", format!("{code}\n{main}\n"));
    stdout(
        sandbox
            .program("cc", &["-std=c99", "-pedantic", "-Wall", "-Wextra", "-Werror", "urn.c", "-o", "urn"])
            .output()
            .unwrap(),
    );
    stdout(sandbox.program("./urn", &[]).output().unwrap())
}

#[test]
fn a_closed_form_is_exported_without_cancellation() {
    let sandbox = Sandbox::new(URN);
    sandbox.text(&["solve", "model.pm", "--prop", PROPERTY, "--arith=expanded", "--save=saved.json"]);
    let library = Model::from_text("urn.pm", URN).property(PROPERTY).solve(&Config::default()).unwrap();
    let codes = [
        sandbox.text(&["export", "saved.json", "--format=c"]),
        sandbox.text(&["export", "model.pm", "--prop", PROPERTY, "--format=c", "--form=expanded"]),
        library.export("c").unwrap(),
    ];
    for code in codes {
        assert!(code.contains("ratchain_gradient_9(") && !code.contains("warning"));
        assert_accurate(&run_c(&sandbox, &code));
    }
    sandbox.write("urn.py", sandbox.text(&["export", "saved.json", "--format=numpy"]));
    assert_accurate(&python(
        &sandbox,
        "numpy",
        &format!("import urn\nfor x in {POINTS:?}: print(urn.value(x), urn.gradient(x)[0])"),
    ));
}

#[test]
fn a_form_that_cannot_be_mended_is_refused_or_marked() {
    let sandbox = Sandbox::new(crate::COIN);
    let save = |property: &str| sandbox.text(&["solve", "model.pm", "--prop", property, "--save=saved.json"]);
    // This power is small inside the interval, where it cancels in any basis.
    save("pow(3*p*p-1, 90) + p");
    sandbox.fails(&["export", "saved.json", "--format=c"], 2, "saved with --form circuit");
    // This one cancels near 0, and its degree is too high to multiply it out.
    save("1 - pow(P=? [F s=2] * (1+p) * (1+p*p), 1000)");
    let output = sandbox.command(&["export", "saved.json", "--format=numpy"]).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stderr).contains("a far smaller value"));
    assert!(stdout(output).contains("# warning: in doubles the error is below 1e-10"));
}
