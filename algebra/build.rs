//! Links one FLINT for the whole machine, and builds it if this is the first time.
//!
//! This runs only where `.cargo/config.toml` has switched flint3-sys's own build script off. Anywhere
//! else, as under `cargo install --git`, that script builds FLINT in the target folder as usual.

use std::env;
use std::error::Error;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::Command;

/// The version that `Cargo.toml` pins, since the bindings must match the library.
const VERSION: &str = "3.6.1";
/// What FLINT's configure reads. Each setting of these has a library of its own.
const CONFIGURATION: [&str; 3] = ["CC", "CPPFLAGS", "build_alias"];
/// These would steer the inner Cargo. `CFLAGS`, even if empty, would build FLINT without optimisation.
const WITHHELD: [&str; 6] = [
    "CFLAGS",
    "RUSTFLAGS",
    "CARGO_ENCODED_RUSTFLAGS",
    "RUSTC_WORKSPACE_WRAPPER",
    "RUSTC_WRAPPER",
    "CARGO_BUILD_TARGET",
];

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn setting(name: &str) -> Option<String> {
    println!("cargo::rerun-if-env-changed={name}");
    env::var(name).ok().filter(|value| !value.is_empty())
}

/// FLINT tunes itself to the processor, and the nodes of a cluster share one home folder.
fn processor() -> String {
    let text = fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let features = text.lines().find(|line| line.starts_with("flags") || line.starts_with("Features"));
    let is_instruction_set =
        |word: &&str| ["avx", "bmi", "adx", "fma", "sse", "sve"].iter().any(|set| word.starts_with(set));
    features.unwrap_or_default().split_whitespace().filter(is_instruction_set).collect()
}

fn cache_folder() -> Result<PathBuf> {
    let usual = || {
        let caches = setting("XDG_CACHE_HOME").or_else(|| Some(setting("HOME")? + "/.cache"))?;
        Some(caches + "/ratchain")
    };
    let root = setting("RATCHAIN_CACHE").or_else(usual).ok_or("set RATCHAIN_CACHE to a folder for FLINT")?;
    let key = format!("{:?} {}", CONFIGURATION.map(setting), processor());
    // FNV-1a, since the standard hasher may change with the compiler.
    let hash = key.bytes().fold(0x811c_9dc5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193));
    Ok(std::path::absolute(root)?.join(format!("flint-{VERSION}-{}-{hash:08x}", env::var("TARGET")?)))
}

/// Names the path and the remedy, which an error of the operating system does not.
fn cannot(action: &str, path: &Path, cause: &std::io::Error) -> String {
    let remedy = "set RATCHAIN_CACHE to a folder that you can write to";
    format!("cannot {action} {} for the FLINT cache: {cause}; {remedy}", path.display())
}

/// Makes other builds wait until the result is dropped. `None` if the file system has no locks.
fn lock(folder: &Path) -> Result<Option<File>> {
    let path = folder.join("lock");
    let file = File::create(&path).map_err(|cause| cannot("write", &path, &cause))?;
    Ok(file.lock().is_ok().then_some(file))
}

/// Removes what killed builds have left. The caller holds the lock, so no other build is under way.
fn remove_scratch_folders(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if entry.file_name().to_string_lossy().starts_with("scratch") {
            // A folder that cannot be removed only wastes space.
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// Lets flint3-sys build FLINT in a scratch folder, and keeps only the library.
fn build(library: &Path) -> Result<()> {
    // The name is new each time, since the children of a killed build may still write to their folder.
    let now = std::time::UNIX_EPOCH.elapsed()?.as_nanos();
    let scratch = library.with_file_name(format!("scratch-{}-{now}", std::process::id()));
    fs::create_dir(&scratch).map_err(|cause| cannot("create", &scratch, &cause))?;
    let mut cargo = Command::new(env::var("CARGO")?);
    // Cargo finds its configuration from the working folder, so at the root the build script is on.
    cargo.current_dir("/").args(["check", "--release", "--manifest-path", &env::var("CARGO_MANIFEST_PATH")?]);
    cargo.arg("--target-dir").arg(&scratch).env_remove("DEP_FLINT_SHARED");
    if !WITHHELD.iter().fold(&mut cargo, |cargo, name| cargo.env_remove(name)).status()?.success() {
        return Err("FLINT could not be built; `.ci/install-packages build` installs what it needs".into());
    }
    let outputs = fs::read_dir(scratch.join("release/build"))?.flatten();
    let built = outputs.map(|entry| entry.path().join("out/lib/libflint.a")).find(|path| path.exists());
    // The rename is atomic, so builds that run at once without a lock only repeat each other's work.
    fs::rename(built.ok_or("flint3-sys left no libflint.a")?, library)
        .map_err(|cause| cannot("write", library, &cause))?;
    Ok(fs::remove_dir_all(&scratch).map_err(|cause| cannot("remove", &scratch, &cause))?)
}

fn link() -> Result<()> {
    let folder = cache_folder()?;
    let library = folder.join("libflint.a");
    if !library.exists() {
        fs::create_dir_all(&folder).map_err(|cause| cannot("create", &folder, &cause))?;
        // An editor and a terminal may both come here first.
        let lock = lock(&folder)?;
        if lock.is_some() {
            remove_scratch_folders(&folder);
        }
        if !library.exists() {
            build(&library)?;
        }
    }
    println!("cargo::rerun-if-changed={}", library.display());
    println!("cargo::rustc-link-search=native={}", folder.display());
    for name in ["flint", "mpfr", "gmp"] {
        println!("cargo::rustc-link-lib={name}");
    }
    Ok(())
}

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if env::var_os("DEP_FLINT_SHARED").is_some()
        && let Err(error) = link()
    {
        eprintln!("error: {error}");
        std::process::exit(1);
    }
}
