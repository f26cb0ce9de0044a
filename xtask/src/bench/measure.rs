//! How times and memory are summed up. The package in `peers/` includes this file too.

use crate::Result;

/// The seconds of each repeat on one problem: ours, and the peer's.
pub type Times = Vec<[f64; 2]>;

/// The ratio of the shifted geometric means of the best times, and its range over the repeats.
pub fn summary(problems: &[Times], shift: f64) -> String {
    let means = |pick: &dyn Fn(&Times, usize) -> f64| {
        [0, 1].map(|side| {
            let logs = problems.iter().map(|times| (pick(times, side) + shift).ln());
            (logs.sum::<f64>() / problems.len() as f64).exp() - shift
        })
    };
    let [ours, theirs] = means(&|times, side| best(times, side));
    let repeats = problems.iter().map(Vec::len).max().unwrap_or(0);
    let by_repeat = (0..repeats).map(|k| means(&|times, side| times[k % times.len()][side]));
    let (least, most) = by_repeat
        .map(|[ours, theirs]| ours / theirs)
        .fold((f64::INFINITY, 0.0f64), |(least, most), ratio| (least.min(ratio), most.max(ratio)));
    format!(
        "time {:.2}x ({ours:.3e} s against {theirs:.3e} s); by repeat {least:.2}x to {most:.2}x",
        ours / theirs
    )
}

pub fn best(times: &Times, side: usize) -> f64 {
    times.iter().map(|pair| pair[side]).fold(f64::INFINITY, f64::min)
}

/// By how many kilobytes `work` makes this process grow at its peak; 0 where the system does not tell.
pub fn peak_growth(work: impl FnOnce() -> Result<()>) -> Result<u64> {
    let kilobytes = |field: &str| {
        let status = std::fs::read_to_string("/proc/self/status").ok()?;
        status
            .lines()
            .find(|line| line.starts_with(field))?
            .split_whitespace()
            .nth(1)?
            .parse::<u64>()
            .ok()
    };
    // Linux forgets the peak so far when it is told this.
    let before =
        std::fs::write("/proc/self/clear_refs", "5").ok().and_then(|()| kilobytes("VmRSS"));
    work()?;
    Ok(kilobytes("VmHWM").zip(before).map_or(0, |(peak, before)| peak.saturating_sub(before)))
}
