//! One problem solved by us and by each peer, in turn.

use std::hint::black_box;
use std::time::Instant;

use crate::measure::{Times, best, peak_growth, summary};
use crate::{Arguments, Result, heap};

/// A quick solve is timed in batches of about this many seconds.
const BATCH: f64 = 1e-3;
/// Each repeat takes the best of this many batches, or of as many as fit in [`ROUND`] seconds.
const BATCHES: usize = 9;
const ROUND: f64 = 1.0;

/// How one solve went.
#[derive(Clone, Copy)]
pub struct Answer {
    /// The distance from the known solution, by the row's own measure.
    pub error: f64,
    /// Calls of the problem's function.
    pub evaluations: usize,
}

type Solve<'a> = Box<dyn FnMut() -> Result<Answer> + 'a>;

/// A problem, with our solve first and then those of the peers. Each includes its set-up.
pub struct Race<'a> {
    name: String,
    /// The error up to which an answer counts.
    accuracy: f64,
    sides: Vec<(&'static str, Solve<'a>)>,
}

impl<'a> Race<'a> {
    pub fn new(name: &str, accuracy: f64, ours: impl FnMut() -> Result<Answer> + 'a) -> Self {
        Self { name: name.into(), accuracy, sides: vec![("ours", Box::new(ours))] }
    }

    pub fn against(
        mut self,
        peer: &'static str,
        solve: impl FnMut() -> Result<Answer> + 'a,
    ) -> Self {
        self.sides.push((peer, Box::new(solve)));
        self
    }

    /// Prints its line. Returns the times, unless we or all the peers miss the accuracy.
    fn run(&mut self, repeats: usize) -> Result<Option<(Times, &'static str)>> {
        let mut runners = Vec::new();
        for (name, solve) in &mut self.sides {
            let start = Instant::now();
            let answer = solve().unwrap_or(Answer { error: f64::NAN, evaluations: 0 });
            if answer.error <= self.accuracy {
                let seconds = start.elapsed().as_secs_f64();
                runners.push(Runner { name, solve, answer, seconds, best: Vec::new() });
            } else {
                println!("{:<20}{name} misses the accuracy: error {:.1e}", self.name, answer.error);
            }
        }
        if runners.len() < 2 || runners[0].name != "ours" {
            return Ok(None);
        }
        for _ in 0..repeats {
            let slowest = runners.iter().map(|runner| runner.seconds).fold(0.0, f64::max);
            runners.iter_mut().for_each(|runner| runner.best.push(f64::INFINITY));
            for _ in 0..((ROUND / slowest) as usize).clamp(1, BATCHES) {
                runners.iter_mut().try_for_each(Runner::time_batch)?;
            }
        }
        runners[1..].sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
        let (ours, peer) = (&runners[0], &runners[1]);
        let times: Times = ours.best.iter().zip(&peer.best).map(|(&a, &b)| [a, b]).collect();
        let [a, b] = [0, 1].map(|side| best(&times, side));
        print!("{:<20}{a:>10.2e}{b:>10.2e}{:>7.2}", self.name, a / b);
        let [a, b] = [ours.answer, peer.answer];
        print!(
            "{:>8}{:>8}{:>9.0e}{:>9.0e}  {}",
            a.evaluations, b.evaluations, a.error, b.error, peer.name
        );
        runners[2..].iter().for_each(|other| print!("; {} {:.2e}", other.name, other.seconds));
        println!();
        Ok(Some((times, peer.name)))
    }
}

struct Runner<'r, 'a> {
    name: &'static str,
    solve: &'r mut Solve<'a>,
    answer: Answer,
    /// The shortest time of a solve so far, and that of each repeat.
    seconds: f64,
    best: Vec<f64>,
}

impl Runner<'_, '_> {
    fn time_batch(&mut self) -> Result<()> {
        let count = (BATCH / self.seconds).ceil();
        let start = Instant::now();
        for _ in 0..count as usize {
            black_box((self.solve)()?);
        }
        let seconds = start.elapsed().as_secs_f64() / count;
        self.seconds = self.seconds.min(seconds);
        self.best.last_mut().into_iter().for_each(|best| *best = best.min(seconds));
        Ok(())
    }
}

/// What is measured as memory.
#[derive(Clone, Copy)]
pub enum Memory {
    /// Rust's heap, which is exact.
    Heap,
    /// The growth of the process, for a native peer. Memory that was freed before hides some of it.
    #[allow(dead_code, reason = "native peers are behind features")]
    Resident,
}

impl Memory {
    fn bytes(self, solve: &mut Solve<'_>) -> Result<u64> {
        match self {
            Self::Heap => Ok(heap::peak(solve).1 as u64),
            Self::Resident => Ok(1024 * peak_growth(|| solve().map(drop))?),
        }
    }
}

/// Runs the selected races and sums them up. Memory is measured on the last, which is the largest.
pub fn compare(mut races: Vec<Race<'_>>, memory: Memory, arguments: &Arguments) -> Result<()> {
    races.retain(|race| arguments.selects(&race.name));
    if let Some(count) = arguments.profile {
        return races
            .iter_mut()
            .try_for_each(|race| (0..count).try_for_each(|_| race.sides[0].1().map(drop)));
    }
    let Some(largest) = races.last_mut() else { return Ok(()) };
    let measure = |(name, solve): &mut (_, Solve<'_>)| (*name, memory.bytes(solve).unwrap_or(0));
    let bytes: Vec<(&str, u64)> = largest.sides.iter_mut().map(measure).collect();
    let largest = largest.name.clone();

    println!(
        "{:<20}{:>10}{:>10}{:>7}{:>16}{:>18}  fastest peer",
        "problem", "ours", "peer", "ratio", "evaluations", "errors"
    );
    let (mut problems, mut last_peer) = (Vec::new(), "");
    for race in &mut races {
        if let Some((times, peer)) = race.run(arguments.repeats)? {
            problems.push(times);
            last_peer = peer;
        }
    }
    println!("both sides reach the accuracy on {} of {}", problems.len(), races.len());
    println!("{}", summary(&problems, 0.0));
    if let Some((peer, theirs)) = bytes.iter().find(|side| side.0 == last_peer) {
        println!("peak memory on {largest}: {} bytes against {theirs} of {peer}", bytes[0].1);
    }
    Ok(())
}
