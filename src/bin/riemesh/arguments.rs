//! The command line. Flags that set options come from the library's table.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, value_parser};
use riemesh::cases::Study;
use riemesh::io::Content;
use riemesh::{Adapter, OptionGroup, OptionInfo, Result, Size};

pub fn command() -> Command {
    use OptionGroup::*;
    let output = |value, help: &str| file("output", help).short('o').value_name(value).required(true);
    let new_mesh = || output("MESH", &listing("The new mesh", Content::Mesh));
    let metric = || file("metric", "A metric: one tensor, or one size, at each vertex");
    let fields_out =
        || file("fields-out", &listing("Write the fields here, and not in the new mesh's file", Content::Fields));
    let conservative = || {
        switch("conservative", "Short for --transfer conservative").conflicts_with("transfer").help_heading("Transfer")
    };
    let geometry = || {
        file("geometry", "The boundary's true shape: a volume or surface mesh, STL, STEP, or an aerofoil's table")
            .value_name("MESH")
            .help_heading("Boundary")
    };
    let intersect = || {
        file("intersect", "Be at least as fine as this metric too; may be repeated")
            .action(ArgAction::Append)
            .help_heading("Metric")
    };
    let estimating = |command: Command| {
        let help = "The fields to adapt to, each NAME[:COMPONENT][=WEIGHT]; a number stands for a name. Not needed for one field. \
                    Mach, Pressure and Temperature are derived from conserved variables";
        let steps = "Fields, besides any in the mesh's file. Several files are time steps: the mesh serves all, and the last is transferred";
        sized(command.mut_arg("fields", |fields| fields.num_args(1..).action(ArgAction::Append).help(steps)), true)
            .arg(text("use", "NAME,...", help).action(ArgAction::Append))
            .args([file("hessian-out", "Write the recovered Hessians"), intersect(), geometry()])
            .args(adjoint())
            .group(ArgGroup::new("law").args(["equation", "fluxes"]).conflicts_with_all(["use", "hessian-out"]))
    };
    let remeshing = |command: Command| {
        command
            .args([new_mesh(), fields_out(), file("metric-out", "Write the metric on the new mesh"), conservative()])
            .arg(file("map-out", "Write a CSV table from old to new numbers of the vertices and cells that were kept"))
            .args(["freeze-vertices", "freeze-facets", "freeze-cells"].map(|name| {
                text(name, "N,...", "These stay as they are; numbered as in the mesh's file")
                    .value_parser(value_parser!(u32))
                    .value_delimiter(',')
                    .action(ArgAction::Append)
                    .help_heading("Remesh")
            }))
    };
    Command::new("riemesh")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .after_help("Exit status: 0 done, 2 bad input or usage, 1 the computation failed.")
        .subcommand_required(true)
        .args_override_self(true)
        .max_term_width(120)
        .arg(switch("quiet", "Print nothing but errors").short('q').global(true).help_heading("General"))
        .arg(switch("json", "Print the summary as one JSON object").global(true).help_heading("General"))
        .args(options(&[General]).map(|option| option.global(true)))
        .subcommands([
            start("check", "Check a mesh, its fields and its metric, and describe them").arg(metric()).args(
                options(&[Mesh, Boundary])
                    .filter(|flag| !["distance", "periodic", "file-periodic"].contains(&flag.get_id().as_str())),
            ),
            estimating(start("metric", "Compute the metric that makes the error of some fields least"))
                .arg(output("METRIC", &listing("The metric", Content::Fields)))
                .arg(
                    switch(
                        "implied",
                        "In place of --use: the metric that the mesh's own cells imply; a size is then optional",
                    )
                    .conflicts_with_all(["use", "adjoint", "law", "hessian-out", "tolerance"]),
                )
                .mut_group("size", |size| size.required(false))
                .args(options(&[Mesh, Estimate, Adjoint, Gas, Metric, Walls, Boundary, Files])),
            sized(
                remeshing(start(
                    "remesh",
                    "Make a mesh that follows a given metric, or mend the cells at their present sizes",
                )),
                false,
            )
            .args([metric(), intersect(), geometry()])
            .args(options(&[Mesh, Gas, Metric, Walls, Boundary, Remesh, Transfer, Files]))
            .args(wall_options(&["walls", "viscosity"]))
            .after_help(
                "The metric is followed as given: it is scaled, bounded or graded only by the flags that you give. \
                     Without --metric, it is the one that the mesh implies.",
            ),
            remeshing(estimating(start("adapt", "Estimate the error, remesh, and transfer the fields")))
                .arg(report())
                .arg(file(
                    "previous-out",
                    "Write the last time step but one on the new mesh too, for a second-order restart",
                ))
                .args(options(&[Mesh, Estimate, Adjoint, Gas, Metric, Walls, Boundary, Remesh, Transfer, Files])),
            start("transfer", "Carry fields over to another mesh")
                .arg(file("to", "The other mesh").value_name("MESH").required(true))
                .args([output("FILE", &listing("The fields on it", Content::Fields)), conservative()])
                .args(options(&[Mesh, Gas, Transfer, Files])),
            start("distance", "Compute each vertex's distance from the walls")
                .arg(output("FILE", &listing("The distance, as one field", Content::Fields)))
                .args(wall_options(&["walls"]).map(|walls| walls.required(true)))
                .args(options(&[Mesh, Files])),
            start("convert", "Write a mesh, its fields and its metric in other formats")
                .args([new_mesh(), fields_out(), metric().requires("metric-out")])
                .arg(file("metric-out", "Write the metric here").requires("metric"))
                .args(options(&[Files])),
            start("plot", "Draw a mesh, a field or a metric")
                .args([
                    output("PICTURE", "The picture: .png or .svg"),
                    text("use", "NAME", "The field to show, as NAME[:COMPONENT]; a vector shows as its magnitude"),
                    switch("indicators", "Show each cell's error in the fields of --use, which may be several"),
                    metric(),
                    text("zoom", "X0,Y0[,Z0],X1,Y1[,Z1]", "Show only the box with these two opposite corners"),
                    text("cut", "AXIS[=AT]|off", "Open a 3D mesh across x, y or z [default: half way along y]"),
                    text("view", "AZIMUTH,ELEVATION", "Where a 3D mesh is seen from, in degrees [default: -60,25]"),
                    text("range", "LOW,HIGH", "The ends of the colour bar [default: the values in view]"),
                    text("width", "PIXELS", "The picture's width [default: 1400]").value_parser(value_parser!(usize)),
                    switch("no-edges", "Leave out the cells' edges"),
                ])
                .args(options(&[Estimate, Gas])),
            solve().arg(report()).args(options(&[Solve, Estimate, Metric, Boundary, Remesh])),
        ])
}

fn report() -> Arg {
    file("report", "Write one page that shows the run and needs no other file").value_name("FILE.html")
}

fn adjoint() -> [Arg; 5] {
    [
        file("adjoint", "Adapt to a goal, in place of --use: its adjoint, that of the residual, for each unknown")
            .requires("law")
            .conflicts_with_all(["use", "hessian-out"]),
        text(
            "equation",
            "NAME",
            "euler, compressible (Navier-Stokes or RANS) or incompressible. Without --adjoint, riemesh solves the dual of \
             --force and --goals itself",
        ),
        file("adjoint-out", "Write the dual that riemesh solved, on the old mesh").requires("equation").conflicts_with("adjoint"),
        file("fluxes", "For any other equation: the flux of each unknown, as a vector").requires("adjoint"),
        file("sources", "With --fluxes: the source of each unknown").requires("fluxes").conflicts_with("equation"),
    ]
    .map(|flag| flag.help_heading("Adjoint"))
}

fn solve() -> Command {
    let case = Arg::new("case")
        .value_name("CASE")
        .value_parser(value_parser!(PathBuf))
        .required_unless_present("list")
        .help("A TOML case file, or the name of a shipped case");
    let estimator = format!(
        "One of {} [default: the case's, or dwr where there is a goal]",
        Study::estimators().collect::<Vec<_>>().join(", ")
    );
    let steps = "Solve on this many meshes, the first included; with a tolerance or uniform, on at most this many";
    let tolerance = "With dwr, the estimated error of each goal itself. With any other estimator, the value of that \
                     estimator, which differs from the error by an unknown factor";
    let command =
        Command::new("solve").about("Solve a case, estimate its error and adapt, until a size is reached").args([
            case,
            switch("list", "List the shipped cases").conflicts_with("case"),
            switch("show", "Print the file of a shipped case, to start your own from").conflicts_with("list"),
            file("output", "Write the last mesh and solution, the history and a convergence plot here")
                .short('o')
                .value_name("FOLDER"),
            text("estimator", "NAME", estimator),
            text("goal", "NAME", "Adapt to this goal, and only evaluate the others; may be repeated")
                .action(ArgAction::Append),
            text("use", "NAME,...", "For a gas, the fields to adapt to [default: density]").action(ArgAction::Append),
            text("define", "NAME=VALUE", "Replace an entry of the case's [define]; may be repeated")
                .action(ArgAction::Append),
            text("steps", "N", steps).value_parser(value_parser!(u16).range(1..)),
        ]);
    sized(command, true)
        .mut_group("size", |size| size.required(false))
        .mut_arg("tolerance", |flag| flag.help(tolerance))
        .after_help("Without a size here or in the case file, it solves once, on the starting mesh.")
}

fn start(name: &'static str, about: &'static str) -> Command {
    let mesh = Arg::new("mesh")
        .value_name("MESH")
        .value_parser(value_parser!(PathBuf))
        .help(listing("The mesh", Content::Mesh));
    // The mesh is not `required`, since a list of files after --fields takes it in when it comes last.
    Command::new(name)
        .about(about)
        .override_usage(format!("riemesh {name} MESH [OPTIONS]"))
        .args([mesh, file("fields", "Fields, besides any in the mesh's file").action(ArgAction::Append)])
        .args(flags(|option| READING.contains(&option.name())))
}

fn listing(what: &str, content: Content) -> String {
    format!("{what}: .{}", content.extensions().collect::<Vec<_>>().join(", ."))
}

fn file(name: &'static str, help: &str) -> Arg {
    Arg::new(name).long(name).value_name("FILE").value_parser(value_parser!(PathBuf)).help(help.to_owned())
}

fn text(name: &'static str, value: &'static str, help: impl Into<String>) -> Arg {
    Arg::new(name).long(name).value_name(value).allow_hyphen_values(true).help(help.into())
}

fn switch(name: &'static str, help: &'static str) -> Arg {
    Arg::new(name).long(name).action(ArgAction::SetTrue).help(help)
}

/// With `from_fields`, a size must be given, and may be a tolerance.
fn sized(command: Command, from_fields: bool) -> Command {
    let count = |text: &str| match text.parse::<f64>() {
        Ok(count) if count >= 1.0 && count.fract() == 0.0 => Ok(count as u64),
        _ => Err("it must be a whole number of at least 1"),
    };
    let positive = |text: &str| {
        text.parse().ok().filter(|value: &f64| value.is_finite() && *value > 0.0).ok_or("it must be a positive number")
    };
    let sizes = [
        text("vertices", "N", "The number of vertices").value_parser(move |text: &str| count(text).map(Size::Vertices)),
        text("cells", "N", "The number of cells").value_parser(move |text: &str| count(text).map(Size::Cells)),
        text("complexity", "C", "The integral of sqrt(det M)")
            .value_parser(move |text: &str| positive(text).map(Size::Complexity)),
        text("tolerance", "T", "The error to reach")
            .value_parser(move |text: &str| positive(text).map(Size::Tolerance)),
    ];
    let sizes = sizes.into_iter().take(if from_fields { 4 } else { 3 });
    command
        .group(ArgGroup::new("size").required(from_fields))
        .args(sizes.map(|size| size.group("size").help_heading("Size (one of these)")))
}

/// The options for files that bear on reading, which every subcommand with a mesh takes.
const READING: [&str; 3] = ["tag-array", "zone", "moved-grid"];

fn options(groups: &[OptionGroup]) -> impl Iterator<Item = Arg> {
    flags(|option| groups.contains(&option.group()) && !READING.contains(&option.name()))
}

fn flags(is_wanted: impl Fn(&OptionInfo) -> bool) -> impl Iterator<Item = Arg> {
    let flag = |option: &OptionInfo| {
        let (name, help, default) = (option.name(), option.help(), option.default_value());
        let flag = match option.placeholder() {
            _ if is_switch(option) => text(name, "on|off", format!("{help} [default: {default}]"))
                .num_args(0..=1)
                .require_equals(true)
                .default_missing_value("on"),
            Some(list) if list.ends_with("...") => text(name, list, help).action(ArgAction::Append),
            Some(value) if name == "threads" => {
                text(name, value, "Threads to use; results are the same for any number [default: all cores]")
            }
            Some("NAME") => text(name, "NAME", format!("{help} [{}; default: {default}]", option.takes())),
            value => text(name, value.unwrap_or_default(), format!("{help} [default: {default}]")),
        };
        flag.help_heading(format!("{:?}", option.group()))
    };
    Adapter::options().iter().filter(move |option| is_wanted(option)).map(flag)
}

fn is_switch(option: &OptionInfo) -> bool {
    option.placeholder().is_none_or(|value| value == "on|off")
}

/// The words of the command line, where a switch and the `on` or `off` after it, in any spelling, have become one word.
/// Any other word after a switch is an argument of its own, such as the mesh.
pub fn with_switch_values(words: impl Iterator<Item = OsString>) -> Vec<OsString> {
    let mut kept: Vec<OsString> = Vec::new();
    for word in words {
        let flag = kept.last().and_then(|last| last.to_str()?.strip_prefix("--"));
        let switch = Adapter::options().iter().find(|option| is_switch(option) && flag == Some(option.name()));
        match switch
            .zip(word.to_str())
            .filter(|(option, value)| Adapter::new().set_option(option.name(), value).is_ok())
        {
            Some((option, value)) => {
                drop(kept.splice(kept.len() - 1.., [format!("--{}={value}", option.name()).into()]))
            }
            None => kept.push(word),
        }
    }
    kept
}

/// Flags of other groups that a subcommand needs for its walls.
fn wall_options(names: &'static [&str]) -> impl Iterator<Item = Arg> {
    let flags = options(&[OptionGroup::Estimate, OptionGroup::Adjoint]);
    flags.filter(|flag| names.contains(&flag.get_id().as_str())).map(|flag| flag.help_heading("Walls"))
}

/// What was typed after the subcommand. A flag that this subcommand lacks counts as not given.
#[derive(Clone, Copy)]
pub struct Given<'a>(pub &'a ArgMatches);

impl<'a> Given<'a> {
    pub fn all<T: Clone + Send + Sync + 'static>(self, name: &str) -> Vec<&'a T> {
        self.0.try_get_many(name).ok().flatten().map_or(Vec::new(), Iterator::collect)
    }

    pub fn one<T: Clone + Send + Sync + 'static>(self, name: &str) -> Option<&'a T> {
        self.all(name).pop()
    }

    pub fn path(self, name: &str) -> Option<&'a PathBuf> {
        self.one(name)
    }

    pub fn has(self, name: &str) -> bool {
        self.one(name) == Some(&true)
    }

    /// The values of a flag, with commas between them if it was repeated.
    pub fn text(self, name: &str) -> Option<String> {
        self.all::<String>(name).into_iter().cloned().reduce(|list, next| format!("{list},{next}"))
    }

    /// The options of the library's table that were given, after the command's own default for threads.
    pub fn options(self) -> impl Iterator<Item = (&'static str, String)> {
        let value = move |name| Some((name, self.text(name)?));
        [("threads", "0".into())].into_iter().chain(Adapter::options().iter().map(OptionInfo::name).filter_map(value))
    }

    /// An empty adapter with those options.
    pub fn adapter(self) -> Result<Adapter> {
        let (mut adapter, conservative) =
            (Adapter::new(), self.has("conservative").then(|| ("transfer", "conservative".into())));
        self.options().chain(conservative).try_for_each(|(name, value)| adapter.set_option(name, value))?;
        Ok(adapter)
    }

    pub fn size(self) -> Option<Size> {
        ["vertices", "cells", "complexity", "tolerance"].into_iter().find_map(|name| self.one(name).copied())
    }
}
