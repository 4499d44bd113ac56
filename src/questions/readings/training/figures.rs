//! Sums up how a round of training read the questions of each set.

use std::collections::BTreeMap;

use itertools::Itertools;

use super::attempt::Attempt;
use super::examples::Examples;

/// A line for each set. `attempts` has the index of each question that was read.
pub(super) fn figures(examples: &Examples, attempts: &[(usize, Attempt)]) -> String {
    let lines = examples.sets.iter().enumerate().filter(|&(set, _)| attempts.iter().any(|it| examples.all[it.0].set == set)).map(|(set, name)| {
        let own = attempts.iter().map(|(index, attempt)| (&examples.all[*index], attempt));
        let own = own.filter(|(example, _)| example.set == set).collect_vec();
        let count = |test: fn(&Attempt) -> bool| own.iter().filter(|(_, attempt)| test(attempt)).count();
        let share = |count: usize, all: usize| count as f64 / all.max(1) as f64;
        let exact = count(|it| it.is_exact);
        let rightly_confident = count(|it| it.is_exact && it.is_confident);
        let mut kinds = BTreeMap::<&str, [usize; 2]>::new();
        for (example, attempt) in &own {
            let [right, all] = kinds.entry(&example.line.kind).or_default();
            *right += usize::from(attempt.is_exact);
            *all += 1;
        }
        format!(
            "{name}: exact {:.3} of {}; in the beam {:.3}; {rightly_confident} of {} confident are exact, which is {:.2} of the exact; {}\n",
            share(exact, own.len()),
            own.len(),
            share(count(Attempt::has_exact), own.len()),
            count(|it| it.is_confident),
            share(rightly_confident, exact),
            kinds.iter().map(|(kind, [right, all])| format!("{kind} {right}/{all}")).join(", "),
        )
    });
    lines.collect()
}
