//! One run of the compiler, from the files named to the output asked for.

use super::execute::Executable;
use super::files::Permissions;
use super::linker::Linkage;
use super::options::{Emit, Options};
use super::outputs::Outputs;
use super::{cache, files, inputs, library, linker, loadable, runtime, targets};
use crate::check;
use crate::codegen::CodeStore;
use crate::optimize::Controls;
use crate::pipeline::{self, Settings, Stage};
use crate::program::library::{Installation, Library};
use crate::program::{self, Program, Surroundings};
use crate::progress::Progress;
use crate::syntax::diagnostic::{Diagnostic, Severity};
use crate::syntax::preprocessor::preprocess;
use crate::syntax::source::{Source, SourceId, Sources};
use crate::syntax::stored::{self, Header};
use iconlift_abi::Dialect;
use iconlift_abi::processor::Processor;
use std::cell::Cell;
use std::path::PathBuf;

/// Makefiles expect Icon's second file, though all is in the first.
const SECOND_FILE: &[u8] = b"The iconlift unit is in the .u1 file.\n";

pub struct Compilation<'a> {
    options: &'a Options,
    progress: &'a Progress,
    dialect: Dialect,
    library: Library,
    roots: Vec<SourceId>,
    /// What the first inference has shown.
    faults: Cell<check::Faults>,
    pub sources: Sources,
    pub diagnostics: Vec<Diagnostic>,
    /// Warnings that an option asks for, which `-s` does not hide.
    pub requested: Vec<Diagnostic>,
    /// Set once an executable is ready.
    pub executable: Option<Executable>,
}

pub fn internal_error(message: &str) -> Diagnostic {
    Diagnostic::error(format!("internal error: {message}"))
        .note("this is a fault in iconlift, not in the program")
        .hint("please report it; `-O0` may avoid it")
}

impl<'a> Compilation<'a> {
    pub fn new(options: &'a Options, progress: &'a Progress) -> Compilation<'a> {
        let dialect = options.dialect().unwrap_or(Dialect::Unicon);
        let mut sources = Sources::default();
        sources.overloads_operators = options.overloading;
        sources.is_loadable = options.loadable;
        Compilation {
            options,
            progress,
            dialect,
            library: options.library(),
            roots: Vec::new(),
            faults: Cell::default(),
            sources,
            diagnostics: Vec::new(),
            requested: Vec::new(),
            executable: None,
        }
    }

    /// Errors in the source go to `diagnostics`; any other ends the run and is returned.
    pub fn run(&mut self) -> Result<(), Diagnostic> {
        let options = self.options;
        self.refuse_foreign_run()?;
        self.progress.begin("parse");
        for source in inputs::read(options, &self.library.modules) {
            match source {
                Ok(source) => self.roots.push(self.sources.add(source)),
                Err(error) => self.diagnostics.push(error),
            }
        }
        if !self.diagnostics.is_empty() {
            return Ok(());
        }
        if let (None, Some(header)) = (options.dialect(), self.sources[self.roots[0]].stored) {
            self.dialect = header.dialect;
        }
        if options.loadable && self.dialect == Dialect::Icon {
            return Err(Diagnostic::error("only Unicon programs can be loaded").hint("add `--unicon`"));
        }
        if options.preprocess_only {
            return self.preprocess_only();
        }
        if (options.units_only || options.syntax_only) && !options.check {
            return self.translate_only();
        }
        let Some(mut program) = self.link(options.is_all_invocable().then_some("invocable all")) else {
            return Ok(());
        };
        if options.fingerprint.as_ref().is_some_and(|known| *known != loadable::fingerprint(&self.sources)) {
            return Err(Diagnostic::error(loadable::MISSING_SOURCE));
        }
        self.diagnostics.extend(self.sources.iter().filter_map(inputs::warn_if_stale));
        self.warn(&program);
        if options.check {
            self.check(program);
            return Ok(());
        }
        if options.debug && !options.loadable {
            program.source_paths = program.files.iter().map(|name| self.path_of(name)).collect();
        }
        program.surroundings = Surroundings {
            form: options.form(),
            processor: options.processor(),
            runtime: runtime::identity(options.processor()),
            compiler: std::env::current_exe().unwrap_or_default(),
            hash_order: options.hash_order,
            overloads_operators: options.overloading,
            installation: Installation::find(self.dialect),
        };
        self.generate(&program)?;
        if !options.is_silent() && options.fingerprint.is_none() {
            self.warn_of_findings(&program);
        }
        Ok(())
    }

    fn refuse_foreign_run(&self) -> Result<(), Diagnostic> {
        let options = self.options;
        let runs = options.execute.is_some() || options.is_script() || options.features;
        if !runs || options.processor() == Processor::HOST {
            return Ok(());
        }
        let name = targets::short_name(options.processor());
        Err(Diagnostic::error(format!("this machine cannot run a program for {name}")).hint(format!(
            "only compile it, and then run it there, or with `qemu-{name} -L /usr/{name}-linux-gnu PROGRAM`"
        )))
    }

    fn preprocess_only(&mut self) -> Result<(), Diagnostic> {
        let mut text = Vec::new();
        for &root in &self.roots {
            text.extend(
                preprocess(
                    root,
                    self.dialect,
                    &self.library.includes,
                    &mut self.sources,
                    &mut self.diagnostics,
                )
                .text,
            );
        }
        self.outputs().write_text(&text)
    }

    /// As in Icon, an error in one file does not keep the others' units from being written.
    fn translate_only(&mut self) -> Result<(), Diagnostic> {
        let options = self.options;
        let mut translated = Vec::new();
        for &root in self.roots.iter() {
            let mut diagnostics = Vec::new();
            program::translate(root, self.dialect, &self.library, &mut self.sources, &mut diagnostics);
            let is_wanted = !options.syntax_only && self.sources[root].stored.is_none();
            translated.extend((is_wanted && !diagnostics.iter().any(Diagnostic::is_error)).then_some(root));
            self.diagnostics.extend(diagnostics);
        }
        let header = Header {
            dialect: self.dialect,
            traces: options.trace,
            warns_undeclared: options.warns_undeclared,
        };
        for root in translated {
            let Some(preprocessed) = &self.sources[root].preprocessed else { continue };
            let outputs = self.outputs();
            let write =
                |suffix, bytes| outputs.write(&outputs.named_for(root, suffix), bytes, Permissions::Data);
            let unit = stored::encode(header, &preprocessed.text);
            match self.dialect {
                Dialect::Icon => write(".u2", SECOND_FILE).and_then(|()| write(".u1", &unit))?,
                Dialect::Unicon => write(".u", &unit)?,
            }
        }
        Ok(())
    }

    /// `addition` is source text to link after the files named.
    fn link(&mut self, addition: Option<&str>) -> Option<Program> {
        let mut roots = self.roots.clone();
        roots.extend(addition.map(|text| self.sources.add(Source::new("iconlift".into(), text.into()))));
        program::link(&roots, self.dialect, &self.library, &mut self.sources, &mut self.diagnostics)
    }

    fn files(&self) -> check::Files<'_> {
        check::Files::new(self.roots.iter().map(|&root| &self.sources[root]), &self.sources, &self.library)
    }

    fn warn(&mut self, program: &Program) {
        self.diagnostics.extend(check::traps(program, &self.files()));
        let roots =
            self.roots.iter().map(|&root| &self.sources[root]).filter(|_| self.options.warns_undeclared);
        let units =
            self.sources.iter().filter(|source| source.stored.is_some_and(|unit| unit.warns_undeclared));
        let files = check::Files::new(roots.chain(units), &self.sources, &self.library);
        self.requested.extend(check::undeclared(program, &files));
    }

    fn warn_of_findings(&mut self, program: &Program) {
        let mut findings = check::in_passing(program, &self.faults.take(), &self.files());
        check::drop_repeats(&mut findings, &self.diagnostics);
        self.diagnostics.extend(
            findings.into_iter().map(|finding| Diagnostic { severity: Severity::Warning, ..finding }),
        );
    }

    fn check(&mut self, program: Program) {
        // Linking again reads the same directives and repeats the same warnings.
        self.roots.iter().for_each(|&root| self.sources[root].renumberings.clear());
        let earlier = self.diagnostics.len();
        let Some(whole) = self.link(Some(check::CLIENT)) else { return };
        self.diagnostics.truncate(earlier);
        let findings = check::check(program, whole, &self.files());
        self.requested.extend(check::take_over_hints(findings, &mut self.diagnostics));
    }

    /// Where a debugger finds the file that `&file` calls `name`.
    fn path_of(&self, name: &str) -> PathBuf {
        let source = self.sources.iter().find(|source| source.name == name);
        source.and_then(|source| source.path.clone()).unwrap_or_else(|| name.into())
    }

    fn generate(&mut self, program: &Program) -> Result<(), Diagnostic> {
        let (options, outputs) = (self.options, self.outputs());
        let is_traced = |source: &Source| source.stored.is_some_and(|unit| unit.traces);
        let settings = Settings {
            optimize: options.optimizes(),
            trace: options.trace || self.sources.iter().any(is_traced),
            debug: options.debug,
            check_types: options.check_types,
            compact: options.compact,
            passes: Controls {
                skipped: options.skip_pass.clone(),
                dumped: options.dump_after.clone(),
                verifies: options.check_types,
            },
        };
        let choices = format!("{settings:?} {:?} {:?}", self.dialect, program.surroundings);
        let code = cache::code(self.sources[self.roots[0]].path.as_deref(), &choices);
        let inspect =
            |module: &_, typing: &_| self.faults.set(check::faults(program, module, typing, &self.files()));
        let produce = |stage| {
            pipeline::compile(
                program,
                &settings,
                stage,
                code.as_ref().map(|entry| entry as &dyn CodeStore),
                (!options.is_silent()).then_some(&inspect),
                self.progress,
            )
            .map_err(|fault| internal_error(&fault))
        };
        let compile = |stage| produce(stage).map(|product| product.bytes);
        let build = || {
            let object = produce(Stage::Object)?;
            self.progress.begin("link");
            linker::link(
                options,
                &object.bytes,
                object.facilities,
                if options.is_static { Linkage::Static } else { Linkage::Dynamic },
            )
        };
        let output =
            |suffix| options.output.clone().unwrap_or_else(|| outputs.named_for(self.roots[0], suffix));
        let executable = match options.emit {
            None if options.explain => return outputs.write_text(&compile(Stage::Explanation)?),
            Some(Emit::Tree) => return outputs.write_text(program.to_string().as_bytes()),
            Some(Emit::Types) => return outputs.write_text(&compile(Stage::Types)?),
            Some(Emit::Cps) => return outputs.write_text(&compile(Stage::Cps)?),
            Some(Emit::Clif) => return outputs.write_text(&compile(Stage::Clif)?),
            Some(Emit::Object) => {
                return outputs.write(&output(".o"), &compile(Stage::Object)?, Permissions::Data);
            }
            None if options.loadable => {
                let build = || compile(Stage::Object).map(|image| loadable::file(&image, &program.files));
                return match options.fingerprint {
                    Some(_) => {
                        files::print(&cache::loadable_form(cache::script(&self.sources, &choices), build)?)
                    }
                    None => outputs.write(&output(""), &build()?, Permissions::Executable),
                };
            }
            None if options.shared => {
                let names =
                    library::Names::of(options.output.as_deref(), &outputs.named_for(self.roots[0], ""))?;
                let object = produce(Stage::Object)?;
                self.progress.begin("link");
                let bytes =
                    linker::link(options, &object.bytes, object.facilities, Linkage::Library(&names.prefix))?;
                outputs.write(&names.header, library::header(&names.prefix).as_bytes(), Permissions::Data)?;
                return outputs.write(&names.library, &bytes, Permissions::Executable);
            }
            None if options.is_script() || options.features => {
                let choices = format!("{choices} {} {:?}", options.is_static, options.linker);
                let name = self.sources[self.roots[0]].name.clone().into();
                cache::executable(cache::script(&self.sources, &choices), name, build)?
            }
            None => {
                let path = output("");
                outputs.refuse_input(&path)?;
                let mut bytes = build()?;
                if self.dialect == Dialect::Unicon {
                    bytes.extend(
                        loadable::recipe(options, &self.library, &self.sources, &path).unwrap_or_default(),
                    );
                }
                outputs.write(&path, &bytes, Permissions::Executable)?;
                Executable::at(path)
            }
        };
        // Icon links such a program too, and leaves the error until it runs.
        if program.main.is_none() {
            let warning = Diagnostic::warning("the program has no procedure `main`");
            self.diagnostics.push(warning.note("running it will give error 117"));
        }
        self.executable = Some(executable);
        options.errors.as_deref().map_or(Ok(()), |path| self.outputs().refuse_input(path))
    }

    fn outputs(&self) -> Outputs<'_> {
        Outputs { options: self.options, sources: &self.sources }
    }
}
