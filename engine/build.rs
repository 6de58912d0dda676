//! Links the programs statically where the system has glibc's archives. The dynamic loader would take a fifth of a
//! short run. `RATCHAIN_DYNAMIC=1` switches this off.
//!
//! `-C target-feature=+crt-static` cannot be given to the programs alone, and it breaks procedural macros and the
//! Python module. So linker scripts, which are found before the shared libraries, stand in for those.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

/// Each library that the standard library asks for, with the archives that replace it.
const LIBRARIES: [(&str, &[&str]); 7] = [
    ("gcc_s", &["gcc_eh", "gcc"]),
    ("c", &["c", "gcc_eh", "gcc"]),
    ("m", &["m"]),
    ("util", &["util"]),
    ("rt", &["rt"]),
    ("pthread", &["pthread"]),
    ("dl", &["dl"]),
];

fn has_archive(name: &str) -> bool {
    let found = Command::new("cc").arg(format!("-print-file-name=lib{name}.a")).output();
    found.is_ok_and(|found| Path::new(String::from_utf8_lossy(&found.stdout).trim()).is_absolute())
}

fn main() -> io::Result<()> {
    println!("cargo::rerun-if-env-changed=RATCHAIN_DYNAMIC");
    let setting = |name: &str| env::var(name).unwrap_or_default();
    // A linker or flags of the user's own, such as a sanitizer's, may need the loader.
    let is_plain =
        ["RATCHAIN_DYNAMIC", "RUSTC_LINKER", "CARGO_ENCODED_RUSTFLAGS"].iter().all(|name| setting(name).is_empty());
    let is_native_glibc = setting("TARGET") == setting("HOST") && setting("TARGET").ends_with("linux-gnu");
    if !is_plain || !is_native_glibc || !LIBRARIES.iter().flat_map(|library| library.1).all(|name| has_archive(name)) {
        return Ok(());
    }
    let folder = PathBuf::from(setting("OUT_DIR"));
    for (name, archives) in LIBRARIES {
        let members: Vec<String> = archives.iter().map(|archive| format!("-l:lib{archive}.a")).collect();
        fs::write(folder.join(format!("lib{name}.so")), format!("GROUP({})\n", members.join(" ")))?;
    }
    for argument in [&format!("-L{}", folder.display()), "-no-pie", "-static"] {
        println!("cargo::rustc-link-arg-bins={argument}");
    }
    Ok(())
}
