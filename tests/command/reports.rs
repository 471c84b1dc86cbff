//! `--report`, and pictures of indicators. scripts/acceptance opens the pages in a browser.

use super::{Folder, field};

/// The shares in the bars of a page's histograms, mesh by mesh.
fn bars(page: &str) -> Vec<Vec<f64>> {
    let share = |bar: &str| bar.split_once("%</title></rect>")?.0.parse().ok();
    let series = page.split("<g fill=").map(|group| group.split("<title>").filter_map(share).collect::<Vec<f64>>());
    series.filter(|shares| !shares.is_empty()).collect()
}

#[test]
fn adapt_reports_what_it_did_and_does_the_same() {
    let (folder, job) = (Folder::new(0), "adapt in.su2 --fields in.csv --use Density --vertices 400 --gradation 1.7");
    let summary = folder.json(&format!("{job} -o a.su2 --report page.HTML"));
    folder.json(&format!("{job} -o b.su2"));
    assert_eq!(folder.text("a.su2"), folder.text("b.su2"));
    let (page, series) = (folder.text("page.HTML"), bars(&folder.text("page.HTML")));
    assert_eq!((page.matches("<img ").count(), series.len()), (4, 4));
    assert!(series.iter().all(|shares| (shares.iter().sum::<f64>() - 100.0).abs() < 0.1));
    // Four bars span the unit lengths.
    assert!((series[1][8..12].iter().sum::<f64>() - 100.0 * summary["unit_edges"].as_f64().unwrap()).abs() < 0.05);
    assert!(page.contains(&format!("<td>vertices</td><td>169</td><td>{}</td>", summary["vertices"])));
    assert!(page.split("<details>").next().unwrap().contains("<td>gradation</td><td>1.7</td>"));
    assert_eq!(summary["files"][1], "page.HTML");
}

#[test]
fn solve_reports_each_step_with_any_estimator() {
    let folder = Folder::new(0);
    for (number, flags) in ["--vertices 500", "--estimator uniform --steps 2", "--steps 1"].iter().enumerate() {
        let run = folder.json(&format!("solve dmp-g1 {flags} -o run{number} --report ./run{number}/page.html"));
        let page = folder.text(&format!("run{number}/page.html"));
        for (at, step) in run["steps"].as_array().unwrap().iter().enumerate() {
            assert!(page.contains(&format!("<tr><td>{}</td><td>{}</td>", at + 1, step["vertices"])));
        }
        assert_eq!((bars(&page).len(), page.contains("in a uniform one")), (2, number > 0));
    }
    assert_eq!(folder.run("solve dmp-e1 --tolerance 1e-9 --steps 2 --report failed.html").status.code(), Some(1));
    assert!(folder.text("failed.html").contains("class=\"warning\""));
}

#[test]
fn names_stay_text_and_a_bad_name_is_refused_first() {
    let (folder, name) = (Folder::new(0), "<script>&\"");
    let mesh = folder.mesh("in.su2");
    folder.put_mesh(&format!("{name}.su2"), &mesh);
    folder.put("u.csv", &mesh, &[field("<i>", &mesh, |x, y| [x * x * y])]);
    folder.json(&format!("adapt {name}.su2 --fields u.csv --use <i> --vertices 200 -o new.su2 --report page.html"));
    let page = folder.text("page.html");
    assert!(
        page.contains("<h1>Adapting &lt;script&gt;&amp;&quot;.su2</h1>")
            && !page.contains("<script")
            && !page.contains("<i>")
    );
    for report in ["page.txt", "none/page.html"] {
        for job in ["adapt in.su2 --fields u.csv --vertices 200 -o other.su2", "solve dmp-g1 -o other"] {
            let output = folder.run(&format!("{job} --report {report}"));
            assert!(output.status.code() == Some(2) && String::from_utf8_lossy(&output.stderr).contains(report));
            assert!(!folder.path("other.su2").exists() && !folder.path("other").exists());
        }
    }
}

#[test]
fn plot_draws_the_indicators() {
    let folder = Folder::new(0);
    folder.json("plot in.su2 --fields in.csv --use Density,Momentum --indicators --norm 1 -o errors.svg");
    assert!(folder.text("errors.svg").contains(">log10 error<"));
    assert_eq!(folder.run("plot in.su2 --indicators -o errors.svg").status.code(), Some(2));
}
