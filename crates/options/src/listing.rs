//! An option's defaults, gathered for a list that people read.

use crate::{Algorithm, Defaults, OptionValue, Solver, Spec, key};

impl Spec {
    /// Each different default among `solvers`, under both `releases`, with where it holds: a
    /// solver's name, with those of its algorithms unless it holds for them all.
    pub fn defaults_among(
        &self,
        solvers: &[Solver],
        releases: [Defaults; 2],
    ) -> Vec<([OptionValue; 2], Vec<String>)> {
        let places = solvers.iter().flat_map(|&solver| {
            let algorithms: Vec<Option<Algorithm>> = match solver.algorithms() {
                own if own.is_empty() || self.is(key::ALGORITHM.spec) => vec![None],
                own => own.iter().copied().map(Some).collect(),
            };
            let defaults = algorithms.iter().filter_map(|&algorithm| {
                let [first, second] =
                    releases.map(|release| self.default_for(solver, algorithm, release));
                Some((
                    [first?, second?].map(OptionValue::from),
                    algorithm.map_or("", Algorithm::name),
                ))
            });
            let place = move |count, names: Vec<&str>| match names.len() == count {
                true => solver.to_string(),
                false => format!("{solver} ({})", names.join(", ")),
            };
            let count = algorithms.len();
            grouped(defaults).into_iter().map(move |(values, names)| (values, place(count, names)))
        });
        grouped(places)
    }
}

/// The items with each key, in the order of first appearance.
fn grouped<K: PartialEq, T>(items: impl Iterator<Item = (K, T)>) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for (key, item) in items {
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups
}
