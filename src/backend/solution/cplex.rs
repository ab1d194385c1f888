//! Reads CPLEX's XML solution. From a solution pool it takes the first, which is the best.

use super::{Key, Reading, SolutionFile, Verdict, number};
use crate::math::Interval;

pub(super) fn read(text: &str) -> Reading<'_, SolutionFile> {
    let document = roxmltree::Document::parse(text).map_err(|cause| {
        let line = match cause {
            roxmltree::Error::UnclosedRootNode | roxmltree::Error::UnexpectedEndOfStream => None,
            _ => text.lines().nth(cause.pos().row as usize - 1),
        };
        (line.or(text.lines().last()).unwrap_or(text), "well-formed XML")
    })?;
    let line_of = |node: roxmltree::Node<'_, '_>| text[node.range()].lines().next().unwrap_or(text);
    let header = (document.descendants().find(|node| node.has_tag_name("header")))
        .filter(|header| header.parent().is_some_and(|parent| parent.has_tag_name("CPLEXSolution")))
        .ok_or((line_of(document.root_element()), "a solution of CPLEX's"))?;
    let verdict = match header.attribute("solutionStatusValue") {
        // Not 102, which is optimal within a gap that the file does not give.
        Some("1" | "101") => Verdict::Optimal,
        Some("3" | "103") => Verdict::Infeasible,
        Some("2" | "118") => Verdict::Unbounded,
        _ => Verdict::Unproven,
    };
    let objective = number(header.attribute("objectiveValue"), line_of(header)).ok();
    let is_point = header.attribute("primalFeasible") != Some("0");
    let mut file = SolutionFile {
        solver: "CPLEX",
        verdict,
        objective: objective.filter(|_| is_point).map(Interval::point),
        ..SolutionFile::default()
    };
    let solution = header.parent().into_iter().flat_map(|solution| solution.descendants());
    for variable in solution.filter(|node| node.has_tag_name("variable")) {
        let name = variable.attribute("name").ok_or((line_of(variable), "a name"))?;
        let value = number(variable.attribute("value"), line_of(variable))?;
        file.values.push((Key::Name(name.to_owned()), value));
    }
    Ok(file)
}
