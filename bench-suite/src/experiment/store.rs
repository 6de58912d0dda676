//! The folder of an experiment: its plan, and its records as JSON Lines. Records are only ever
//! appended, and every later release must read version 1 of both.

use super::{Hardware, Plan};
use crate::report::Results;
use flate2::{Compression, read::GzDecoder, write::GzEncoder};
use ratchain::cli::say;
use ratchain::harness::{CellOutcome, Status, write_bytes_whole, write_whole};
use ratchain::{Error, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;
use std::fs::{File, OpenOptions};
use std::io::{Read, Write};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

pub(super) const VERSION: u64 = 1;
const RECORDS: &str = "records.jsonl";
/// Published records are a twentieth of the size like this.
const PACKED_RECORDS: &str = "records.jsonl.gz";
const PLAN: &str = "plan.json";
/// Each task of a job array appends to a file of its own here.
const SHARDS: &str = "shards";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) version: u64,
    /// A hash of everything that the outcome depends on, but for the repeat.
    pub(crate) key: String,
    pub(crate) repeat: u32,
    pub(crate) instance: Value,
    pub(crate) config: Value,
    pub(crate) seed: u64,
    pub(crate) timeout: f64,
    pub(crate) memory_mb: Option<u64>,
    pub(crate) model_sha256: String,
    pub(crate) program_sha256: String,
    pub(crate) commit: Option<String>,
    pub(crate) hardware: Hardware,
    /// Seconds since 1970.
    pub(crate) finished_at: u64,
    #[serde(flatten)]
    pub(crate) outcome: CellOutcome,
}

/// The record of each key and repeat. An answer or a limit takes precedence over an error.
pub(crate) type Records = BTreeMap<(String, u32), Record>;

pub(crate) struct Store {
    folder: PathBuf,
    _lock: Option<File>,
}

fn versioned<T: DeserializeOwned>(value: Value, place: &str) -> Result<T> {
    if value["version"] != VERSION {
        return Err(Error::input(format!(
            "{place}: this has version {}, and this ratchain reads version {VERSION}",
            value["version"]
        )));
    }
    serde_json::from_value(value).map_err(|cause| Error::input(format!("{place}: {cause}")))
}

pub(crate) fn json_line(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("our records are plain data") + "\n"
}

pub(crate) fn create_folder(path: &Path) -> Result<()> {
    std::fs::create_dir_all(path).map_err(|cause| Error::io("create", path, cause))
}

fn read_unpacked(path: &Path) -> std::io::Result<Vec<u8>> {
    if !path.ends_with(PACKED_RECORDS) {
        return std::fs::read(path);
    }
    let mut bytes = Vec::new();
    GzDecoder::new(File::open(path)?).read_to_end(&mut bytes).map(|_| bytes)
}

impl Store {
    /// Takes the folder for this process alone, and records the plan.
    pub(super) fn create(folder: &Path, plan: &Plan) -> Result<Self> {
        create_folder(folder)?;
        let path = folder.join(".lock");
        let lock = File::create(&path).map_err(|cause| Error::io("write", &path, cause))?;
        // Some network file systems have no locks; only a lock that is held is a reason to stop.
        if matches!(lock.try_lock(), Err(std::fs::TryLockError::WouldBlock)) {
            return Err(Error::input(format!("another run is using {}", folder.display())));
        }
        write_whole(&folder.join(PLAN), &json_line(plan))?;
        Ok(Self { folder: folder.to_owned(), _lock: Some(lock) })
    }

    pub(crate) fn open_existing(folder: &Path) -> Result<Self> {
        let store = Self { folder: folder.to_owned(), _lock: None };
        store.plan().map(|_| store)
    }

    pub(crate) fn folder(&self) -> &Path {
        &self.folder
    }

    pub(super) fn plan(&self) -> Result<Plan> {
        let path = self.folder.join(PLAN);
        let value = serde_json::from_str(&ratchain::harness::read_text(&path)?)
            .map_err(|cause| Error::io("read", &path, cause))?;
        let plan: Plan = versioned(value, &path.display().to_string())?;
        let is_whole =
            plan.keys.len() == plan.instances.len() && plan.keys.iter().all(|row| row.len() == plan.configs.len());
        if is_whole && !plan.keys.is_empty() && !plan.configs.is_empty() {
            Ok(plan)
        } else {
            Err(Error::io("read", &path, "its keys do not match its names"))
        }
    }

    pub(super) fn records(&self) -> Result<Records> {
        let mut files: Vec<PathBuf> =
            self.folder.join(SHARDS).read_dir().into_iter().flatten().flatten().map(|entry| entry.path()).collect();
        files.retain(|path| path.extension().is_some_and(|extension| extension == "jsonl"));
        files.sort();
        files.extend(
            [RECORDS, PACKED_RECORDS].map(|name| self.folder.join(name)).into_iter().filter(|path| path.exists()),
        );
        let mut records = Records::new();
        for path in files {
            let bytes = read_unpacked(&path).map_err(|cause| Error::io("read", &path, cause))?;
            for (line, number) in
                bytes.split(|&byte| byte == b'\n').zip(1..).filter(|(line, _)| !line.trim_ascii().is_empty())
            {
                let place = format!("{}:{number}", path.display());
                let Ok(value) = serde_json::from_slice(line) else {
                    say(&format!("warning: {place}: this record was cut short, and is not used"));
                    continue;
                };
                let record: Record = versioned(value, &place)?;
                let slot = (record.key.clone(), record.repeat);
                if records.get(&slot).is_none_or(|earlier| earlier.outcome.status == Status::Error) {
                    records.insert(slot, record);
                }
            }
        }
        Ok(records)
    }

    /// Appends a record and waits until it is on disk. `shard` names the task of a job array.
    pub(super) fn append(&self, record: &Record, shard: Option<usize>) -> Result<()> {
        let path =
            shard.map_or(self.folder.join(RECORDS), |index| self.folder.join(SHARDS).join(format!("{index}.jsonl")));
        path.parent().map_or(Ok(()), create_folder)?;
        let append = || {
            let mut file = OpenOptions::new().read(true).append(true).create(true).open(&path)?;
            // A killed run may have left half a line, which must not swallow this one.
            let mut last = [b'\n'];
            file.metadata()?.len().checked_sub(1).map_or(Ok(()), |offset| file.read_exact_at(&mut last, offset))?;
            file.write_all(format!("{}{}", if last == [b'\n'] { "" } else { "\n" }, json_line(record)).as_bytes())?;
            file.sync_data()
        };
        append().map_err(|cause| Error::io("write", &path, cause))
    }

    pub(crate) fn results(&self) -> Result<Results> {
        Ok(Results::new(self.plan()?, &self.records()?))
    }

    pub(crate) fn forget_records(&self) -> Result<()> {
        write_whole(&self.folder.join(RECORDS), "")
    }

    /// Writes the plan and its current records to `folder`, which then opens like this one.
    pub(crate) fn publish(results: &Results, folder: &Path) -> Result<()> {
        create_folder(folder)?;
        write_whole(&folder.join(PLAN), &json_line(&results.plan))?;
        let (path, mut packer) = (folder.join(PACKED_RECORDS), GzEncoder::new(Vec::new(), Compression::best()));
        let packed = results.records().try_for_each(|record| packer.write_all(json_line(record).as_bytes()));
        write_bytes_whole(
            &path,
            &packed.and_then(|()| packer.finish()).map_err(|cause| Error::io("write", &path, cause))?,
        )?;
        // Unpacked records of an earlier publication would take precedence.
        match std::fs::remove_file(folder.join(RECORDS)) {
            Err(cause) if cause.kind() != std::io::ErrorKind::NotFound => {
                Err(Error::io("replace", &folder.join(RECORDS), cause))
            }
            _ => Ok(()),
        }
    }
}
