//! Whether one set of times is really shorter than another.

use std::fmt;

use crate::report::duration;

/// Student's t for 95% confidence, by degrees of freedom. The last serves for all more, and errs towards doubt.
const STUDENT: [f64; 15] = [12.71, 4.30, 3.18, 2.78, 2.57, 2.45, 2.36, 2.31, 2.26, 2.23, 2.20, 2.18, 2.16, 2.14, 2.13];
/// The builds are timed one after the other, and a machine drifts by about this much unseen.
const LEAST_DOUBT: f64 = 0.02;

pub struct SpeedUp {
    runs: usize,
    /// The geometric means, in seconds.
    before: f64,
    after: f64,
    /// The interval is the ratio divided and multiplied by this.
    doubt: f64,
}

impl SpeedUp {
    /// Welch's interval on the logarithms, which makes it one for the ratio. Each side has two times or more.
    pub fn of(before: &[f64], after: &[f64]) -> Self {
        let [(first, first_variance), (second, second_variance)] = [before, after].map(log_mean_and_its_variance);
        let runs = before.len().min(after.len());
        let margin = STUDENT[(runs - 2).min(STUDENT.len() - 1)] * (first_variance + second_variance).sqrt();
        Self { runs, before: first.exp(), after: second.exp(), doubt: margin.max(LEAST_DOUBT).exp() }
    }
}

fn log_mean_and_its_variance(times: &[f64]) -> (f64, f64) {
    let count = times.len() as f64;
    let mean = times.iter().map(|time| time.ln()).sum::<f64>() / count;
    (mean, times.iter().map(|time| (time.ln() - mean).powi(2)).sum::<f64>() / (count - 1.0) / count)
}

impl fmt::Display for SpeedUp {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let ratio = self.before / self.after;
        let (least, most) = (ratio / self.doubt, ratio * self.doubt);
        let verdict = match () {
            () if least > 1.0 => "Speed-up",
            () if most < 1.0 => "The tuned build is slower",
            () => "No measurable speed-up",
        };
        let [before, after] = [self.before, self.after].map(|seconds| duration(seconds * 1e9));
        write!(
            out,
            "{verdict}: {ratio:.2}x (95% interval {least:.2} to {most:.2}; {before} to {after}, {} runs each).",
            self.runs
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_difference_beyond_the_noise_is_claimed() {
        let said = |before: &[f64], after: &[f64]| SpeedUp::of(before, after).to_string();
        assert_eq!(
            said(&[2.0, 2.2, 1.8], &[1.0, 1.1, 0.9]),
            "Speed-up: 2.00x (95% interval 1.41 to 2.85; 1.99 s to 997 ms, 3 runs each)."
        );
        assert!(said(&[1.0, 1.4, 1.2], &[0.9, 1.3, 1.1]).starts_with("No measurable speed-up"));
        assert!(said(&[1.0, 1.0], &[0.99, 0.99]).starts_with("No measurable speed-up"));
        assert!(said(&[1.0, 1.01, 1.0], &[2.0, 2.01, 2.0]).starts_with("The tuned build is slower"));
    }
}
