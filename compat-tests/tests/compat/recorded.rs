//! The recorded runs of today's MATLAB, from their problem files.

use compat_tests::{Figures, Fixture, check};

fn runs() -> impl Iterator<Item = (String, Fixture, Figures)> {
    let wanted = std::env::var("EXAMPLE").unwrap_or_default();
    Fixture::recorded().unwrap().into_iter().filter(move |name| name.contains(&wanted)).map(
        |name| {
            let fixture = Fixture::named(&name).unwrap();
            let figures = fixture.solve("matlab").unwrap_or_else(|error| panic!("{name}: {error}"));
            (name, fixture, figures)
        },
    )
}

#[test]
fn matlabs_rules_give_the_printed_figures() {
    let mut misses = String::new();
    for (name, fixture, figures) in runs() {
        check(&fixture, &figures).misses().for_each(|cell| misses += &format!("{name}, {cell}\n"));
    }
    assert!(misses.is_empty(), "\n{misses}");
}

#[test]
fn the_default_takes_the_same_steps_until_it_hands_over() {
    for (name, fixture, matlab) in runs() {
        let auto = fixture.solve("auto").unwrap();
        let [own, theirs] =
            [&auto, &matlab].map(|run| run.tables()[0].clone().unwrap_or_default().rows);
        let hand_over = auto.get("output.recovery.iteration").and_then(|row| row.as_u64());
        assert_eq!(hand_over.is_some(), fixture.hands_over.is_some(), "{name}");
        if let Some(row) = hand_over {
            assert_eq!(own[..=row as usize], theirs[..=row as usize], "{name}");
            continue;
        }
        assert_eq!(own, theirs, "{name}");
        for figure in ["x", "exitflag", "lambda", "output.iterations", "output.funcCount"] {
            assert_eq!(auto.get(figure), matlab.get(figure), "{name}, {figure}");
        }
    }
}
