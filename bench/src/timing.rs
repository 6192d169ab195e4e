//! Clocks and memory.

use std::time::Instant;

pub type Job<'a> = &'a dyn Fn();

/// Each job's median seconds. The jobs take turns, so that a slow spell falls on all alike.
pub fn medians<const N: usize>(runs: usize, jobs: [Job; N]) -> [f64; N] {
    let time = |job: Job| {
        let started = Instant::now();
        job();
        started.elapsed().as_secs_f64()
    };
    let mut rounds: Vec<[f64; N]> = (0..runs).map(|_| jobs.map(time)).collect();
    std::array::from_fn(|job| {
        rounds.sort_by(|a, b| a[job].total_cmp(&b[job]));
        rounds[runs / 2][job]
    })
}

/// The most memory that this process has had resident.
pub fn peak_gigabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
    line.trim().trim_end_matches(" kB").parse::<f64>().unwrap() * 1024.0 / 1e9
}
