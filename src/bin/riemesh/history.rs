//! The steps of `solve`: as lines, as JSON, as CSV and as a chart.

use riemesh::cases::Step;
use riemesh::plot::Chart;
use serde_json::{Map, Value, json};

/// The real numbers of a step, each with its column's name and whether all its digits matter.
fn columns(step: &Step) -> Vec<(String, f64, bool)> {
    let mut columns = vec![("estimate".into(), step.estimate, false)];
    columns.extend(step.errors.iter().map(|(norm, error)| (format!("{norm} error"), *error, false)));
    for goal in &step.goals {
        columns.extend(goal.figures().map(|(figure, value)| {
            (format!("{} {figure}", goal.name), value, matches!(figure, "value" | "corrected"))
        }));
    }
    columns
}

/// A step's entries in the table for people: each one's heading, its text, and its least width.
pub fn entries(number: usize, step: &Step) -> Vec<(String, String, usize)> {
    let mut entries = vec![
        ("step".into(), number.to_string(), 4),
        ("vertices".into(), step.vertices.to_string(), 8),
        ("cells".into(), step.cells.to_string(), 8),
        ("aspect".into(), format!("{:.1}", step.max_aspect), 7),
    ];
    entries.extend(columns(step).into_iter().map(|(name, value, is_precise)| match is_precise {
        true if (1e-2..1e4).contains(&value.abs()) => (name, format!("{value:.8}"), 14),
        true => (name, format!("{value:.7e}"), 14),
        false => (name, format!("{value:.2e}"), 9),
    }));
    entries
}

/// The heading of the table on the terminal, and a step's line in it.
pub fn line(number: usize, step: &Step) -> [String; 2] {
    let padded = entries(number, step).into_iter().map(|(name, text, least)| {
        let width = name.chars().count().max(least);
        (format!("{name:>width$}"), format!("{text:>width$}"))
    });
    <[Vec<String>; 2]>::from(padded.unzip::<_, _, Vec<_>, Vec<_>>()).map(|cells| cells.join("  "))
}

/// A sentence for each goal that has a signed estimate.
pub fn ranges(step: &Step) -> impl Iterator<Item = String> {
    step.goals.iter().filter(|goal| goal.corrected.is_some()).map(|goal| match goal.range {
        Some([low, high]) => format!("{} lies between {low:.7e} and {high:.7e}", goal.name),
        None => format!("{} has no range yet: the meshes are too few or too coarse", goal.name),
    })
}

pub fn json(step: &Step) -> Value {
    let entry = |(name, value): (&str, f64)| (name.to_owned(), json!(value));
    let goals = step.goals.iter().map(|goal| {
        let range = goal.range.into_iter().flat_map(|[low, high]| [("low", low), ("high", high)]);
        (goal.name.clone(), Value::Object(goal.figures().chain(range).map(entry).collect()))
    });
    let mut object = json!({
        "vertices": step.vertices, "cells": step.cells, "unknowns": step.unknowns, "estimate": step.estimate,
        "goals": goals.collect::<Map<_, _>>(), "max_aspect": step.max_aspect, "seconds": step.seconds,
    });
    if !step.errors.is_empty() {
        object["errors"] = Value::Object(step.errors.iter().copied().map(entry).collect());
    }
    object
}

/// Escapes a CSV entry so that a spreadsheet reads it as text, never as a formula.
fn quoted(text: &str) -> String {
    let guard = if text.trim_start().starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}

pub fn csv(steps: &[Step]) -> String {
    let names: String = columns(&steps[0]).iter().map(|column| format!(",{}", quoted(&column.0))).collect();
    let mut table = format!("step,vertices,cells,unknowns,max_aspect,seconds{names}\n");
    for (number, step) in (1..).zip(steps) {
        let Step { vertices, cells, unknowns, max_aspect, seconds, .. } = step;
        let values: String = columns(step).iter().map(|column| format!(",{:?}", column.1)).collect();
        table += &format!("{number},{vertices},{cells},{unknowns},{max_aspect:?},{seconds:.6}{values}\n");
    }
    table
}

/// Estimates and errors against the number of vertices.
pub fn chart(title: &str, steps: &[Step]) -> Chart {
    let mut chart = Chart::new(title, "vertices");
    let mut add = |name: String, figure: &dyn Fn(&Step) -> Option<f64>| {
        chart.add(name, steps.iter().filter_map(|step| Some([step.vertices as f64, figure(step)?])));
    };
    if steps[0].goals.iter().all(|goal| goal.estimate.is_none()) {
        add("estimate".into(), &|step| Some(step.estimate));
    }
    for (at, name) in steps[0].goals.iter().map(|goal| &goal.name).enumerate() {
        add(format!("{name}: estimate"), &|step| step.goals[at].estimate);
        add(format!("{name}: error"), &|step| step.goals[at].error);
        add(format!("{name}: corrected error"), &|step| {
            let goal = &step.goals[at];
            Some(goal.value + goal.error? - goal.corrected?)
        });
    }
    for (at, (norm, _)) in steps[0].errors.iter().enumerate() {
        add(format!("{norm} error"), &|step| Some(step.errors[at].1));
    }
    chart
}
