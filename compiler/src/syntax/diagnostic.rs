//! Errors and warnings as data. The driver renders them.

use super::source::Span;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
}

#[derive(Clone, Debug)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

/// A change that an editor can offer.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub enum Fix {
    /// Within the first label.
    Replace { wrong: String, right: String },
    /// A line to add at the top level, such as `link printf`.
    Declare(String),
}

/// The known name, if any, that differs from `name` by little more than a slip of the fingers.
pub fn closest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let lower = name.to_ascii_lowercase();
    let others = known
        .into_iter()
        .filter(|&other| other != name && other.len().abs_diff(name.len()) <= name.len() / 3);
    let distances = others.map(|other| (strsim::osa_distance(&lower, &other.to_ascii_lowercase()), other));
    distances.filter(|&(distance, _)| distance <= name.len() / 3).min().map(|(_, best)| best)
}

#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub title: String,
    /// The first is the place of the fault; the others explain it.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    /// What to do about it.
    pub hint: Option<String>,
    pub fix: Option<Box<Fix>>,
}

impl Diagnostic {
    pub fn error(title: impl Into<String>) -> Diagnostic {
        let title = title.into();
        Diagnostic {
            severity: Severity::Error,
            title,
            labels: Vec::new(),
            notes: Vec::new(),
            hint: None,
            fix: None,
        }
    }

    pub fn warning(title: impl Into<String>) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..Diagnostic::error(title) }
    }

    pub fn label(mut self, span: Span, text: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { span, text: text.into() });
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Diagnostic {
        self.hint = Some(hint.into());
        self
    }

    pub fn replacing(self, wrong: &str, right: &str) -> Diagnostic {
        Diagnostic { fix: Some(Box::new(Fix::Replace { wrong: wrong.into(), right: right.into() })), ..self }
    }

    /// Offers a name in place of a misspelt one.
    pub fn suggest(self, wrong: &str, right: Option<&str>) -> Diagnostic {
        match right {
            Some(right) => self.hint(format!("did you mean `{right}`?")).replacing(wrong, right),
            None => self,
        }
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
