//! Curtis and Reid's fit of the rows' and columns' factors to the entries.

/// The fit ends when a sweep moves no logarithm by more than this.
const SETTLED: f64 = 0.25;
const MAX_SWEEPS: usize = 100;
/// Entries whose logarithms are all within this of zero need no balancing.
const EVEN: f32 = 2.3;

/// An entry of the matrix that is not zero.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub row: u32,
    pub column: u32,
    /// `log₂` of its size.
    pub log: f32,
}

impl Entry {
    pub fn place(&self) -> (usize, usize) {
        (self.row as usize, self.column as usize)
    }
}

/// `log₂` of each factor.
#[derive(Debug, Clone)]
pub struct Logs {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

impl Logs {
    /// `log₂` of the entry's size, once it is scaled.
    pub fn of(&self, entry: &Entry) -> f64 {
        let (i, j) = entry.place();
        self.rows[i] + f64::from(entry.log) + self.columns[j]
    }
}

/// Minimises the squared logarithms of the scaled entries, by alternating between the rows and the
/// columns. The entries are in order of their columns.
pub fn balance((m, n): (usize, usize), entries: &[Entry]) -> Logs {
    let mut logs = Logs { rows: vec![0.0; m], columns: vec![0.0; n] };
    if entries.iter().all(|entry| entry.log.abs() <= EVEN) {
        return logs;
    }
    let (mut sums, mut counts) = (vec![0.0; m], vec![0.0f64; m]);
    for entry in entries {
        sums[entry.row as usize] += f64::from(entry.log);
        counts[entry.row as usize] += 1.0;
    }
    for _ in 0..MAX_SWEEPS {
        let mut change = 0.0f64;
        for i in 0..m {
            let log = -std::mem::take(&mut sums[i]) / counts[i].max(1.0);
            change = change.max((log - std::mem::replace(&mut logs.rows[i], log)).abs());
        }
        for column in entries.chunk_by(|a, b| a.column == b.column) {
            let sum: f64 =
                column.iter().map(|e| f64::from(e.log) + logs.rows[e.row as usize]).sum();
            let log = -sum / column.len() as f64;
            logs.columns[column[0].column as usize] = log;
            column.iter().for_each(|e| sums[e.row as usize] += f64::from(e.log) + log);
        }
        if change < SETTLED {
            break;
        }
    }
    logs.rows.iter_mut().chain(&mut logs.columns).for_each(|log| *log = (*log + 0.5).floor());
    logs
}
