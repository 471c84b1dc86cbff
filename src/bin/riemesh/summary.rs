//! The closing summary, for people and as JSON.

use std::collections::BTreeMap;

use riemesh::{Elements, Field, Location, Mesh};
use serde_json::{Map, Value, json};

use crate::terminal;

/// The endings of the names of figures that are whole numbers.
const COUNTS: [&str; 7] = ["dimension", "vertices", "cells", "facets", "parts", "corners", "ridge_edges"];

#[derive(Default)]
pub struct Summary {
    pub figures: Vec<(&'static str, f64)>,
    /// Of computation, without reading and writing.
    pub seconds: f64,
    pub files: Vec<String>,
    pub warnings: Vec<String>,
    /// What `check` adds, as JSON and as lines.
    pub details: Map<String, Value>,
    pub lines: Vec<(&'static str, String)>,
}

impl Summary {
    /// Lists the shapes, the tags and the fields.
    pub fn describe(&mut self, mesh: &Mesh, fields: &[Field]) {
        let shapes = tally(mesh.cells.iter().map(|cell| cell.0.name()));
        let list: Vec<String> = shapes.iter().map(|(shape, count)| format!("{shape} {count}")).collect();
        self.lines.push(("shapes", list.join(", ")));
        self.details.insert("shapes".into(), json!(shapes));
        self.tags(["regions", "region", "cells"], &mesh.cells, &mesh.region_names);
        self.tags(["boundaries", "boundary", "facets"], &mesh.facets, &mesh.boundary_names);
        let mut entries = Vec::new();
        for Field { name, location, components, values, .. } in fields {
            let (low, high) =
                values.iter().fold((f64::MAX, f64::MIN), |(low, high), &value| (low.min(value), high.max(value)));
            let location = if *location == Location::Vertices { "vertices" } else { "cells" };
            let kind = if *components == 1 { "a scalar".into() } else { format!("{components} components") };
            self.lines.push(("field", format!("{name}: {kind} at {location}, from {} to {}", short(low), short(high))));
            entries
                .push(json!({ "name": name, "location": location, "components": components, "min": low, "max": high }));
        }
        self.details.insert("fields".into(), entries.into());
    }

    fn tags(&mut self, [key, label, items]: [&'static str; 3], elements: &Elements, names: &BTreeMap<i32, String>) {
        let mut entries = Vec::new();
        for (tag, count) in tally(elements.iter().map(|element| element.2)) {
            let name = names.get(&tag);
            self.lines.push((
                label,
                format!("{tag}{}: {count} {items}", name.map_or(String::new(), |name| format!(" ({name})"))),
            ));
            entries.push(json!({ "tag": tag, "name": name, items: count }));
        }
        self.details.insert(key.into(), entries.into());
    }

    pub fn show(&self, quiet: bool, json: bool) {
        if !quiet {
            self.warnings.iter().for_each(|warning| terminal::note(&format!("warning: {warning}")));
        }
        if json {
            terminal::print(&self.json().to_string());
        } else if !quiet {
            let lines = self.text().into_iter().map(|(label, text)| format!("{label:<9} {text}"));
            terminal::print(&lines.collect::<Vec<_>>().join("\n"));
        }
    }

    fn json(&self) -> Value {
        let mut object = self.details.clone();
        for &(name, value) in &self.figures {
            let is_count = COUNTS.iter().any(|ending| name.ends_with(ending));
            let value = match name {
                "split" => json!(value != 0.0),
                _ if is_count && value < 1e18 => json!(value as u64),
                _ => json!(value),
            };
            object.insert(name.into(), value);
        }
        let rest = [("seconds", json!(self.seconds)), ("files", json!(self.files)), ("warnings", json!(self.warnings))];
        object.extend(rest.map(|(key, value)| (key.to_owned(), value)));
        object.into()
    }

    fn text(&self) -> Vec<(&'static str, String)> {
        let get = |name: &str| self.figures.iter().find(|figure| figure.0 == name).map(|figure| figure.1);
        let pair = |a, b| get(a).zip(get(b));
        let counts = |(vertices, cells)| format!("{vertices} vertices, {cells} cells");
        let mesh =
            get("dimension").zip(pair("vertices", "cells")).map(|(dim, pair)| format!("{}, {dim}D", counts(pair)));
        let input = pair("input_vertices", "input_cells");
        let prediction = get("complexity").zip(pair("predicted_vertices", "predicted_cells"));
        let edges = get("unit_edges").zip(pair("shortest_edge", "longest_edge"));
        let head = [
            ("input", input.map(counts)),
            ("estimate", get("estimate").map(|error| format!("{} on the input", short(error)))),
            (
                "metric",
                prediction
                    .map(|(complexity, pair)| format!("complexity {}, for about {}", short(complexity), counts(pair))),
            ),
            ("mesh", mesh.map(|mesh| if get("split") == Some(1.0) { mesh + ", cut into simplices" } else { mesh })),
            ("volume", get("volume").map(short)),
            (
                "edges",
                edges.map(|(share, (low, high))| {
                    format!("{:.1}% of unit length; from {low:.2} to {high:.2}", 100.0 * share)
                }),
            ),
            (
                "quality",
                pair("worst_quality", "mean_quality").map(|(worst, mean)| format!("worst {worst:.3}, mean {mean:.3}")),
            ),
            ("aspect", get("max_aspect").map(|aspect| format!("up to {aspect:.1}"))),
            ("height", get("min_height").map(|height| format!("at least {}", short(height)))),
            (
                "faces",
                pair("max_non_orthogonality", "mean_non_orthogonality").zip(get("max_skewness")).map(
                    |((most, mean), skewness)| {
                        format!("non-orthogonality up to {most:.1}, mean {mean:.1}; skewness up to {skewness:.2}")
                    },
                ),
            ),
            (
                "integrals",
                get("integral_change").map(|change| format!("changed by up to {:.1e} of their size", change.abs())),
            ),
            (
                "parts",
                pair("parts", "coincident_vertices")
                    .map(|(parts, coincident)| format!("{parts}, with {coincident} coincident vertices")),
            ),
            (
                "features",
                pair("corners", "ridge_edges").map(|(corners, edges)| match get("dimension") {
                    Some(3.0) => format!("{corners} corners, {edges} edges on ridges"),
                    _ => format!("{corners} corners"),
                }),
            ),
            (
                "facets",
                get("facets").zip(pair("unlisted_facets", "crossing_facets")).map(|(listed, (unlisted, crossing))| {
                    format!("{listed} listed, {unlisted} more on the boundary, {crossing} that cross another")
                }),
            ),
            ("walls", get("first_height").map(|height| format!("mean first height {height:.3e}"))),
            (
                "y+",
                pair("y_plus", "max_y_plus").map(|(mean, most)| {
                    let before =
                        get("input_y_plus").map(|before| format!("; {before:.2} on the input")).unwrap_or_default();
                    format!("mean {mean:.2}, up to {most:.2}{before}")
                }),
            ),
            (
                "layers",
                pair("layer_coverage", "layer_rows").map(|(share, rows)| {
                    format!("on {:.1}% of the walls, with {rows:.0} rows on average", 100.0 * share)
                }),
            ),
        ];
        let mut lines: Vec<_> = head.into_iter().filter_map(|(label, text)| Some((label, text?))).collect();
        lines.extend_from_slice(&self.lines);
        if input.is_some() || get("estimate").is_some() {
            lines.push(("time", format!("{:.3} s of computation", self.seconds)));
        }
        lines.push(if self.files.is_empty() { ("valid", "yes".into()) } else { ("wrote", self.files.join(", ")) });
        lines
    }
}

fn tally<T: Ord>(items: impl Iterator<Item = T>) -> BTreeMap<T, usize> {
    let mut counts = BTreeMap::new();
    items.for_each(|item| *counts.entry(item).or_default() += 1);
    counts
}

/// About five digits.
pub fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.4e}").parse().unwrap_or(value);
    if value == 0.0 || (1e-3..1e7).contains(&value.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
}
