//! Says a reading in plain English, and names its columns.
//!
//! `nouns` finds what each variable is called, `phrases` describes a variable with its subtree, and `comparisons` has
//! the words for values and their order.

mod comparisons;
mod nouns;
mod phrases;

use foldhash::HashSet;

use self::comparisons::{adjective, order_words};
pub(super) use self::nouns::Nouns;
use self::phrases::{Form, Phraser};
use super::reading::{Column, Function, Keep, Key, Need, Reading, Scale};
use crate::base::error::Result;
use crate::language::text::free_name;
use crate::read::generation::NodeReader;

/// A name for each column, such as `river` or `number of rivers`. No two are the same.
pub(crate) fn column_names(reading: &Reading, nodes: NodeReader<'_>) -> Result<Vec<String>> {
    let nouns = Nouns::new(reading, nodes)?;
    let name_of = |column: &Column, owner: &str| {
        let noun = nouns.singular(column.slot);
        match column.function {
            None => format!("{owner}{noun}"),
            Some(Function::Count) => format!("number of {owner}{}", nouns.plural(column.slot)),
            Some(function) => format!("{} {owner}{noun}", adjective(function, Scale::Number)),
        }
    };
    let mut taken = HashSet::default();
    let names = reading.columns.iter().map(|column| {
        let mut name = name_of(column, "");
        let is_shared = reading
            .columns
            .iter()
            .any(|it| it != column && name_of(it, "") == name);
        if let Some(holder) = reading.holder(column.slot).filter(|_| is_shared) {
            name = name_of(column, &format!("{} ", nouns.singular(holder)));
        }
        free_name(&name, " ", |name| taken.insert(name.clone()))
    });
    Ok(names.collect())
}

/// What a reading asks for, such as `the number of rivers whose length is over 930`.
pub(crate) fn sentence(reading: &Reading, nodes: NodeReader<'_>) -> Result<String> {
    let phraser = Phraser::new(reading, nodes)?;
    if reading.columns.is_empty() {
        return Ok(format!(
            "whether the sources state that {}",
            phraser.claim(reading.root)?
        ));
    }
    let mut sentence = if reading.is_grouped() {
        computed(&phraser)?
    } else {
        listed(&phraser)?
    };
    if let Some((slot, scale, direction)) = reading.order {
        let key = phraser.mention(reading.root, slot, Form::Singular)?;
        sentence += &format!(", sorted by {key}, {}", order_words(scale, direction));
    }
    if rests_on_silence(reading) {
        sentence += ", as far as the sources state";
    }
    Ok(sentence)
}

/// Whether a term may be in the result only because the sources leave something out.
fn rests_on_silence(reading: &Reading) -> bool {
    reading.slots().any(|slot| {
        let measure = reading.variables[slot].measure.as_ref();
        matches!(reading.step(slot), Some((_, Need::Absent)))
            || measure.is_some_and(|it| {
                it.key == Key::Of(Function::Count) && phrases::keeps_few(&it.keep)
            })
    })
}

/// The sentence for a reading that has no function.
fn listed(phraser: &Phraser<'_>) -> Result<String> {
    let reading = phraser.reading;
    let measure = reading.variables[reading.root].measure.as_ref();
    let is_one = measure.is_some_and(|it| matches!(it.keep, Keep::First(_, 1)));
    let whole = phraser.definite(
        reading.root,
        if is_one { Form::Singular } else { Form::Plural },
    )?;
    let others = reading.columns.iter().filter(|it| it.slot != reading.root);
    let mentions = others
        .clone()
        .map(|it| phraser.mention(reading.root, it.slot, Form::Singular));
    let mentions = mentions.collect::<Result<Vec<_>>>()?;
    Ok(if mentions.is_empty() {
        whole
    } else if mentions.len() < reading.columns.len() {
        format!("{whole}, along with {}", all_of(&mentions))
    } else if others.clone().all(|it| phraser.is_own(it.slot)) {
        format!("{} of {whole}", all_of(&mentions))
    } else {
        format!("for {whole}: {}", all_of(&mentions))
    })
}

/// The sentence for a reading that has functions.
fn computed(phraser: &Phraser<'_>) -> Result<String> {
    let reading = phraser.reading;
    let root = reading.root;
    let functions = Vec::from_iter(
        reading
            .columns
            .iter()
            .filter_map(|it| Some((it.function?, it.slot))),
    );
    let mut sentence = match functions[..] {
        [(Function::Count, slot)] if slot == root => {
            format!("the number of {}", phraser.phrase(root, Form::Plural)?)
        }
        [(function, slot)] if slot == root => {
            format!(
                "the {} of {}",
                adjective(function, Scale::Number),
                phraser.definite(root, Form::Plural)?
            )
        }
        _ => {
            let mentions = functions
                .iter()
                .map(|&(function, slot)| phraser.function(root, slot, function, Scale::Number));
            let mentions = all_of(&mentions.collect::<Result<Vec<_>>>()?);
            let whole = phraser.definite(root, Form::Plural)?;
            if functions.iter().all(|it| phraser.is_own(it.1)) {
                format!("{mentions} of {whole}")
            } else {
                format!("for {whole}: {mentions}")
            }
        }
    };
    let groups = reading.columns.iter().filter(|it| it.function.is_none());
    let groups = groups.map(|it| Ok(phraser.reference(root, it.slot, Form::Singular)?.text));
    let groups = groups.collect::<Result<Vec<_>>>()?;
    if !groups.is_empty() {
        sentence += &format!(", for each {}", all_of(&groups));
    }
    Ok(sentence)
}

fn all_of(items: &[String]) -> String {
    match items {
        [start @ .., last] if !start.is_empty() => format!("{} and {last}", start.join(", ")),
        _ => items.concat(),
    }
}
