//! Exports, read back by the real programs; saved solutions; and evaluation.

use crate::{NESTED, RUIN, Sandbox, python, stdout, values};
use ratchain::Solution;

/// The running example with parameters whose names are taken in Python, SymPy and SMT-LIB.
fn with_awkward_names() -> Sandbox {
    let model = NESTED.replace("double p", "double lambda").replace("p :", "lambda :").replace("-p)", "-lambda)");
    Sandbox::new(&model.replace("double q", "double E").replace("q :", "E :").replace("-q)", "-E)"))
}

#[test]
fn sympy_reads_every_form() {
    let sandbox = with_awkward_names();
    for form in ["computed", "factored", "expanded"] {
        sandbox.text(&[
            "export",
            "model.pm",
            "--prop=P=? [F s=5] // coding: x\nR=? [F s=5]",
            "--format=sympy",
            "--form",
            form,
            "-o",
            &format!("{form}.py"),
        ]);
    }
    let script = "import sympy, computed, factored, expanded\nfor m in (computed, factored, expanded):\n  \
        at = dict(zip(m.parameters, (sympy.Rational(2, 7), sympy.Rational(3, 5))))\n  \
        print(m.parameters, m.f.subs(at), m.results[1], all(c.subs(at) for c in m.constraints))";
    assert_eq!(python(&sandbox, "sympy", script), "[lambda, E] 44/59 oo True\n".repeat(3));
}

#[test]
fn sympy_reads_a_long_sum_and_agrees_on_a_derivative() {
    let sandbox = Sandbox::new(RUIN);
    let export = ["export", "model.pm", "--const=N=120", "--prop=P=? [F cash=N]", "--format=sympy", "--form=expanded"];
    sandbox.text(&[&export[..], &["-o", "plain.py"]].concat());
    sandbox.text(&[&export[..], &["-o", "slope.py", "--derivative=p"]].concat());
    let script = "import sympy, plain, slope\nat = {plain.p: sympy.Rational(1, 3)}\nprint(plain.f.subs(at) * (2**120 - 1), plain.f.diff(plain.p).subs(at) == slope.f.subs(at))";
    assert_eq!(python(&sandbox, "sympy", script), "1 True\n");
}

#[test]
fn both_solvers_read_smtlib() {
    let sandbox = with_awkward_names();
    for form in ["factored", "expanded"] {
        let script = sandbox.text(&["export", "model.pm", "--prop=P=? [F s=5]", "--format=smtlib", "--form", form]);
        for (relation, verdict) in [("=", "sat\n"), ("distinct", "unsat\n")] {
            sandbox.write("query.smt2", format!("{script}(assert (and (= lambda_ (/ 2 7)) (= E 0.6) ({relation} result.1 (/ 44 59))))\n(check-sat)\n"));
            for solver in ["z3", "cvc5"] {
                assert_eq!(stdout(sandbox.program(solver, &["query.smt2"]).output().unwrap()), verdict, "{solver}");
            }
        }
    }
}

#[test]
fn latex_and_storms_layout() {
    let sandbox = Sandbox::new(
        "dtmc const double lambda; const double p_1; module m x : [0..2]; [] x=0 -> lambda^2 : (x'=1) + p_1 : true + 1-lambda^2-p_1 : (x'=2); endmodule",
    );
    let export = |format| sandbox.text(&["export", "model.pm", "--prop=P=? [F x=1]", "--format", format]);
    assert_eq!(
        export("latex"),
        "% P=? [F x=1] from x=0\n\\[ \\frac{\\lambda^{2}}{\\left(1-\\mathit{p\\_1}\\right)} \\]\n"
    );
    let constraints = "$Well-formed Constraints: \n(<= (* (- 1) p_1) 0)\n(<= (+ (* lambda lambda) p_1 (- 1)) 0)\n\
        $Graph-preserving Constraints: \n(< (* (- 1) p_1) 0)\n(< (+ (* lambda lambda) p_1 (- 1)) 0)\n(!= lambda 0)\n";
    assert_eq!(export("storm"), format!("$Parameters: lambda; p_1; \n$Result: lambda^2/(1-p_1)\n{constraints}"));
}

#[test]
fn drn_survives_a_round_trip() {
    let sandbox = Sandbox::new(include_str!("../seeds/model/tour.pm"));
    sandbox.text(&["export", "model.pm", "--format=drn", "-o", "first.drn"]);
    sandbox.text(&["export", "first.drn", "--format=drn", "-o", "second.drn"]);
    assert!(sandbox.read("first.drn").contains("@placeholders\n$0 : "));
    let properties =
        "--prop=S=? [\"goal\"]; R{\"cost\"}=? [F \"goal\"]; R=? [I=2]; R=? [C<=3]; P=? [X \"init\" | \"deadlock\"]";
    let [model, first, second] = ["model.pm", "first.drn", "second.drn"]
        .map(|file| sandbox.text(&["export", file, properties, "--form=expanded"]));
    assert!(model == first && model == second && model.lines().count() == 5);
}

#[test]
fn graphviz_draws_the_nested_sccs() {
    let sandbox = Sandbox::new(&NESTED.replace("\"end\"", "\"e\\N<d>\\\""));
    sandbox.text(&["export", "model.pm", "--format=dot", "-o", "chain.dot"]);
    let svg = stdout(sandbox.program("dot", &["-Tsvg", "chain.dot"]).output().unwrap());
    assert_eq!(
        [
            svg.matches("class=\"cluster\"").count(),
            svg.matches("class=\"node\"").count(),
            svg.matches("class=\"edge\"").count()
        ],
        [4, 9, 17]
    );
    assert!(svg.contains(">e\\N&lt;d&gt;\\<"));
}

#[test]
fn a_saved_solution_serves_every_command_without_the_model() {
    let sandbox = Sandbox::new(NESTED);
    sandbox.text(&["solve", "model.pm", "--prop=\"reach\": P=? [F s=5]; R<9 [F \"end\"]", "--save=saved.json"]);
    std::fs::remove_file(sandbox.path("model.pm")).unwrap();
    assert_eq!(
        sandbox.text(&["eval", "saved.json", "--select=reach", "--at=p=2/7,q=0.6", "--exact"]),
        "p,q,reach,note\n2/7,3/5,44/59,\n"
    );
    let report = sandbox.json(&["synth", "saved.json", "--select=1", "--bound=<=0.4"]);
    assert!(report["verdict"] == "unsat" && report["property"] == "P<=2/5 [F s=5]");
    assert!(sandbox.json(&["regions", "saved.json", "--select=2"])["coverage"].as_f64() >= Some(0.95));
    sandbox.fails(&["synth", "saved.json"], 2, "--select");
    sandbox.fails(&["eval", "saved.json", "--at=p=1,q=1"], 2, "removes an edge");

    let saved = sandbox.read("saved.json");
    for (text, message) in [
        (saved.replace("\"version\":1", "\"version\":4"), "version 4"),
        (saved[..300].to_owned(), "not a whole"),
        (saved.replacen("[1,0]", "[1]", 1), "exponents"),
    ] {
        sandbox.write("damaged.json", text);
        sandbox.fails(&["export", "damaged.json"], 2, message);
    }
}

/// The fixture must never be regenerated: it is what users have stored.
#[test]
fn version_1_of_the_saved_solution_opens() {
    let solution = Solution::load(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/solution-v1.json")).unwrap();
    assert_eq!(values(&solution, "p=1/2"), [format!("{}/{}", (1u64 << 40) - 1, 1u64 << 40), "inf".to_owned()]);
    let answer = &solution.answers()[0];
    assert_eq!(
        (answer.name.as_deref(), answer.initial_state.as_str(), answer.to_string()),
        (Some("sent"), "tries=0,sent=false", "1-p^40".to_owned())
    );
    assert_eq!(answer.bound.as_ref().unwrap().threshold.to_string(), "9/10");
    assert_eq!(solution.constraints().well_defined[1].origin.as_deref(), Some("retry.pm:1:107"));
}

/// In doubles, the expanded `(1-p)^200` at 0.9 is off by over two hundred orders of magnitude.
#[test]
fn every_printed_digit_is_right() {
    let sandbox = Sandbox::new(
        "dtmc const double p; module m n : [0..201]; [] n<200 -> 1-p : (n'=n+1) + p : (n'=201); [] n>=200 -> true; endmodule",
    );
    let table = sandbox.text(&[
        "eval",
        "model.pm",
        "--prop=\"f\": P=? [F n=200]",
        "--method=param",
        "--grid=p=0.9:1.1:3",
        "--derivative=p",
        "--digits=30",
    ]);
    let rows: Vec<&str> = table.lines().collect();
    assert_eq!(rows[..2], ["p,f,d/dp f,note", "0.9,1e-200,-2e-197,"]);
    assert!(rows[2].starts_with("1,0,,changes the graph") && rows[3].contains("not well defined"), "{table}");
}

#[test]
fn names_beyond_ascii() {
    let sandbox = Sandbox::new(
        "@type: DTMC\n@parameters\nλ p.fail p_fail\n@model\nstate 0 init\naction 0\n1 : λ*p.fail*p_fail^2\n\
         2 : 1-λ*p.fail*p_fail^2\nstate 1 done\naction 0\n1 : 1\nstate 2\naction 0\n2 : 1\n",
    );
    let run = |command: &[&str]| sandbox.text(&[command, &["model.pm", "--prop=P>=0.2 [F \"done\"]"]].concat());
    assert!(run(&["solve", "--at=λ=1/2,p.fail=1/3,p_fail=1/5", "--save=saved.json"]).contains("1/150"));
    assert!(sandbox.text(&["eval", "saved.json", "--grid=λ=1,p.fail=0.5,p_fail=0.5"]).starts_with("λ,p.fail,p_fail,"));
    assert!(run(&["synth", "--samples=0", "--region=0.5<=λ<=0.6,*=0:1", "--json"]).contains("\"checked\":true"));
    for form in ["--form=closed", "--form=circuit"] {
        let latex = run(&["export", "--format=latex", form]);
        assert!(latex.is_ascii() && latex.contains("\\lambda") && latex.contains("p\\_fail\\_"), "{latex}");
    }
    sandbox.write("named.py", run(&["export", "--format=sympy"]));
    let script = "import named; print(named.f.subs({named.parameters[0]: 2, named.parameters[1]: 3, 'p_fail': 5}), named.parameters[1])";
    assert_eq!(crate::python(&sandbox, "sympy", script), "150 p.fail\n");
    sandbox.fails(&["export", "saved.json", "--format=storm"], 2, "cannot hold a parameter named `λ`");
}

#[test]
fn drn_names_what_it_loses() {
    let sandbox = Sandbox::new(
        "dtmc const double p; module m s : [0..2]; [paid] s=0 -> p : (s'=1) + 1-p : (s'=2); [free] s=0 -> (s'=2);
        [] s>0 -> true; endmodule label \"never\" = s>2;
        rewards \"fare\" [paid] true : 6; endrewards rewards \"steps\" [paid] true : 1; [free] true : 1; endrewards",
    );
    let output = sandbox.command(&["export", "model.pm", "--format=drn"]).output().unwrap();
    let warnings = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        warnings.contains("\"fare\" are averaged") && warnings.contains("\"never\"") && !warnings.contains("steps")
    );
    let text = crate::stdout(output);
    assert!(text.contains("action 0 [3,1]") && text.matches("\t\t2 : ").count() == 2, "{text}");
}
