use serde_json::Value;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::time::Duration;

const LAB: &str = env!("CARGO_BIN_EXE_ratchain-lab");
const EXPERIMENT: &str = r#"
version = 1
name = "<script>x</script> & 100%"
repeats = 2
config = [{ name = "=scc|1", method = "scc" }, { name = "auto", set = { lumping = "off", memo = false, threads = 1 } }]
[[instance]]
name = "own_model"
model = "coin.pm"
prop = "P=? [F x=1]"
[[instance]]
name = "grid"
family = "grid"
const = "N=4"
"#;
const COIN: &str = "dtmc const double p; module m x : [0..2]; [] x=0 -> p : (x'=1) + 1-p : (x'=2); endmodule";

struct Lab(tempfile::TempDir);

impl Lab {
    fn new(experiment: &str) -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.write("e.toml", experiment);
        lab.write("coin.pm", COIN);
        lab
    }

    fn write(&self, name: &str, text: &str) {
        std::fs::write(self.0.path().join(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.0.path().join(name)).unwrap_or_default()
    }

    /// A solver that runs `before`, and then the real one.
    fn wrap(&self, before: &str) {
        self.write("script", &format!("#!/bin/sh\n{before}\nexec '{LAB}' \"$@\"\n"));
        assert!(Command::new("install").current_dir(&self.0).args(["script", "solver"]).status().unwrap().success());
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(LAB);
        command.current_dir(&self.0).arg("experiment").args(arguments);
        command
    }

    #[track_caller]
    fn run(&self, arguments: &[&str], status: i32) -> String {
        let Output { status: found, stdout, stderr } = self.command(arguments).output().unwrap();
        let text = String::from_utf8([stdout, stderr].concat()).unwrap();
        assert_eq!(found.code(), Some(status), "{text}");
        text
    }

    fn records(&self) -> Vec<Value> {
        self.read("e-results/records.jsonl").lines().filter_map(|line| serde_json::from_str(line).ok()).collect()
    }
}

const WRAPPED: [&str; 4] = ["run", "e.toml", "--program", "solver"];

#[test]
fn a_killed_run_resumes_and_loses_no_finished_cell() {
    let lab = Lab::new(EXPERIMENT);
    // The fourth cell hangs until the runner is dead.
    lab.wrap("echo >> calls; if [ $(wc -l < calls) = 4 ]; then while kill -0 $PPID; do sleep 0.05; done; exit 1; fi");
    let mut runner = lab.command(&WRAPPED).stderr(Stdio::null()).spawn().unwrap();
    while lab.read("calls").len() < 4 {
        assert!(runner.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(10));
    }
    assert!(lab.run(&WRAPPED, 2).contains("another run is using"));
    runner.kill().unwrap();
    runner.wait().unwrap();
    let before = lab.records();
    assert_eq!(before.len(), 3);
    assert!(lab.run(&["report", "e-results"], 1).contains("5 cells have not been run"));

    lab.write("e-results/records.jsonl", &(lab.read("e-results/records.jsonl") + "{\"version\":1,\"ke"));
    assert!(lab.run(&WRAPPED, 0).contains("records.jsonl:4: this record was cut short"));
    assert_eq!((&lab.records()[..3], lab.records().len(), lab.read("calls").len()), (&before[..], 8, 9));
}

#[test]
fn a_changed_model_or_program_is_run_again() {
    let lab = Lab::new(EXPERIMENT);
    let records_after_a_run = || {
        lab.run(&WRAPPED, 0);
        lab.records().len()
    };
    lab.wrap("");
    assert_eq!([records_after_a_run(), records_after_a_run()], [8, 8]);
    lab.write("coin.pm", &COIN.replace("x'=1", "x'=0"));
    assert_eq!(records_after_a_run(), 12);
    lab.wrap("# rebuilt");
    assert_eq!(records_after_a_run(), 20);

    let record = &lab.records()[0];
    assert!(
        record["version"] == 1
            && record["seed"] == 0
            && record["hardware"]["cores"].is_u64()
            && record.get("commit").is_some()
    );
    assert_eq!(record["model_sha256"].as_str().unwrap().len(), 64);
    assert_eq!(lab.records()[1]["report"]["config"]["switches"]["memo"], "off");
}

#[test]
fn reports_keep_names_as_text_and_fetch_nothing() {
    let lab = Lab::new(EXPERIMENT);
    lab.run(&["run", "e.toml"], 0);
    let html = lab.read("e-results/report.html");
    assert!(
        !html.contains("<script")
            && !html.contains("src=")
            && !html.contains("href=")
            && html.matches("<svg").count() == 6
    );
    assert!(lab.read("e-results/report.csv").contains("own_model,'=scc|1,ok,2,"));
    assert!(
        lab.read("e-results/report.tex").contains("own\\_model")
            && lab.read("e-results/report.md").contains("=scc\\|1")
    );
    lab.run(&["report", "e-results", "--scatter", "=scc|1", "=scc|1"], 0);
    for plot in ["report-heat-map", "report-profile", "report-cactus", "report-scatter", "report-growth-1", "scatter"] {
        let file = lab.0.path().join(format!("e-results/{plot}.svg"));
        let picture = std::process::Command::new("rsvg-convert").arg(file).output().expect("`make test` installs it");
        assert!(picture.status.success() && picture.stdout.len() > 2000, "{plot}");
    }
}

#[test]
fn timeouts_are_shown_and_disagreements_fail() {
    let lab = Lab::new(EXPERIMENT);
    lab.wrap("case \"$*\" in *=scc*N=4*) echo 'error: reached the time limit' >&2; exit 3;; esac");
    let output = lab.run(&WRAPPED, 0);
    assert!(
        output.lines().any(|line| line.starts_with("grid") && line.contains("TO")) && output.contains("1 of 2"),
        "{output}"
    );
    assert!(lab.read("e-results/report.csv").contains("grid,'=scc|1,TO,2,,,"));

    lab.wrap(&format!(
        "case \"$*\" in *=scc*N=4*) exec '{LAB}' solve --const=p=0.5 --json --cell --prop='P=? [F x=1]' coin.pm;; esac"
    ));
    assert!(lab.run(&WRAPPED, 1).contains("DISAGREEMENT on grid"));
    assert!(lab.read("e-results/report.html").contains("DISAGREEMENT"));
}

#[test]
fn a_faulty_experiment_file_is_refused_before_any_run() {
    let cases = [
        ("repeats", "repaets", "e.toml:4:1: unknown field `repaets`"),
        ("version = 1", "version = 2\nnovel = 1", "has version 2"),
        ("\"scc\" }", "\"scc\", order = \"minfill\" }", "did you mean `min-fill`?"),
        ("lumping", "lumpin", "did you mean `lumping`?"),
        ("coin.pm", "absent.pm", "cannot read absent.pm"),
        ("own_model", "grid", "two instances"),
        ("repeats = 2", "timeout = -1", "positive"),
        ("repeats = 2", "baseline = 'atuo'", "did you mean `auto`?"),
        ("repeats = 2", "precision = 5", "such as 0.05"),
        ("repeats = 2", "precision = nan", "such as 0.05"),
        ("repeats = 2", "budget = 5", "needs a `precision`"),
        ("\"scc\" }", "\"scc\", instances = ['gird'] }", "there is no instance `gird`"),
        (
            "repeats = 2\nconfig = [",
            "control = true\nconfig = [{ name = 'control' }, ",
            "two configurations are named `control`",
        ),
    ];
    for (old, new, message) in cases {
        let lab = Lab::new(&EXPERIMENT.replace(old, new));
        let output = lab.run(&["run", "e.toml"], 2);
        assert!(output.contains(message) && lab.records().is_empty(), "{output}");
    }
}

#[test]
fn ratios_name_their_baseline_and_a_control_states_the_noise() {
    let experiment = EXPERIMENT.replace("repeats = 2", "repeats = 2\nbaseline = 'auto'\ncontrol = true");
    let lab = Lab::new(&experiment.replace("\"scc\" }", "\"scc\", instances = ['grid'] }"));
    assert!(lab.run(&["run", "e.toml"], 0).contains("The control is auto under a second name"));
    let records = lab.records();
    assert_eq!(records.len(), 2 * (1 + 2 + 2));
    let seconds = |config: &str, repeat: u32| {
        let is_it = |own: &&Value| {
            own["config"]["name"] == config && own["instance"]["name"] == "grid" && own["repeat"] == repeat
        };
        records.iter().find(is_it).unwrap()["wall_seconds"].as_f64().unwrap()
    };
    let wanted =
        [0, 1].map(|repeat| seconds("=scc|1", repeat) / seconds("auto", repeat)).iter().product::<f64>().sqrt();
    let csv = lab.read("e-results/report.csv");
    assert!(csv.lines().next().unwrap().ends_with("processor_s,baseline,ratio,ratio_low,ratio_high"));
    let cells: Vec<&str> = csv.lines().find(|line| line.contains("=scc")).unwrap().rsplit(',').collect();
    let [high, low, ratio, processor] = [0, 1, 2, 4].map(|place| cells[place].parse::<f64>().unwrap());
    assert!(cells[3] == "auto" && (ratio - wanted).abs() < 1e-5 && low <= ratio && ratio <= high && processor > 0.0);
}

#[test]
fn rounds_go_on_until_the_budget_is_spent_and_resume_alike() {
    let lab = Lab::new(&EXPERIMENT.replace("repeats = 2", "precision = 1e-9\nbudget = 0.3"));
    lab.run(&["run", "e.toml"], 0);
    let records = lab.records();
    for instance in ["own_model", "grid"] {
        let own: Vec<&Value> = records.iter().filter(|record| record["instance"]["name"] == instance).collect();
        let spent = |runs: &[&Value]| runs.iter().map(|run| run["wall_seconds"].as_f64().unwrap()).sum::<f64>();
        assert!(own.len().is_multiple_of(2) && spent(&own) >= 0.3 && spent(&own[..own.len() - 2]) < 0.3);
    }
    lab.run(&["run", "e.toml"], 0);
    assert_eq!(lab.records().len(), records.len());
}

/// The fixtures must never be regenerated: they are what users have stored.
#[test]
fn version_1_of_experiments_and_records_opens() {
    let (lab, fixtures) = (Lab::new(""), Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/v1"));
    for name in ["experiment.toml", "plan.json", "records.jsonl"] {
        std::fs::copy(fixtures.join(name), lab.0.path().join(name)).unwrap();
    }
    lab.run(&["report", "."], 0);
    assert_eq!(lab.read("report.csv"), std::fs::read_to_string(fixtures.join("report.csv")).unwrap());

    lab.run(&["run", "experiment.toml", "--out", "e-results"], 0);
    assert!(lab.read("report.md").contains("## Ratios"));
    let stored: Value = serde_json::from_str(lab.read("records.jsonl").lines().next().unwrap()).unwrap();
    assert_eq!(
        lab.records()[0]["report"]["results"][0]["fingerprint"],
        stored["report"]["results"][0]["fingerprint"].as_str().unwrap()
    );
}

#[test]
fn slurm_gets_a_job_again_only_when_the_last_is_known_to_have_ended() {
    let lab = Lab::new(EXPERIMENT);
    let install = |name: &str, body: &str| {
        lab.write("script", &format!("#!/bin/sh\n{body}\n"));
        assert!(Command::new("install").current_dir(&lab.0).args(["script", name]).status().unwrap().success());
    };
    install("sbatch", "echo >> ../submitted; echo '77;far'");
    let submit = |squeue: &str| {
        install("squeue", squeue);
        let mut command = lab.command(&["slurm", "e.toml", "--no-wait"]);
        let output = command.env("PATH", lab.0.path()).output().unwrap();
        (lab.read("submitted").len(), String::from_utf8([output.stdout, output.stderr].concat()).unwrap())
    };
    assert_eq!(submit("exit 1").0, 1);

    let (count, text) = submit("case $* in *--clusters=far*) echo 'CLUSTER: far'; echo 77_1;; esac");
    assert!(count == 1 && text.contains("scancel --clusters=far 77"), "{text}");
    let (count, text) = submit("echo 'Unable to contact slurm controller' >&2; exit 1");
    assert!(count == 1 && text.contains("Unable to contact"), "{text}");
    assert_eq!(submit("echo 'CLUSTER: far'").0, 2);
    assert_eq!(submit("echo 'slurm_load_jobs error: Invalid job id specified' >&2; exit 1").0, 3);

    lab.write("e-results/job.json", include_str!("../fixtures/v1/job.json"));
    let (count, text) = submit("case $* in *--clusters*) ;; *--jobs=4711*) echo 4711_0;; esac");
    assert!(count == 3 && text.contains("`scancel 4711`"), "{text}");
    lab.write("e-results/job.json", "{");
    let (count, text) = submit("true");
    assert!(count == 3 && text.contains("job.json"), "{text}");
}
