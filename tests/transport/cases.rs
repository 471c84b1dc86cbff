//! Case files, and the loop that runs them.

use riemesh::cases::{SHIPPED, Settings, Shipped, Step, Study};
use riemesh::{ErrorKind, Result, Size};

/// Linear elements hold its solution exactly.
const LINEAR: &str = r#"equation = "advection-diffusion"
exact = "1 + 2*x"
[mesh]
x = [0, 2]
y = [0, 1]
cells = [4, 3]
region = [{ tag = 2, name = "right", x = [1, 2] }]
[coefficients]
diffusivity = 0.5
velocity = [3, "x"]
source = 6
[region]
right = { reaction = 1, source = "7 + 2*x" }
[boundary]
1 = { value = "1 + 2*x" }
x-max = { flux = 1 }
"3, 4" = { flux = 0 }
[[goal]]
name = "mean"
integral = { weight = "1", region = 2 }
"#;

pub fn open(text: &str, settings: &Settings) -> Result<Study> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("case.toml"), text).unwrap();
    Study::open(folder.path().join("case.toml"), settings)
}

pub fn finish(study: Result<Study>) -> Vec<Step> {
    let mut study = study.unwrap();
    while study.advance().unwrap() {}
    study.steps().to_vec()
}

pub fn settings(estimator: Option<&str>, size: Option<Size>, steps: Option<usize>) -> Settings {
    let mut settings = Settings::default();
    (settings.estimator, settings.size, settings.steps) = (estimator.map(Into::into), size, steps);
    settings
}

#[test]
fn every_kind_of_goal_has_its_value() {
    let more = r#"
        [[goal]]
        name = "top"
        integral = { boundary = "y-max", weight = "x" }
        [[goal]]
        name = "out"
        flux = { boundary = [2] }
        [[goal]]
        name = "probe"
        point = [0.3, 0.4]
        reference = 2"#;
    for shape in ["triangle", "quadrilateral"] {
        let text = LINEAR.replace("cells =", &format!("shape = '{shape}'\ncells =")) + more;
        let mut settings = Settings::default();
        settings.goals = vec!["TOP".into()];
        let steps = finish(open(&text, &settings));
        let [Step { goals, errors, vertices: 20, .. }] = &steps[..] else { panic!("{steps:?}") };
        assert!(errors.iter().all(|error| error.1 < 1e-6), "{errors:?}");
        for (goal, value) in goals.iter().zip([4.0, 22.0 / 3.0, 14.0, 1.6]) {
            assert!((goal.value - value).abs() < 1e-9, "{goal:?}");
            assert_eq!(goal.corrected.is_some(), goal.name == "top");
        }
        assert!((goals[3].error.unwrap() - 0.4).abs() < 1e-9);
    }
}

#[test]
fn a_bad_file_gets_its_line_its_key_and_advice() {
    for (good, bad, words) in [
        ("advection-diffusion", "advection-difusion", "line 1: equation|\"advection-diffusion\"?"),
        ("equation", "equaton", "line 1: equaton|\"equation\"?"),
        ("diffusivity", "difusivity", "line 9: coefficients.difusivity|\"diffusivity\"?"),
        ("diffusivity = 0.5", "", "line 8: coefficients|add diffusivity ="),
        ("0.5", "-0.5", "line 9: coefficients.diffusivity|negative"),
        ("0.5", "0,5", "line 9: diffusivity|0.5"),
        ("0.5", "\"0,5\"", "line 9: coefficients.diffusivity|point"),
        ("0.5", "nan", "line 9: coefficients.diffusivity|finite"),
        ("[3, \"x\"]", "[3, 0, 0]", "line 10: coefficients.velocity|give 2"),
        ("[3, \"x\"]", "[3,\n\"z\"]", "line 11: coefficients.velocity|2D"),
        ("= 6", "= \"sqt(x)\"", "line 11: coefficients.source|\"sqrt\"?"),
        ("= 6", "= \"2x\"", "line 11: coefficients.source|2*x"),
        ("= 6", "= \"(x\"", "line 11: coefficients.source|add a )"),
        ("= 6", "= \"log(x - 1)\"", "line 11: coefficients.source|finite value at"),
        ("= 6", "= 6*x", "line 11: source|in quotes"),
        ("= 6", "= 6\nexact = 1", "line 12: coefficients.exact|move it above"),
        ("right = {", "rigth = {", "line 13: region.rigth|\"right\"?"),
        ("x-max = { flux = 1 }", "", "line 14: boundary|2 (x-max)|2 = { flux = 0 }"),
        ("x-max", "9", "line 16: boundary.9|choose from"),
        ("x-max", "x-min", "line 16: boundary.x-min|already"),
        ("flux = 1", "flux = 1, value = 0", "line 16: boundary.x-max.flux|keep one"),
        ("{ flux = 1 }", "1", "line 16: boundary.x-max|{ value = ... }"),
        ("region = 2", "region = 3", "line 20: goal.integral.region|choose from"),
        ("integral = { weight = \"1\", region = 2 }", "point = [7, 7]", "line 20: goal.point|outside"),
        ("name = \"mean\"\n", "", "line 18: goal|add name ="),
        ("[4, 3]", "[4e5, 3e5]", "line 6: mesh.cells|at most"),
        ("[0, 2]", "[2, 0]", "line 4: mesh.x|lower end"),
        ("[[goal]]", "[options]\ntau = 'buble'\n[[goal]]", "line 19: options.tau|bubble"),
        ("[[goal]]", "[solve]\nestimator = 'enrgy'\n[[goal]]", "line 19: solve.estimator|\"energy\"?"),
    ] {
        assert!(LINEAR.contains(good), "{good}");
        let error = open(&LINEAR.replacen(good, bad, 1), &Settings::default()).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Input);
        assert!(words.split('|').all(|word| error.to_string().contains(word)), "{bad}: {error}");
    }
}

#[test]
fn a_box_has_its_holes_regions_and_sides() {
    let text = r#"equation = "advection-diffusion"
        coefficients = { diffusivity = 1 }
        boundary = { "1, 2, 3, 4, 5, 6, pit, lid" = { value = 1 } }
        goal = [
            { name = "all", integral = {} }, { name = "slab", integral = { region = 2 } },
            { name = "pit", integral = { boundary = 7 } }, { name = "lid", integral = { boundary = 8 } },
        ]
        solve = { estimator = "uniform", steps = 2 }
        [mesh]
        x = [0, 1]
        y = [0, 1]
        z = [0, 1]
        cells = 2
        map = ["2 * x", "y", "z"]
        region = { tag = 2, z = [0, 0.1] }
        hole = { tag = 7, name = "pit", x = [0.25, 0.75], y = [0.25, 0.75], z = [0.5, 1] }
        boundary = { tag = 8, name = "lid", x = 0, y = [0, 0.25] }"#;
    let steps = finish(open(text, &Settings::default()));
    assert_eq!(steps[1].cells, 8 * steps[0].cells);
    for step in steps {
        for (goal, measure) in step.goals.iter().zip([1.75, 0.2, 2.0, 0.25]) {
            assert!((goal.value - measure).abs() < 1e-9, "{goal:?}");
        }
    }
}

#[test]
fn every_shipped_case_solves() {
    for Shipped { name, text, .. } in SHIPPED {
        assert!(text.starts_with("title = \""), "{name}");
        let steps = finish(Study::open(name, &settings(None, None, Some(1))));
        assert!(steps.len() == 1 && steps[0].estimate > 0.0, "{name}");
    }
    assert_eq!(std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/cases")).unwrap().count(), SHIPPED.len());
}

#[test]
fn every_estimator_meets_the_count_and_lowers_the_error() {
    for name in Study::estimators().filter(|name| !name.starts_with("becker")) {
        let steps = finish(Study::open("dmp-g3", &settings(Some(name), Some(Size::Cells(2400)), Some(3))));
        let (first, last) = (&steps[0], &steps[steps.len() - 1]);
        assert!((if name == "uniform" { 2312..=2312 } else { 2352..=2448 }).contains(&last.cells), "{name}: {last:?}");
        assert!(last.goals[0].error.unwrap().abs() < first.goals[0].error.unwrap().abs(), "{name}");
    }
}

#[test]
fn a_tolerance_bounds_the_goal_or_fails() {
    let steps = finish(Study::open("dmp-g3", &settings(Some("dwr"), Some(Size::Tolerance(1e-4)), None)));
    let last = &steps[steps.len() - 1];
    assert!(last.goals[0].error.unwrap().abs() < 1e-4 && last.vertices < 3000, "{last:?}");

    let mut study = Study::open("dmp-e1", &settings(Some("energy"), Some(Size::Tolerance(1e-6)), Some(2))).unwrap();
    assert!(study.tolerance_note().unwrap().contains("on the estimator"));
    assert!(study.advance().unwrap() && study.advance().unwrap());
    assert_eq!(study.advance().unwrap_err().kind(), ErrorKind::Failed);
    assert!(!study.advance().unwrap() && study.solution().0.vertex_count() == study.steps()[1].vertices);
}
