//! The subcommand `solve`.

use std::fs;
use std::path::{Path, PathBuf, absolute};

use riemesh::cases::{SHIPPED, Settings, Study};
use riemesh::io::{Content, Writer};
use riemesh::plot::Plot;
use riemesh::{Error, ErrorKind, Result};
use serde_json::{Map, Value, json};

use crate::arguments::Given;
use crate::{history, report, terminal, usage};

const FILES: [&str; 6] =
    ["mesh.mesh", "solution.sol", "history.csv", "convergence.png", "solution.png", "solution.vtu"];

/// Fills `results` with what `--json` shows, even if the run fails.
pub fn solve(given: Given, folder: Option<&Path>, results: &mut Map<String, Value>) -> Result<()> {
    let (json, quiet) = (given.has("json"), given.has("quiet"));
    let text = match given.path("case") {
        None => list(results),
        Some(case) if given.has("show") => {
            let found = SHIPPED.iter().find(|shipped| case.as_os_str().eq_ignore_ascii_case(shipped.name));
            let text = found.ok_or_else(|| usage("--show takes the name of a shipped case; see --list"))?.text;
            results.insert("text".into(), json!(text));
            text.trim_end().into()
        }
        Some(case) => {
            let outputs = Outputs { folder, report: given.path("report").map(PathBuf::as_path) };
            run(Study::open(case, &settings(given)?)?, outputs, [!json && !quiet, !quiet], results)?
        }
    };
    if json {
        terminal::print(&json!(results).to_string());
    } else if !text.is_empty() {
        terminal::print(&text);
    }
    Ok(())
}

fn list(results: &mut Map<String, Value>) -> String {
    let cases = SHIPPED.iter().map(|case| json!({ "name": case.name, "title": case.title() }));
    results.insert("cases".into(), cases.collect());
    SHIPPED.iter().map(|case| format!("{:<22}{}", case.name, case.title())).collect::<Vec<_>>().join("\n")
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
    outputs: Outputs,
    [talks, warns]: [bool; 2],
    results: &mut Map<String, Value>,
) -> Result<String> {
    outputs.check()?;
    study.set_progress(terminal::progress().filter(|_| warns));
    let title = format!("{}; estimator {}", study.title(), study.estimator());
    let mut first = None;
    let outcome = loop {
        match study.advance() {
            Ok(true) => {}
            end => break end.map(drop),
        }
        let steps = study.steps();
        if steps.len() == 1 && outputs.report.is_some() {
            let (mesh, fields) = study.solution();
            first = Some((mesh.clone(), fields.first().cloned()));
        }
        if talks {
            let [heading, line] = history::line(steps.len(), &steps[steps.len() - 1]);
            if steps.len() == 1 {
                terminal::print(&title);
                study.tolerance_note().inspect(|note| terminal::print(note));
                terminal::print(&heading);
            }
            terminal::print(&line);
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
    let page = first.map(|first| report::of_study(&study, &title, first, outcome.as_ref().err())).transpose();
    // A page that cannot be made must not cost the results.
    let (outcome, page) = match page {
        Ok(page) => (outcome, page),
        Err(error) => (outcome.and(Err(error.within("the report"))), None),
    };
    // All could be written at the start, so this is a full disk or the like.
    let lost = outputs.write(&study, &title, page).map_err(|cause| Error::new(ErrorKind::Failed, cause.to_string()))?;
    warnings.extend(lost);
    let Outputs { folder, report } = outputs;
    let files = folder.into_iter().flat_map(|folder| FILES.map(|name| folder.join(name))).chain(report.map(Into::into));
    results.insert("files".into(), files.map(|path| path.display().to_string()).collect());
    warnings.iter().filter(|_| warns).for_each(|warning| terminal::note(&format!("warning: {warning}")));
    results.insert("warnings".into(), warnings.into());
    outcome.map_err(|error| match folder {
        Some(folder) => {
            Error::new(error.kind(), format!("{error} (step {} is kept in {})", steps.len(), folder.display()))
        }
        None => error,
    })?;
    let in_folder = folder.map(|folder| format!("wrote {}: {}", folder.display(), FILES.join(", ")));
    let lines = history::ranges(&steps[steps.len() - 1])
        .chain(in_folder)
        .chain(report.map(|path| format!("wrote {}", path.display())));
    Ok(lines.filter(|_| talks).collect::<Vec<_>>().join("\n"))
}

#[derive(Clone, Copy)]
struct Outputs<'a> {
    folder: Option<&'a Path>,
    report: Option<&'a Path>,
}

impl Outputs<'_> {
    /// Fails if the files could not be written. It makes no folder, so a run with no good step leaves nothing.
    fn check(self) -> Result<()> {
        let mut paths: Vec<PathBuf> = self.report.into_iter().map(Into::into).collect();
        if let Some(folder) = self.folder {
            let there = folder.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
            if !there.is_dir() {
                return Err(usage(format!("{}: -o takes a folder, and this is a file", there.display())));
            }
            if there == folder {
                paths.extend(FILES.map(|name| folder.join(name)));
            } else {
                paths.retain(|report| {
                    absolute(report).ok().as_deref().and_then(Path::parent) != absolute(folder).ok().as_deref()
                });
                paths.push(there.join(".riemesh"));
            }
        }
        paths.iter().try_for_each(|path| Writer::check(&[(path, Content::Bytes)]))
    }

    /// Returns what the formats could not hold.
    fn write(self, study: &Study, title: &str, page: Option<String>) -> Result<Vec<String>> {
        let mut writer = Writer::default();
        if let Some(folder) = self.folder {
            let (paths, (mesh, fields)) = (FILES.map(|name| folder.join(name)), study.solution());
            let mut picture = Plot::new(mesh);
            picture.field = fields.first();
            fs::create_dir_all(folder)
                .map_err(|cause| usage(format!("{}: cannot be made: {cause}", folder.display())))?;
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
        }
        self.report.zip(page).map_or(Ok(()), |(path, page)| writer.write_bytes(path, page.as_bytes()))?;
        writer.commit()
    }
}
