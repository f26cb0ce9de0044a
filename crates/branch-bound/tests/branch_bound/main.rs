//! Branch and cut against enumeration, on seeded programs.

mod enumeration;
mod equations;
mod families;
mod limits;

use optimkit_branch_bound::{Settings, Solution};
use optimkit_core::{Limits, Monitor, Program};

fn exact() -> Settings {
    Settings { relative_gap: 0.0, absolute_gap: 0.0, ..Settings::default() }
}

fn solve(program: &Program, settings: &Settings) -> Solution {
    optimkit_branch_bound::solve(program, &[], settings, &mut Monitor::silent(Limits::NONE))
}
