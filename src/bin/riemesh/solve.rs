//! The subcommand `solve`.

use std::fs;
use std::path::Path;

use riemesh::cases::{SHIPPED, Settings, Study};
use riemesh::io::{Content, Writer};
use riemesh::plot::Plot;
use riemesh::{Error, ErrorKind, Result};
use serde_json::{Map, Value, json};

use crate::arguments::Given;
use crate::{history, terminal, usage};

const FILES: [&str; 6] =
    ["mesh.mesh", "solution.sol", "history.csv", "convergence.png", "solution.png", "solution.vtu"];

/// Fills `results` with what `--json` shows, even if the run fails.
pub fn solve(given: Given, folder: Option<&Path>, results: &mut Map<String, Value>) -> Result<()> {
    let (json, quiet) = (given.has("json"), given.has("quiet"));
    let text = match given.path("case") {
        None => list(results),
        Some(case) if given.has("show") => {
            let found = SHIPPED.iter().find(|shipped| case.as_os_str().eq_ignore_ascii_case(shipped.0));
            let (_, text) = found.ok_or_else(|| usage("--show takes the name of a shipped case; see --list"))?;
            results.insert("text".into(), json!(text));
            text.trim_end().into()
        }
        Some(case) => run(Study::open(case, &settings(given)?)?, folder, [!json && !quiet, !quiet], results)?,
    };
    if json {
        terminal::print(&json!(results).to_string());
    } else if !text.is_empty() {
        terminal::print(&text);
    }
    Ok(())
}

fn list(results: &mut Map<String, Value>) -> String {
    let title = |text: &'static str| text.split('"').nth(1).unwrap_or_default();
    let cases = SHIPPED.iter().map(|(name, text)| json!({ "name": name, "title": title(text) }));
    results.insert("cases".into(), cases.collect());
    SHIPPED.iter().map(|(name, text)| format!("{name:<22}{}", title(text))).collect::<Vec<_>>().join("\n")
}

fn settings(given: Given) -> Result<Settings> {
    let mut settings = Settings::default();
    settings.estimator = given.one("estimator").cloned();
    settings.size = given.size();
    settings.steps = given.one::<u16>("steps").map(|&steps| steps.into());
    settings.goals = given.all("goal").into_iter().cloned().collect();
    settings.fields = given.text("use");
    settings.options = given.options().map(|(name, value)| (name.into(), value)).collect();
    for item in given.all::<String>("define") {
        let (name, value) =
            item.split_once('=').ok_or_else(|| usage(format!("--define takes NAME=VALUE, not '{item}'")))?;
        settings.definitions.push((name.trim().into(), value.into()));
    }
    Ok(settings)
}

/// Prints a table if it `talks`, and warnings if it `warns`. Returns the closing line.
fn run(
    mut study: Study,
    folder: Option<&Path>,
    [talks, warns]: [bool; 2],
    results: &mut Map<String, Value>,
) -> Result<String> {
    folder.map_or(Ok(()), check_folder)?;
    study.set_progress(terminal::progress().filter(|_| warns));
    let title = format!("{}; estimator {}", study.title(), study.estimator());
    let outcome = loop {
        match study.advance() {
            Ok(true) if talks => {
                let steps = study.steps();
                let [heading, line] = history::line(steps.len(), &steps[steps.len() - 1]);
                if steps.len() == 1 {
                    terminal::print(&title);
                    study.tolerance_note().inspect(|note| terminal::print(note));
                    terminal::print(&heading);
                }
                terminal::print(&line);
            }
            Ok(true) => {}
            end => break end.map(drop),
        }
    };
    let (steps, mut warnings) = (study.steps(), study.warnings());
    if steps.is_empty() {
        return outcome.map(|()| String::new());
    }
    results.insert("steps".into(), steps.iter().map(history::json).collect());
    results.insert("estimator".into(), study.estimator().into());
    results.insert("seconds".into(), steps.iter().map(|step| step.seconds).sum::<f64>().into());
    results.extend(study.tolerance_note().map(|note| ("note".into(), note.into())));
    if let Some(folder) = folder {
        // The folder could be written at the start, so this is a full disk or the like.
        warnings
            .extend(write(&study, &title, folder).map_err(|cause| Error::new(ErrorKind::Failed, cause.to_string()))?);
    }
    let files = folder.into_iter().flat_map(|folder| FILES.map(|name| folder.join(name).display().to_string()));
    results.insert("files".into(), files.collect());
    warnings.iter().filter(|_| warns).for_each(|warning| terminal::note(&format!("warning: {warning}")));
    results.insert("warnings".into(), warnings.into());
    outcome.map_err(|error| match folder {
        Some(folder) => {
            Error::new(error.kind(), format!("{error} (step {} is kept in {})", steps.len(), folder.display()))
        }
        None => error,
    })?;
    Ok(folder
        .filter(|_| talks)
        .map_or(String::new(), |folder| format!("wrote {}: {}", folder.display(), FILES.join(", "))))
}

/// Fails if the files could not be written. It makes no folder, so a run with no good step leaves nothing.
fn check_folder(folder: &Path) -> Result<()> {
    let there = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
    if !there.is_dir() {
        return Err(usage(format!("{}: -o takes a folder, and this is a file", there.display())));
    }
    let names = if there == folder { &FILES[..] } else { &[".riemesh"] };
    names.iter().try_for_each(|name| Writer::check(&[(&there.join(name), Content::Bytes)]))
}

/// Returns what the formats could not hold.
fn write(study: &Study, title: &str, folder: &Path) -> Result<Vec<String>> {
    let (paths, (mesh, fields)) = (FILES.map(|name| folder.join(name)), study.solution());
    let mut picture = Plot::new(mesh);
    picture.field = fields.first();
    fs::create_dir_all(folder).map_err(|cause| usage(format!("{}: cannot be made: {cause}", folder.display())))?;
    let mut writer = Writer::default();
    writer.write_mesh(&paths[5], mesh, fields)?;
    // Medit files have no place for names, and every run would warn of it.
    let mut numbered = mesh.clone();
    (numbered.boundary_names, numbered.region_names) = Default::default();
    writer.write_mesh(&paths[0], &numbered, &[])?;
    let mut unnamed = fields.to_vec();
    unnamed.iter_mut().zip(1..).for_each(|(field, number)| field.name = format!("field{number}"));
    writer.write_fields(&paths[1], mesh, &unnamed)?;
    writer.write_bytes(&paths[2], history::csv(study.steps()).as_bytes())?;
    writer.write_bytes(&paths[3], &history::chart(title, study.steps()).png()?)?;
    writer.write_bytes(&paths[4], &picture.png()?)?;
    writer.commit()
}
