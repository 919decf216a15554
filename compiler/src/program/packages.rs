//! What a name means in a file. As in Unicon, `name` in a package becomes the global `package__name`.

use crate::syntax::declarations::{Declaration, Name, Unit};
use crate::syntax::diagnostic::Diagnostic;
use rustc_hash::FxHashMap;

/// `import package`, or in quotes `directory/package.symbol`, where the first and last parts are optional.
pub struct Import<'a> {
    pub directory: &'a str,
    pub package: &'a str,
    pub symbol: Option<&'a str>,
}

impl Import<'_> {
    pub fn of(name: &Name) -> Import<'_> {
        Import::named(&name.text)
    }

    pub fn named(text: &str) -> Import<'_> {
        let (directory, rest) = text.split_at(text.rfind('/').map_or(0, |slash| slash + 1));
        let (package, symbol) =
            rest.split_once('.').map_or((rest, None), |(package, symbol)| (package, Some(symbol)));
        Import { directory, package, symbol }
    }
}

/// For each name, the packages that declare it, and whether as a class.
pub struct Packages(FxHashMap<String, Vec<(String, bool)>>);

impl Packages {
    /// Notes what each package declares, and gives those declarations their global names.
    pub fn declare(units: &mut [Unit]) -> Packages {
        let mut symbols: FxHashMap<String, Vec<_>> = FxHashMap::default();
        for unit in units {
            let Some(package) = &unit.package else { continue };
            let names = unit.declarations.iter_mut().map(|declaration| match declaration {
                Declaration::Global(name) => (name, false),
                Declaration::Record(record) => (&mut record.name, false),
                Declaration::Procedure(procedure) => (&mut procedure.name, false),
            });
            for (name, is_class) in names.chain(unit.classes.iter_mut().map(|class| (&mut class.name, true)))
            {
                let global = global_name(&package.text, &name.text);
                let plain = std::mem::replace(&mut name.text, global);
                symbols.entry(plain).or_default().push((package.text.clone(), is_class));
            }
        }
        Packages(symbols)
    }

    pub fn view(&self, unit: &Unit) -> View<'_> {
        let names = unit.declarations.iter().map(|declaration| match declaration {
            Declaration::Global(name) => (name, false),
            Declaration::Record(record) => (&record.name, false),
            Declaration::Procedure(procedure) => (&procedure.name, false),
        });
        let names = names.chain(unit.classes.iter().map(|class| (&class.name, true)));
        let ordinary =
            names.filter(|_| unit.package.is_none()).map(|(name, is_class)| (name.text.clone(), is_class));
        View {
            packages: self,
            own: unit.package.clone(),
            ordinary: ordinary.collect(),
            imports: unit.imports.clone(),
        }
    }
}

fn global_name(package: &str, name: &str) -> String {
    if package.is_empty() { name.to_owned() } else { format!("{package}__{name}") }
}

/// The packages that one file sees.
pub struct View<'a> {
    packages: &'a Packages,
    own: Option<Name>,
    /// What a file outside any package declares, and whether as a class.
    ordinary: FxHashMap<String, bool>,
    imports: Vec<Name>,
}

impl View<'_> {
    /// The global that a name means. What the file or its package declares comes before its imports.
    pub fn global(&self, name: &Name) -> Result<String, Diagnostic> {
        self.look_up(name, false)
    }

    /// The same, where only a class will do.
    pub fn class(&self, name: &Name) -> Result<String, Diagnostic> {
        self.look_up(name, true)
    }

    /// Whether `package::name` is declared. Any other form of name may be a local or a function.
    pub fn knows(&self, name: &str) -> bool {
        name.split_once("::")
            .is_none_or(|(package, name)| package.is_empty() || self.declares(package, name, false))
    }

    fn declares(&self, package: &str, name: &str, only_class: bool) -> bool {
        let mut owners = self.packages.0.get(name).into_iter().flatten();
        owners.any(|(owner, is_class)| owner == package && (*is_class || !only_class))
    }

    fn look_up(&self, name: &Name, only_class: bool) -> Result<String, Diagnostic> {
        let text = name.text.as_str();
        if let Some((package, name)) = text.split_once("::") {
            return Ok(global_name(package, name));
        }
        if let Some(own) = self.own.as_ref().filter(|own| self.declares(&own.text, text, only_class)) {
            return Ok(global_name(&own.text, text));
        }
        if self.ordinary.get(text).is_some_and(|&is_class| is_class || !only_class) {
            return Ok(text.to_owned());
        }
        let mut offers =
            self.imports.iter().map(|import| (Import::of(import), import.span)).filter(|(import, _)| {
                import.symbol.is_none_or(|symbol| symbol == text)
                    && self.declares(import.package, text, only_class)
            });
        let Some((first, first_span)) = offers.next() else { return Ok(text.to_owned()) };
        let Some((second, second_span)) = offers.find(|(import, _)| import.package != first.package) else {
            return Ok(global_name(first.package, text));
        };
        Err(Diagnostic::error(format!("`{text}` is imported from two packages"))
            .label(name.span, "used here")
            .label(first_span, "this declares it")
            .label(second_span, "and so does this")
            .hint(format!("write `{}::{text}` or `{}::{text}`", first.package, second.package)))
    }
}
