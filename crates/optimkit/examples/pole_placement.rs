//! `fgoalattain` with a matrix unknown: the output feedback `K` that moves a plant's poles furthest
//! past -5, -3 and -1, with no gain above 4.

use optimkit::faer::{MatRef, mat};
use optimkit::prelude::*;

fn main() -> optimkit::Result<()> {
    let a = mat![[-0.5, 0.0, 0.0], [0.0, -2.0, 10.0], [0.0, 1.0, -2.0]];
    let b = mat![[1.0, 0.0], [-2.0, 2.0], [0.0, 1.0]];
    let c = mat![[1.0, 0.0, 0.0], [0.0, 0.0, 1.0]];
    let poles = |k: &[f64]| -> Result<Vec<f64>, &str> {
        let k = MatRef::from_column_major_slice(k, 2, 2);
        let eigenvalues = (&a + &b * k * &c).eigenvalues().or(Err("eig did not converge"))?;
        let mut poles: Vec<f64> = eigenvalues.into_iter().map(|pole| pole.re).collect();
        poles.sort_by(f64::total_cmp);
        Ok(poles)
    };
    let goal = [-5.0, -3.0, -1.0];
    let r = FgoalattainProblem::new(poles, [[-1.0; 2]; 2], goal, goal.map(f64::abs))
        .bounds([-4.0; 4], [4.0; 4])
        .options(optimset!("Display", "iter")?)
        .solve()?;
    println!("{r}");
    Ok(())
}
