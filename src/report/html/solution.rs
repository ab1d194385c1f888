//! What a solve has found, for the top of the page.

use super::chart::{Axis, Chart, Line};
use super::{Html, MOST_VARIABLES};
use crate::engine::bracket::Round;
use crate::math::Short;
use crate::model::{Model, Sense};
use crate::report::answer::{coordinate, outward};
use crate::report::brief;
use crate::report::conflict::ConflictReport;
use crate::solve::{Answer, Status};

pub(super) struct Table {
    pub title: String,
    pub header: &'static [&'static str],
    pub rows: Vec<Vec<String>>,
    pub left_out: usize,
}

impl Html {
    pub(super) fn add_answer(&mut self, model: &Model, answer: &Answer) {
        self.result.push(("status", answer.status().name().to_owned()));
        if answer.status() != Status::Infeasible {
            let lower = outward(answer.lower().unwrap_or(f64::NEG_INFINITY), -1.0);
            let upper = outward(answer.upper().unwrap_or(f64::INFINITY), 1.0);
            let label = if answer.sense() == Sense::Minimize { "minimum in" } else { "maximum in" };
            self.result.push((label, format!("[{lower}, {upper}]")));
        }
        self.result.extend(answer.gap().map(|gap| ("gap", brief(gap))));
        self.result.extend([
            ("time", format!("{:.3} s", answer.elapsed().as_secs_f64())),
            ("stopped because", answer.why_stopped().to_owned()),
            ("rigorous", if answer.is_rigorous() { "yes" } else { "no" }.to_owned()),
        ]);
        self.result.extend(
            (!answer.programs().is_empty()).then(|| ("solver", answer.solvers().join(", "))),
        );
        self.warnings.extend(answer.warnings().iter().map(|warning| warning.message().to_owned()));
        if let Some(conflict) = answer.conflict().map(ConflictReport::new) {
            let rows = conflict.lines().into_iter().map(Vec::from);
            self.add_table(
                format!("Why: {}", conflict.heading()),
                &["what", "where", "source"],
                rows,
            );
        }
        self.add_point(model, answer);
        let steps = answer.steps().map(|(name, step)| vec![name.clone(), Short(step).to_string()]);
        self.add_table("Direction".to_owned(), &["variable", "step"], steps);
        self.progress.extend(bounds_over_time(answer));
    }

    fn add_point(&mut self, model: &Model, answer: &Answer) {
        let Some(point) = answer.point() else { return };
        let own = answer.variable_names().iter().zip(point.values()).zip(model.variables.iter());
        let own = own.map(|((name, &value), declared)| {
            let remark = match (value == declared.bounds.lo, value == declared.bounds.hi) {
                (true, true) => "fixed",
                (true, false) if !declared.is_listed() => "at its lower bound",
                (false, true) if !declared.is_listed() => "at its upper bound",
                _ => "",
            };
            (name, value, remark)
        });
        let defined =
            answer.defined_variables().iter().map(|(name, value)| (name, *value, "defined"));
        let rows = own
            .chain(defined)
            .map(|(name, value, remark)| vec![name.clone(), coordinate(value), remark.to_owned()]);
        self.add_table("Best point".to_owned(), &["variable", "value", ""], rows);
        let slacks = model.slacks(point).unwrap_or_default();
        let mut binding: Vec<_> = slacks
            .into_iter()
            .zip(model.constraints.iter())
            .filter(|(slack, _)| slack.is_binding)
            .collect();
        // Equalities go last: they always bind, so they say less.
        binding.sort_by_key(|(_, row)| row.bounds.is_point());
        let rows = binding.into_iter().map(|(slack, row)| {
            let text = model
                .sources
                .locate(row.span)
                .map(|place| format!("{}:{}", place.file, place.line))
                .unwrap_or_default();
            vec![
                slack.name,
                if row.bounds.is_point() { "equality" } else { "inequality" }.to_owned(),
                text,
            ]
        });
        self.add_table("Binding constraints".to_owned(), &["constraint", "kind", "where"], rows);
    }

    fn add_table(
        &mut self,
        title: String,
        header: &'static [&'static str],
        mut all: impl Iterator<Item = Vec<String>>,
    ) {
        let rows: Vec<_> = all.by_ref().take(MOST_VARIABLES).collect();
        self.tables.extend((!rows.is_empty()).then(|| Table {
            title,
            header,
            rows,
            left_out: all.count(),
        }));
    }
}

fn bounds_over_time(answer: &Answer) -> Option<Chart> {
    let line = |label: &'static str, end: fn(&Round) -> Option<f64>| {
        let known: Vec<(f64, f64)> = answer
            .rounds()
            .iter()
            .filter_map(|round| Some((round.elapsed.as_secs_f64(), end(round)?)))
            .collect();
        // A bound holds until the next one replaces it.
        let steps = known
            .iter()
            .zip(known.iter().skip(1).chain(known.last()))
            .flat_map(|(&(from, value), &(to, _))| [(from, value), (to, value)]);
        Line { label, points: steps.collect(), marks: Vec::new() }
    };
    let lines =
        vec![line("lower bound", |round| round.lower), line("upper bound", |round| round.upper)];
    Chart::new(
        "Bounds over time".to_owned(),
        Axis::linear("seconds"),
        Axis::linear("objective"),
        lines,
    )
}
