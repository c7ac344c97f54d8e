//! Processor times that can be compared on a busy machine.
//!
//! Such a machine's speed drifts by a third within seconds. So the jobs run at once on one processor, where they take
//! turns every few milliseconds.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::Result;
use rustix::thread::{CpuSet, sched_getcpu, sched_setaffinity};

/// Runs each job once.
pub fn once<T: Send, R: Send>(jobs: Vec<T>, run: impl Fn(T) -> Result<R> + Sync) -> Result<Vec<R>> {
    let start_all = || {
        // Threads and processes inherit this.
        let mut processor = CpuSet::new();
        processor.set(sched_getcpu());
        sched_setaffinity(None, &processor)?;
        thread::scope(|scope| {
            let threads = Vec::from_iter(jobs.into_iter().map(|job| scope.spawn(|| run(job))));
            threads.into_iter().map(|thread| thread.join().expect("a job does not panic")).collect()
        })
    };
    thread::scope(|scope| scope.spawn(start_all).join().expect("a job does not panic"))
}

/// For short jobs, where `run` says how many seconds one took. Returns the mean of each over the rounds.
/// The quicker one is run again until the other is done, so that both share all along.
pub fn mean_seconds<T: Copy + Send>(
    jobs: [T; 2],
    rounds: u32,
    run: impl Fn(T) -> Result<f64> + Sync,
) -> Result<[f64; 2]> {
    let unfinished = AtomicUsize::new(jobs.len());
    let means = once(jobs.into(), |job| {
        let total = (0..rounds).map(|_| run(job)).sum::<Result<f64>>();
        unfinished.fetch_sub(1, Ordering::Relaxed);
        let total = total?;
        while unfinished.load(Ordering::Relaxed) > 0 {
            run(job)?;
        }
        Ok(total / f64::from(rounds))
    })?;
    Ok([means[0], means[1]])
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use anyhow::bail;

    use super::*;

    #[test]
    fn runs_that_only_keep_the_other_company_do_not_count() {
        let runs = Mutex::new([0.0; 2]);
        let count = |job: usize| {
            while job == 1 && runs.lock().unwrap()[0] < 5.0 {
                thread::yield_now();
            }
            let mut runs = runs.lock().unwrap();
            runs[job] += 1.0;
            Ok(runs[job])
        };
        assert_eq!(mean_seconds([0, 1], 3, count).unwrap(), [2.0, 2.0]);
    }

    #[test]
    fn jobs_share_one_processor_and_the_caller_keeps_its_own() {
        let allowed = || rustix::thread::sched_getaffinity(None).unwrap();
        let before = allowed();
        let sets = once(vec![(); 3], |()| Ok(allowed())).unwrap();
        assert!(sets.iter().all(|set| set.count() == 1 && *set == sets[0]));
        assert_eq!(allowed(), before);
    }

    #[test]
    fn a_failure_ends_the_race() {
        let error = mean_seconds([true, false], 2, |works| if works { Ok(1.0) } else { bail!("broken") });
        assert_eq!(error.unwrap_err().to_string(), "broken");
    }
}
