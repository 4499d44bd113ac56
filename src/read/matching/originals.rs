//! Holds the words that were typed for those of a translated query, so that names in either language match.

/// A word of the index that a word of the English text also stands for.
struct Original {
    english: String,
    form: String,
    /// Whether it is the typed word itself, and not another form of that.
    is_typed: bool,
}

/// The originals of all the words of one query. All words are folded.
#[derive(Default)]
pub(crate) struct Originals(Vec<Original>);

impl Originals {
    /// Lets an English word stand for some forms of the word that was typed.
    pub(crate) fn add(&mut self, english: &str, typed: &str, forms: Vec<String>) {
        self.0.extend(forms.into_iter().map(|form| Original {
            english: english.to_owned(),
            is_typed: form == typed,
            form,
        }));
    }

    pub(crate) fn extend(&mut self, others: Self) {
        self.0.extend(others.0);
    }

    /// The other words that one stands for, each with whether it was typed so.
    pub(crate) fn of(&self, english: &str) -> impl Iterator<Item = (&str, bool)> {
        let own = self
            .0
            .iter()
            .filter(move |it| it.english == english && it.form != english);
        own.map(|it| (it.form.as_str(), it.is_typed))
    }
}
