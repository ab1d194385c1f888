//! `polybound inspect`

use std::path::PathBuf;

use clap::Args;
use polybound::{Error, View};

use super::flags::Flags;
use super::gap::GapFlags;
use super::input::Input;
use super::staging::Staged;
use super::{freshness, progress, terminal};

#[derive(Args)]
pub struct Arguments {
    #[command(flatten)]
    input: Input,
    /// List every variable, polynomial and row, in the canonical text that suits diffs
    #[arg(long, group = "view")]
    all: bool,
    /// With --all: print nothing, but exit with 1 and a diff if this file is not that listing
    #[arg(long, value_name = "FILE", requires = "all", conflicts_with_all = ["show", "explain", "sweep", "html"])]
    check: Option<PathBuf>,
    /// List what belongs to a variable, a constraint, or names that match a pattern with * and ?
    #[arg(long, value_name = "NAME", group = "view", visible_aliases = ["variable", "constraint"])]
    show: Vec<String>,
    /// Say what a row or column stands for, which rule made it, and from which line
    #[arg(long, value_name = "NAME", group = "view")]
    explain: Option<String>,
    /// Tabulate size and error against bits for both methods, building nothing
    #[arg(long, group = "view", conflicts_with = "gap")]
    sweep: bool,
    /// Write a self-contained page
    #[arg(long, value_name = "FILE", group = "view", conflicts_with = "json")]
    html: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
    #[command(flatten)]
    tuning: GapFlags,
}

pub fn run(arguments: &Arguments) -> Result<(), Error> {
    progress::step(0, 2, "reading");
    let model = arguments.input.read()?;
    let options = arguments.tuning.apply(arguments.flags.options(), &model)?;
    progress::step(1, 2, "reformulating");
    if let Some(path) = &arguments.html {
        let mut inputs = arguments.input.paths();
        inputs.extend(arguments.tuning.paths());
        Staged::write_whole(path, &inputs, model.to_html(&options, None)?.as_bytes())?;
        return terminal::print(&format!("wrote {}\n", path.display()));
    }
    if arguments.sweep {
        return terminal::print_report(&model.sweep(&options)?, arguments.json);
    }
    let reformulation = model.reformulate(&options)?;
    reformulation.warnings().iter().for_each(terminal::say);
    let view = match &arguments.explain {
        Some(name) => View::Explanation(name.clone()),
        None if arguments.all => View::Listing,
        None if arguments.show.is_empty() => View::Overview,
        None => View::Matching(arguments.show.clone()),
    };
    let report = reformulation.inspect(&view)?;
    if let Some(path) = &arguments.check {
        return freshness::check_listing(
            path,
            &if arguments.json { report.to_json() + "\n" } else { report.to_string() },
        );
    }
    terminal::print_report(&report, arguments.json)?;
    if view == View::Overview && !arguments.json {
        terminal::print(&"more: --all, --show NAME, --explain ROW, --sweep, --html FILE\n")
    } else {
        Ok(())
    }
}
