//! Cuts from what probing has found: implied bounds, and cliques of literals that exclude one another.

use super::point::Point;
use crate::domain::{Domain, Literal};
use crate::model::{INF, Row, TOLERANCE};
use crate::probing::Implications;

/// The most literals among which cliques are sought.
const MAX_LITERALS: usize = 1024;
/// How many literals at their floor may be added to a clique.
const MAX_EXTENSION: usize = 20;

/// How far the point has raised a literal above its floor.
fn rise(point: &Point, domain: &Domain, literal: Literal) -> f64 {
    literal.sign() * point.x[literal.variable()] - domain.floor_of(literal)
}

/// Both literals of each fractional binary unknown.
fn fractional_literals<'a>(point: &'a Point, domain: &'a Domain) -> impl Iterator<Item = Literal> {
    let fractional =
        (0..point.x.len()).filter(|&j| domain.is_binary(j) && point.variables[j].is_inside());
    fractional.flat_map(|j| [Literal::new(j, false), Literal::new(j, true)])
}

/// The cut `Σ weight * rise(literal) ≤ limit`.
fn cut_on_rises(
    terms: impl Iterator<Item = (Literal, f64)> + Clone,
    limit: f64,
    domain: &Domain,
) -> Row {
    let upper = limit
        + terms.clone().map(|(literal, weight)| weight * domain.floor_of(literal)).sum::<f64>();
    let entries = terms.map(|(literal, weight)| (literal.variable(), weight * literal.sign()));
    Row { entries: entries.collect(), lower: -INF, upper }
}

/// If raising a binary literal lifts another's floor by `g`, the other rises at least `g` times as far.
pub fn bound_cuts(
    point: &Point,
    domain: &Domain,
    implications: &Implications,
    cuts: &mut Vec<Row>,
) {
    for cause in fractional_literals(point, domain) {
        for effect in implications.of(cause) {
            let gain = effect.floor - domain.floor_of(effect.literal);
            if gain > 0.0
                && gain < INF
                && !domain.is_binary(effect.literal.variable())
                && gain * (rise(point, domain, cause) - 1e-3) > rise(point, domain, effect.literal)
            {
                cuts.push(cut_on_rises(
                    [(cause, gain), (effect.literal, -1.0)].into_iter(),
                    0.0,
                    domain,
                ));
            }
        }
    }
}

/// Grows a clique greedily from each fractional literal. At most one of a clique can be raised.
pub fn clique_cuts(
    point: &Point,
    domain: &Domain,
    implications: &Implications,
    cuts: &mut Vec<Row>,
) {
    let excluded_by = |literal: Literal| {
        let effects = implications.of(literal).iter().map(|effect| (effect.literal, effect.floor));
        let raised = effects.filter(|&(other, floor)| {
            domain.is_binary(other.variable()) && floor > domain.floor_of(other)
        });
        raised.map(|(other, _)| other.opposite())
    };
    let mut literals: Vec<_> =
        fractional_literals(point, domain).map(|l| (rise(point, domain, l), l)).collect();
    literals.sort_by(|a, b| b.0.total_cmp(&a.0));
    literals.truncate(MAX_LITERALS);
    let count = literals.len();
    let mut place = vec![usize::MAX; 2 * point.x.len()];
    literals.iter().enumerate().for_each(|(k, entry)| place[entry.1.index()] = k);
    let mut conflicts = vec![false; count * count];
    for (k, entry) in literals.iter().enumerate() {
        for other in
            excluded_by(entry.1).map(|other| place[other.index()]).filter(|&other| other < count)
        {
            (conflicts[k * count + other], conflicts[other * count + k]) = (true, true);
        }
    }

    let (mut is_used, mut votes) = (vec![false; count], vec![0; 2 * point.x.len()]);
    for start in 0..count {
        let neighbours = |k: usize| &conflicts[k * count..(k + 1) * count];
        let mut clique = vec![start];
        for k in (0..count).filter(|&k| neighbours(start)[k] && !is_used[start]) {
            if clique.iter().all(|&member| neighbours(k)[member]) {
                clique.push(k);
            }
        }
        if clique.iter().map(|&k| literals[k].0).sum::<f64>() < 1.0 + 1e3 * TOLERANCE {
            continue;
        }
        clique.iter().for_each(|&k| is_used[k] = true);
        let mut members: Vec<_> = clique.iter().map(|&k| literals[k].1).collect();
        // Literals that every member excludes cost nothing now, and save later cuts.
        let mut common: Vec<_> = excluded_by(members[0]).collect();
        let (mut checked, enough) = (1, members.len() + MAX_EXTENSION);
        while !common.is_empty() && members.len() < enough {
            for &member in &members[checked..] {
                excluded_by(member).for_each(|other| votes[other.index()] = member.index() + 1);
                common.retain(|other| votes[other.index()] == member.index() + 1);
            }
            checked = members.len();
            members.extend(common.pop());
        }
        cuts.push(cut_on_rises(members.iter().map(|&literal| (literal, 1.0)), 1.0, domain));
    }
}
