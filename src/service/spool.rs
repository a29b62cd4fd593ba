//! The state folder. A job is written and synced here before its client hears of it.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::{self, DirBuilder, File};
use std::io;
use std::os::unix::fs::DirBuilderExt;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use uuid::Uuid;

use super::folder::{Folder, read_or_write};
use super::limits;
use super::record::{Content, Record, Stage};

const FORMAT: &str = "1";
/// A service that was killed lets go of the folder a moment later.
const LOCK_WAIT: Duration = Duration::from_secs(1);

/// Is told how a job has ended, once that is on disk.
pub type Follower = Box<dyn FnOnce(&Record) + Send>;

pub struct Spool {
    pub folder: Folder,
    jobs: BTreeMap<i32, Record>,
    last_id: i32,
    followers: BTreeMap<i32, Follower>,
    /// The ended jobs that are known to have lost their picture and document.
    stripped: BTreeSet<i32>,
    /// The job that the disk already has as printing.
    announced: Option<i32>,
    /// The bytes of the documents that are still arriving.
    pub arriving: u64,
    _lock: File,
}

impl Spool {
    pub fn open(folder: &Path) -> Result<Self> {
        Self::load(folder).with_context(|| format!("cannot use the state folder {}", folder.display()))
    }

    fn load(folder: &Path) -> Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(folder.join("jobs"))?;
        let lock = File::open(folder)?;
        let started = Instant::now();
        while lock.try_lock().is_err() {
            ensure!(started.elapsed() < LOCK_WAIT, "another service is using it");
            std::thread::sleep(LOCK_WAIT / 20);
        }
        let format = read_or_write(&folder.join("format"), || Ok(FORMAT.to_owned()))?;
        ensure!(
            format.trim() == FORMAT,
            "it has format {}, and this version reads format {FORMAT} only",
            format.trim()
        );
        let mut spool = Self {
            folder: Folder(folder.join("jobs")),
            jobs: BTreeMap::new(),
            last_id: 0,
            followers: BTreeMap::new(),
            stripped: BTreeSet::new(),
            announced: None,
            arriving: 0,
            _lock: lock,
        };
        for path in fs::read_dir(folder.join("jobs"))?.flatten().map(|entry| entry.path()) {
            if path.extension().is_some_and(|extension| extension == "json") {
                match serde_json::from_slice::<Record>(&fs::read(&path)?) {
                    Ok(job) => drop(spool.jobs.insert(job.id, job)),
                    Err(error) => log::warn!("{} is damaged and is skipped: {error}", path.display()),
                }
            } else if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b".tmp")) {
                fs::remove_file(path)?;
            }
        }
        spool.last_id = spool.jobs.last_key_value().map_or(0, |(id, _)| *id);
        spool.take_up_again();
        Ok(spool)
    }

    fn take_up_again(&mut self) {
        for job in self.unfinished().cloned().collect::<Vec<_>>() {
            if job.is_cancelling {
                self.end(job.id, Stage::Cancelled, "Cancelled.");
            } else if job.gives_up {
                // Its client has seen the connection break, and may have sent it again.
                let part = if job.stage == Stage::Printing { "Some or all of it may have" } else { "It has not" };
                self.end(job.id, Stage::Failed, &format!("Given up when the service stopped. {part} printed."));
            } else if job.stage == Stage::Printing {
                log::warn!("job {} was interrupted, so it is printed again and may come out twice", job.id);
                self.change(job.id, |job| {
                    job.stage = Stage::Waiting;
                    job.message = "Printed again after an interruption.".into();
                });
            }
        }
    }

    pub fn printer_uuid(&self) -> Result<Uuid> {
        let path = self.folder.0.with_file_name("uuid");
        read_or_write(&path, || Ok(Uuid::new_v4().to_string()))?
            .trim()
            .parse()
            .with_context(|| format!("{} is damaged", path.display()))
    }

    /// The oldest first.
    pub fn jobs(&self) -> impl DoubleEndedIterator<Item = &Record> {
        self.jobs.values()
    }

    pub fn job(&self, id: i32) -> Option<&Record> {
        self.jobs.get(&id)
    }

    pub fn unfinished(&self) -> impl Iterator<Item = &Record> {
        self.jobs().filter(|job| !job.has_ended())
    }

    pub fn has_room_for(&self, bytes: u64) -> bool {
        self.unfinished().map(|job| job.bytes).sum::<u64>() + self.arriving + bytes <= limits::SPOOL_BYTES
    }

    pub fn is_full(&self) -> bool {
        self.unfinished().count() >= limits::WAITING_JOBS
    }

    pub fn new_id(&mut self) -> io::Result<i32> {
        self.last_id = self.last_id.checked_add(1).ok_or(io::ErrorKind::StorageFull)?;
        Ok(self.last_id)
    }

    /// Whether `job` will be begun at once: no other is before it, and no till's uncut receipt has the paper.
    pub fn is_next(&self, job: &Record) -> bool {
        let last_piece = self.jobs().rfind(|other| other.receipt().is_some());
        job.stage == Stage::Waiting
            && self.unfinished().all(|other| other.id == job.id)
            && last_piece.is_none_or(|piece| piece.content == Some(Content::Cut))
    }

    /// Stores `job`, under a new id if it has none.
    pub fn put(&mut self, mut job: Record) -> io::Result<Record> {
        if job.id == 0 {
            job.id = self.new_id()?;
        }
        // Saying now that it has been begun saves two syncs before its first byte.
        let is_next = self.is_next(&job);
        self.announced = None;
        self.folder.write(&Record { stage: if is_next { Stage::Printing } else { job.stage }, ..job.clone() })?;
        self.announced = is_next.then_some(job.id);
        self.jobs.insert(job.id, job.clone());
        Ok(job)
    }

    /// Makes sure that a restart would know that the job may have reached the printer.
    pub fn announce(&mut self, id: i32) {
        if self.announced != Some(id) {
            self.change(id, |_| {});
        }
    }

    /// Takes in a job that is in the folder already.
    pub fn add(&mut self, job: Record, follower: Follower) {
        self.followers.insert(job.id, follower);
        self.jobs.insert(job.id, job);
    }

    /// A change that may wait for the next one to be written. `None` if there is no such job, or it has ended.
    pub fn amend(&mut self, id: i32, change: impl FnOnce(&mut Record)) -> Option<Record> {
        let job = self.jobs.get_mut(&id).filter(|job| !job.has_ended())?;
        change(job);
        Some(job.clone())
    }

    /// False if there is no such job, or it has ended. A full disk must not stop printing, so it only warns.
    pub fn change(&mut self, id: i32, change: impl FnOnce(&mut Record)) -> bool {
        let Some(job) = self.amend(id, change) else { return false };
        self.announced = None;
        if let Err(error) = self.folder.write(&job) {
            log::warn!("cannot store the state of job {id}: {error}");
        }
        true
    }

    /// An empty `message` keeps the one that the job has.
    pub fn end(&mut self, id: i32, stage: Stage, message: &str) -> bool {
        let was_unfinished = self.change(id, |job| {
            job.stage = stage;
            job.ended = Some(Timestamp::now().as_second());
            if !message.is_empty() {
                message.clone_into(&mut job.message);
            }
        });
        if let Some(job) = self.jobs.get(&id).filter(|_| was_unfinished) {
            log::info!("job {id} {:?} from {:?}: {stage:?}. {}", job.name, job.user, job.message);
            self.followers.remove(&id).into_iter().for_each(|tell| tell(job));
            if job.bytes > limits::KEPT_DOCUMENT_BYTES || !job.is_receipt() {
                // What cannot be removed now does no harm.
                let _ = fs::remove_file(self.folder.document_path(job));
            }
            self.forget_oldest();
        }
        was_unfinished
    }

    fn forget_oldest(&mut self) {
        let ended = || self.jobs.values().rev().filter(|job| job.has_ended());
        for job in ended().filter(|job| job.is_receipt()).skip(limits::PICTURES) {
            if self.stripped.insert(job.id) {
                let _ = fs::remove_file(self.folder.sample_path(job.id));
                let _ = fs::remove_file(self.folder.document_path(job));
            }
        }
        for job in ended().skip(limits::HISTORY).cloned().collect::<Vec<_>>() {
            let paths =
                [self.folder.sample_path(job.id), self.folder.document_path(&job), self.folder.record_path(job.id)];
            paths.iter().for_each(|path| drop(fs::remove_file(path)));
            self.jobs.remove(&job.id);
            self.stripped.remove(&job.id);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn history_is_bounded_and_ids_are_never_used_twice() {
        let folder = tempfile::tempdir_in("/dev/shm").unwrap();
        let mut spool = Spool::open(folder.path()).unwrap();
        for _ in 0..limits::HISTORY + 30 {
            let job = spool.put(Record::new("job", "user", Vec::new())).unwrap();
            let (id, _) = (job.id, spool.folder.place(&job, spool.folder.draft().unwrap()).unwrap());
            fs::write(spool.folder.sample_path(id), "").unwrap();
            spool.end(id, Stage::Completed, "");
        }
        assert_eq!(fs::read_dir(folder.path().join("jobs")).unwrap().count(), limits::HISTORY + 2 * limits::PICTURES);
        drop(spool);
        let next = Spool::open(folder.path()).unwrap().put(Record::default()).unwrap().id;
        assert_eq!(next as usize, limits::HISTORY + 31);
    }

    #[test]
    fn a_restart_knows_of_each_job_that_was_begun_whether_or_not_it_had_to_wait() {
        let folder = tempfile::tempdir_in("/dev/shm").unwrap();
        let mut spool = Spool::open(folder.path()).unwrap();
        let job = || Record { stage: Stage::Waiting, ..Record::new("job", "user", Vec::new()) };
        let stored = |spool: &Spool, id| {
            serde_json::from_slice::<Record>(&fs::read(spool.folder.record_path(id)).unwrap()).unwrap().stage
        };
        let ids = [(); 2].map(|()| spool.put(job()).unwrap().id);
        assert_eq!(ids.map(|id| stored(&spool, id)), [Stage::Printing, Stage::Waiting]);
        for id in ids.into_iter().chain([3]) {
            if id == 3 {
                spool.put(job()).unwrap();
                spool.change(id, |job| job.name = "renamed".into());
            }
            spool.amend(id, |job| job.stage = Stage::Printing);
            spool.announce(id);
            assert_eq!(stored(&spool, id), Stage::Printing);
            spool.end(id, Stage::Completed, "");
        }
    }

    #[test]
    fn a_job_is_not_next_while_a_receipt_is_uncut() {
        let folder = tempfile::tempdir_in("/dev/shm").unwrap();
        let mut spool = Spool::open(folder.path()).unwrap();
        for (content, frees_the_paper) in [(Content::EscPos, false), (Content::Cut, true)] {
            let id = spool.put(Record { content: Some(content), ..Record::cut("receipt", "till") }).unwrap().id;
            spool.end(id, Stage::Completed, "");
            assert_eq!(spool.is_next(&Record { stage: Stage::Waiting, ..Record::default() }), frees_the_paper);
        }
    }

    #[test]
    fn a_later_format_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("format"), "2").unwrap();
        assert!(format!("{:#}", Spool::open(folder.path()).err().unwrap()).contains("it has format 2"));
    }
}
