//! The flags `--adjoint`, `--adjoint-out`, `--equation`, `--fluxes` and `--sources`.

use riemesh::{Field, Result};

use crate::run::Run;
use crate::usage;

/// Estimates the error of the adjoint's goal. What it reads is not kept, so only `--fields` reach the new mesh.
/// Returns the duals, if it has solved them.
pub fn assess(run: &mut Run) -> Result<Vec<Field>> {
    if run.steps.len() > 1 {
        return Err(usage("an adjoint is for a steady flow: give one file in --fields"));
    }
    run.read_fields()?;
    let equation = run.given.text("equation");
    if equation.is_some() {
        run.require_fields()?;
    }
    if let Some(equation) = equation.as_ref().filter(|_| run.given.path("adjoint").is_none()) {
        return solve(run, equation);
    }
    if run.given.text("goals").is_some() {
        return Err(usage("--goals is for a dual that riemesh solves: leave out --goals or --adjoint"));
    }
    let (adjoint, fluxes, sources) = (lend(run, "adjoint")?, lend(run, "fluxes")?, lend(run, "sources")?);
    run.timed(|adapter| match &equation {
        Some(equation) => adapter.assess_adjoint(equation, &adjoint),
        None => adapter.assess_fluxes(&fluxes, &sources, &adjoint),
    })?;
    let mut lent = [adjoint, fluxes, sources].into_iter().filter(|name| !name.is_empty());
    lent.try_for_each(|name| run.adapter.remove_field(&name).map(drop))?;
    Ok(Vec::new())
}

/// Solves the duals, and returns their parts under the names that `--adjoint` reads.
fn solve(run: &mut Run, equation: &str) -> Result<Vec<Field>> {
    const KEPT: &str = "adjoint of --equation";
    run.timed(|adapter| adapter.assess_dual(equation, KEPT))?;
    let (duals, dim) = (run.adapter.remove_field(KEPT)?, run.adapter.mesh().dim);
    let has_energy = !equation.trim().eq_ignore_ascii_case("incompressible");
    let parts = &[("Density", 1), ("Momentum", dim), ("Energy", 1)][..2 + usize::from(has_energy)];
    let (mut fields, mut first) = (Vec::new(), 0);
    while first < duals.components {
        let (goal, (part, width)) = (fields.len() / parts.len() + 1, parts[fields.len() % parts.len()]);
        let name = if goal == 1 { format!("Adjoint_{part}") } else { format!("Adjoint{goal}_{part}") };
        let values = duals.values.chunks_exact(duals.components).flat_map(|row| &row[first..][..width]);
        fields.push(Field::new(name, duals.location, width, values.copied().collect()));
        first += width;
    }
    Ok(fields)
}

/// Sets the columns in the file of a flag as one field, and returns its name; or nothing, without the flag.
fn lend(run: &mut Run, flag: &str) -> Result<String> {
    let Some(path) = run.given.path(flag) else { return Ok(String::new()) };
    let mut fields = run.read(|reader, mesh| reader.read_fields(path, mesh))?;
    let has = |field: &Field, word: &str| field.name.to_lowercase().contains(word);
    if flag == "adjoint" && fields.iter().any(|field| has(field, "adjoint")) {
        if fields.iter().any(|field| has(field, "sensitivity")) {
            run.summary.warnings.push(format!(
                "{}: this looks like SU2's own adjoint file, which is not the adjoint of the residual and gives a poor \
                 metric; riemesh-su2 converts it",
                path.display()
            ));
        }
        fields.retain(|field| has(field, "adjoint"));
    }
    let rank = |field: &Field| ["density", "momentum", "energy"].iter().position(|word| has(field, word));
    if run.given.text("equation").is_some() && fields.iter().all(|field| rank(field).is_some()) {
        fields.sort_by_key(rank);
    }
    let Some(first) = fields.first().filter(|first| fields.iter().all(|field| field.location == first.location)) else {
        return Err(usage(format!(
            "{}: --{flag} takes fields that are all at vertices, or all in cells",
            path.display()
        )));
    };
    let row =
        |place| fields.iter().flat_map(move |field| &field.values[place * field.components..][..field.components]);
    let values = (0..first.values.len() / first.components).flat_map(row).copied().collect();
    let (name, components) =
        (format!("--{flag} {}", path.display()), fields.iter().map(|field| field.components).sum());
    let name = name.trim().to_owned();
    run.adapter.set_field(Field::new(&name, first.location, components, values))?;
    Ok(name)
}
