//! The subcommand `plot`.

use std::path::Path;

use riemesh::io::Content;
use riemesh::plot::{Cut, Plot};
use riemesh::{Adapter, Field, Location, Result};

use crate::arguments::Given;
use crate::commands::used;
use crate::run::Run;
use crate::{has_extension, usage};

pub fn plot(given: Given, output: &Path) -> Result<()> {
    let is = |name: &str| has_extension(output, name);
    if !is("png") && !is("svg") {
        return Err(usage(format!(
            "{}: the extension names no format for a picture; use .png or .svg",
            output.display()
        )));
    }
    let mut run = Run::start(given, Content::Bytes)?;
    run.check_mesh()?;
    run.read_fields()?;
    let list = used(&run);
    if given.has("indicators") || !list.is_empty() {
        run.require_fields()?;
    }
    let field = match given.has("indicators") {
        true => Some(run.timed(|adapter| adapter.estimate(&list).and_then(|_| indicators(adapter)))?),
        false => shown_field(&run.adapter, &list)?,
    };
    let metric = given.path("metric").map(|path| run.read_metric(path, Adapter::set_metric)).transpose()?;
    let bytes = run.timed(|adapter| {
        let mut plot = Plot::new(adapter.mesh());
        (plot.field, plot.metric) = (field.as_ref(), metric.as_ref());
        arrange(&mut plot, given)?;
        if is("png") { plot.png() } else { plot.svg().map(String::into_bytes) }
    })?;
    run.finish(&[], |writer, _| writer.write_bytes(output, &bytes))
}

/// The logarithms of the last indicators, down to a millionth of the largest.
pub fn indicators(adapter: &Adapter) -> Result<Field> {
    let values = adapter.indicators()?;
    let least = values.iter().fold(f64::MIN_POSITIVE, |least, value| least.max(1e-6 * value.abs()));
    let logarithms = values.iter().map(|value| value.abs().max(least).log10()).collect();
    Ok(Field::new("log10 error", Location::Cells, 1, logarithms))
}

/// The field `NAME[:COMPONENT]`; without a name, the only one.
pub fn shown_field(adapter: &Adapter, name: &str) -> Result<Option<Field>> {
    if name.is_empty() {
        let names: Vec<&str> = adapter.fields().iter().map(|field| field.name.as_str()).collect();
        if names.len() > 1 {
            return Err(usage(format!("say with --use which field to show: {}", names.join(", "))));
        }
        return Ok(adapter.fields().first().cloned());
    }
    let Some((name, part)) = name.rsplit_once(':').filter(|_| adapter.field(name).is_err()) else {
        return Ok(Some(adapter.derived_field(name)?.into_owned()));
    };
    let Field { name, location, components, values, .. } = adapter.field(name)?;
    let Some(index) =
        axis(part).or_else(|| part.parse::<usize>().ok()?.checked_sub(1)).filter(|index| index < components)
    else {
        return Err(usage(format!("the field {name} has no component {part}: they go from 1 to {components}")));
    };
    let values = values.iter().skip(index).step_by(*components).copied().collect();
    Ok(Some(Field::new(format!("{name}_{part}"), *location, 1, values)))
}

fn axis(name: &str) -> Option<usize> {
    ["x", "y", "z"].iter().position(|axis| name.trim().eq_ignore_ascii_case(axis))
}

/// The numbers after a flag, which must be as many as one of `counts`.
fn numbers(given: Given, flag: &str, counts: &[usize]) -> Result<Option<Vec<f64>>> {
    let Some(text) = given.text(flag) else { return Ok(None) };
    match text
        .split(',')
        .map(|number| number.trim().parse::<f64>().ok().filter(|number| number.is_finite()))
        .collect::<Option<Vec<_>>>()
    {
        Some(numbers) if counts.contains(&numbers.len()) => Ok(Some(numbers)),
        _ => Err(usage(format!("--{flag} takes {} numbers with commas between them, not '{text}'", counts[0]))),
    }
}

fn arrange(plot: &mut Plot, given: Given) -> Result<()> {
    if let Some(corners) = numbers(given, "zoom", &[2 * plot.mesh.dim, 4])? {
        let (one, other) = corners.split_at(corners.len() / 2);
        plot.zoom = one.iter().zip(other).map(|(a, b)| [a.min(*b), a.max(*b)]).collect();
    }
    plot.view = numbers(given, "view", &[2])?.map_or(plot.view, |view| [view[0], view[1]]);
    plot.range = numbers(given, "range", &[2])?.map(|range| [range[0], range[1]]);
    plot.width = given.one("width").copied().unwrap_or(plot.width);
    plot.edges = !given.has("no-edges");
    if let Some(text) = given.text("cut") {
        let cut = match text.split_once('=') {
            None if text.eq_ignore_ascii_case("off") => Some(Cut::None),
            None => axis(&text).map(Cut::Middle),
            Some((name, level)) => axis(name).zip(level.trim().parse().ok()).map(|(axis, level)| Cut::At(axis, level)),
        };
        plot.cut = cut.ok_or_else(|| {
            usage(format!("--cut takes x, y or z, an axis and a place such as z=0.5, or off; not '{text}'"))
        })?;
    }
    Ok(())
}
