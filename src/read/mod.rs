//! The ways in: each reader yields the same [`Model`], and the file's extension chooses it.

mod lp;
mod nl;

use std::sync::Arc;

use crate::diagnostic::{Diagnostic, Error, ErrorKind, Source, Sources, Span};
use crate::elaborate::read_ampl;
use crate::model::{Model, Recipe};

/// Reads a model from its files.
///
/// The extension of the first file's name chooses the format: `.lp` and `.pip` are CPLEX LP and
/// SCIP's PIP, `.nl` is AMPL's `.nl`, text or binary, and anything else is AMPL.
///
/// ```
/// use polybound::{Reader, Source};
///
/// let model = Reader::new(Source::new("m.mod", "param n; param top; var x {1..n} <= top;"))
///     .with(Source::new("m.dat", "param top := 4;"))
///     .define("n", "3")
///     .read()?;
/// assert_eq!(model.variable_names().len(), 3);
/// # Ok::<(), polybound::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reader {
    files: Vec<Source>,
    recipe: Recipe,
}

impl Reader {
    /// Starts with the model file.
    pub fn new(model: Source) -> Self {
        Self { files: vec![model], recipe: Recipe::default() }
    }

    /// Adds an AMPL data file, or the `.col` or `.row` names of an `.nl` file.
    pub fn with(mut self, file: Source) -> Self {
        self.files.push(file);
        self
    }

    /// Sets a scalar param of an AMPL model, in place of its data, default or definition.
    pub fn define(mut self, param: &str, value: &str) -> Self {
        self.recipe.defines.push((param.to_owned(), value.to_owned()));
        self
    }

    /// Chooses among several objectives of an AMPL or `.nl` model; otherwise the first is taken.
    pub fn objective(mut self, name: &str) -> Self {
        self.recipe.objective = Some(name.to_owned());
        self
    }

    /// Reads the files.
    ///
    /// # Errors
    /// If they do not hold a polynomial model. The error points at the place.
    pub fn read(mut self) -> Result<Model, Error> {
        let first = &mut self.files[0];
        if let Some(bytes) = first.binary() {
            *first = Source::new(first.name(), nl::binary::to_text(first.name(), bytes)?);
        }
        let (extension, count) = (self.files[0].extension(), self.files.len());
        let sources = Arc::new(Sources::new(self.files));
        let located = |fault| Error::located(vec![fault], &sources);
        let recipe = self.recipe;
        let mut model = match &*extension {
            "lp" | "pip"
                if count > 1 || !recipe.defines.is_empty() || recipe.objective.is_some() =>
            {
                Err(only_for_ampl())
            }
            "nl" if !recipe.defines.is_empty() => Err(only_for_ampl()),
            "lp" | "pip" => lp::read(&sources).map_err(located),
            "nl" => nl::read(&sources, recipe.objective.as_deref()).map_err(located),
            "mps" => {
                Err(Diagnostic::new("MPS is a format that polybound writes, and does not read")
                    .hint("give the model as AMPL, .lp, .pip or .nl")
                    .into())
            }
            _ => read_ampl(&sources, &recipe),
        }?;
        if model.variables.is_empty()
            && model.constraints.is_empty()
            && model.objective_name().is_none()
        {
            let start = sources.files().next().map_or(Span::NONE, |(_, whole)| whole.part(0..0));
            let fault =
                Diagnostic::new("the model has no variable, objective or constraint").at(start);
            return Err(located(
                fault.hint("is the file empty, or is it the data? The model comes first"),
            ));
        }
        (model.sources, model.recipe) = (sources, Some(recipe));
        Ok(model)
    }
}

fn only_for_ampl() -> Error {
    Error::new(
        ErrorKind::Usage,
        "data files, params and a choice of objective do not apply to this format",
        "give the model file alone",
    )
}

impl Model {
    /// Reads AMPL text, with any data in a `data;` section. See [`Reader`] for more.
    ///
    /// # Errors
    /// If the text is not a polynomial model. The error points at the place.
    pub fn parse(ampl: &str) -> Result<Self, Error> {
        Reader::new(Source::new("model.mod", ampl)).read()
    }
}
