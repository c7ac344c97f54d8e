//! Processor times that can be compared on a busy machine.
//!
//! Such a machine's speed drifts by a third within seconds. So two jobs run at once on one processor, where they take
//! turns every few milliseconds. The quicker one is run again until the other is done, so that both share all along.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use anyhow::Result;
use rustix::thread::{CpuSet, sched_getcpu, sched_setaffinity};

/// `run` does one job and says how many seconds it took. Returns the mean of each over the rounds.
pub fn mean_seconds<T: Copy + Send>(
    jobs: [T; 2],
    rounds: u32,
    run: impl Fn(T) -> Result<f64> + Sync,
) -> Result<[f64; 2]> {
    let mut processor = CpuSet::new();
    processor.set(sched_getcpu());
    let unfinished = AtomicUsize::new(jobs.len());
    let race = |job: T| {
        let pinned = sched_setaffinity(None, &processor).map_err(anyhow::Error::from);
        let total = pinned.and_then(|()| (0..rounds).map(|_| run(job)).sum::<Result<f64>>());
        unfinished.fetch_sub(1, Ordering::Relaxed);
        let total = total?;
        while unfinished.load(Ordering::Relaxed) > 0 {
            run(job)?;
        }
        Ok(total / f64::from(rounds))
    };
    thread::scope(|scope| {
        let threads = jobs.map(|job| scope.spawn(move || race(job)));
        let [first, second]: [Result<f64>; 2] = threads.map(|thread| thread.join().expect("a job does not panic"));
        Ok([first?, second?])
    })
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
    fn a_failure_ends_the_race() {
        let error = mean_seconds([true, false], 2, |works| if works { Ok(1.0) } else { bail!("broken") });
        assert_eq!(error.unwrap_err().to_string(), "broken");
    }
}
