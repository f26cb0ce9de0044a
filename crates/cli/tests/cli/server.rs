//! The tool's server: whom it answers, and that the page's way gives the command line's answers.

use std::net::TcpListener;

use compat_tests::Fixture;
use serde_json::{Value, json};

use crate::http::{self, Reply};
use crate::program::{Folder, Tool, assert_near, disk, eventually, optimkit};

impl Tool {
    fn get(&self, path: &str) -> Reply {
        http::request(self.port, "GET", path, "")
    }

    fn post(&self, name: &str, body: &Value) -> Reply {
        http::request(self.port, "POST", &format!("/api/{name}"), body.to_string())
    }

    fn open(&self, file: impl AsRef<[u8]>) -> Reply {
        let index = format!("[[\"file\", {}]]\n", file.as_ref().len());
        http::request(self.port, "POST", "/api/open", [index.as_bytes(), file.as_ref()].concat())
    }

    fn form(&self, problem: &Value) -> Value {
        self.open(problem.to_string()).json()["problem"]["form"].take()
    }

    /// The run's address and its last status.
    fn run(&self, form: &Value) -> (String, Value) {
        let started = self.post("runs", form).json();
        let run =
            format!("/api/runs/{}", started["id"].as_str().unwrap_or_else(|| panic!("{started}")));
        let status = eventually("its end", || {
            Some(self.get(&run).json()).filter(|now| now["state"] != "running")
        });
        (run, status)
    }

    fn result(&self, form: &Value) -> Value {
        self.get(&format!("{}/result.json", self.run(form).0)).json()
    }
}

fn typed(solver: &str, fields: Value) -> Value {
    json!({"solver": solver, "defaults": "current", "exact": false, "fields": fields, "options": {}, "offset": 0, "maximize": false})
}

#[test]
fn a_foreign_host_or_origin_is_refused() {
    let tool = Tool::start(&[]);
    let port = tool.port;
    let status = |headers: &str| {
        http::send(port, &format!("GET /api/catalog HTTP/1.1\r\n{headers}"), b"").status
    };
    assert_eq!(status(&format!("Host: localhost:{port}\r\nOrigin: http://localhost:{port}")), 200);
    for foreign in [
        format!("Host: site.example:{port}"),
        format!("Host: 127.0.0.1.site.example:{port}"),
        format!("Host: 127.0.0.1:{port}\r\nOrigin: http://site.example"),
        format!("Host: 127.0.0.1:{port}\r\nOrigin: http://127.0.0.1:1"),
        format!("Host: 127.0.0.1:{port}\r\nOrigin: null"),
        "Accept: */*".into(),
    ] {
        assert_eq!(status(&foreign), 403, "{foreign}");
    }
    assert!(tool.get("/").head.contains("default-src 'none'"));
}

#[test]
fn no_request_reaches_a_path_or_passes_the_limit() {
    let (tool, folder) = (Tool::start(&[]), Folder::new());
    let data = folder.write("data.csv", "t\n1\n2\n");
    let column = json!({"file": data, "column": "t"});
    let fit = json!({"solver": "lsqcurvefit", "objective": "x*xdata", "x0": 1, "xdata": column, "ydata": column});
    assert_eq!(optimkit(&["solve", "-"], &fit).status, 0);
    assert!(tool.open(fit.to_string()).text().contains("choose both files"));
    assert_eq!([&data, "/../Cargo.toml"].map(|path| tool.get(path).status), [404, 404]);

    let declaring = |header: &str| {
        http::send(
            tool.port,
            &format!("POST /api/open HTTP/1.1\r\nHost: localhost\r\n{header}"),
            b"",
        )
        .status
    };
    assert_eq!(declaring("Content-Length: 67108865"), 413);
    assert_eq!(declaring("Transfer-Encoding: chunked"), 411);
    assert_eq!(tool.post("runs", &json!({"solver": "other"})).status, 400);
    assert_eq!(tool.post("open", &json!([["file", 99]])).status, 400);
    assert_eq!(tool.get("/").status, 200);
}

#[test]
fn what_keeps_the_tool_from_starting_is_named() {
    let taken = TcpListener::bind("127.0.0.1:0").unwrap();
    let port = taken.local_addr().unwrap().port().to_string();
    for (arguments, cause) in [
        (&["--port", &port][..], "is in use"),
        (&["fmincn"], "did you mean fmincon"),
        (&["absent.json"], "cannot be read"),
    ] {
        let outcome = optimkit(&[&["tool", "--no-open"], arguments].concat(), "");
        assert!(outcome.status == 2 && outcome.err.contains(cause), "{}", outcome.err);
    }
}

/// `cargo xtask programs` then shows that these programs compile and give these answers.
#[test]
fn the_page_gives_the_answers_and_the_programs_of_the_command_line() {
    let tool = Tool::start(&[]);
    for name in Fixture::names().unwrap() {
        let Some(problem) = Fixture::named(&name).unwrap().problem else { continue };
        let form = tool.form(&problem);
        let (ours, theirs) =
            (tool.result(&form), optimkit(&["solve", "--json", "-"], &problem).json());
        assert_eq!((&ours["x"], &ours["exitflag"]), (&theirs["x"], &theirs["exitflag"]), "{name}");
        // The options may come in another order.
        let words = |program: &str| {
            let mut words: Vec<_> =
                program.split([' ', '\n', ',', '(', ')']).map(String::from).collect();
            words.sort();
            words
        };
        assert_eq!(
            words(&tool.post("main.rs", &form).text()),
            words(&optimkit(&["code", "-"], &problem).out),
            "{name}"
        );
    }
}

#[test]
fn every_example_is_solved_and_drawn() {
    let tool = Tool::start(&[]);
    for example in tool.get("/api/catalog").json()["examples"].as_array().unwrap() {
        let (run, status) = tool.run(&example["problem"]["form"]);
        assert_eq!(status["result"]["verdict"], "solved", "{example}");
        assert_ne!(status["plots"], json!([]));
        for plot in status["plots"].as_array().unwrap() {
            let drawn = tool.get(&format!(
                "{run}/plots/{}?width=400&height=300",
                plot["name"].as_str().unwrap()
            ));
            assert!(drawn.text().contains("<polyline"), "{plot} of {example}");
        }
    }
}

#[test]
fn formulas_go_one_to_a_line_unless_they_go_on() {
    let tool = Tool::start(&[]);
    let objective =
        "% three equations\nx(1) - ...\n a\n\nx(2) - % the second\n 2*a\n[x(3) - 3*a\n x(4)]\n";
    let form =
        typed("fsolve", json!({"objective": objective, "let": "a = 1/2", "x0": "ones(4,1)"}));
    assert_near(&tool.result(&form)["x"], &[0.5, 1.0, 1.5, 0.0], 1e-6);

    // In a file, a formula may break before an operator.
    let form =
        tool.form(&json!({"solver": "fsolve", "objective": ["x % all of it\n - 3"], "x0": 0}));
    assert_near(&tool.result(&form)["x"], &[3.0], 1e-6);
}

#[test]
fn each_fault_is_given_to_its_field() {
    let tool = Tool::start(&[]);
    let fields = json!({"objective": "x(1)", "x0": "[1 2; 3]", "c": "x(1)\nx(1) <= 2", "let": "a"});
    let errors = tool.post("runs", &typed("fmincon", fields)).json()["errors"].take();
    assert_eq!(errors.as_object().unwrap().keys().collect::<Vec<_>>(), ["c", "let", "x0"]);
    assert!(errors["c"].as_str().unwrap().starts_with("c(2), column 6"));

    // These come from the solver.
    for (field, text) in [("Aineq", "[1 2 3]"), ("x0", "[NaN 1]"), ("objective", "log(-x(1))")] {
        let mut fields =
            json!({"objective": "x(1)", "x0": "[1 1]", "Aineq": "[1 1]", "bineq": "1"});
        fields[field] = json!(text);
        let (_, status) = tool.run(&typed("fmincon", fields));
        assert!(status["errors"][field].is_string(), "{status}");
    }
}

#[test]
fn options_are_saved_and_opened_alone() {
    let tool = Tool::start(&[]);
    let mut form = tool.form(&disk());
    form["options"] = json!({"Algorithm": "interior-point", "Hessian": "lbfgs, 5", "PlotFcns": "optimplotx, optimplotfval", "TolX": "1e-9", "TypicalX": "[1 2]"});
    for name in ["options.json", "options.mat"] {
        assert_eq!(
            tool.open(tool.post(name, &form).body).json()["options"]["options"],
            form["options"]
        );
    }
    let (_, status) = tool.run(&form);
    let plots: Vec<_> =
        status["plots"].as_array().unwrap().iter().map(|plot| &plot["name"]).collect();
    assert_eq!(plots, ["map", "optimplotfval", "optimplotx"]);
}

#[test]
fn a_large_matrix_stays_with_the_server() {
    let n = 3000;
    let index: Vec<_> = (1..=n).collect();
    let a = json!({"size": [n, n], "i": index, "j": index, "v": index});
    let problem = json!({"solver": "linprog", "defaults": "current", "f": vec![-1; n], "Aineq": a, "bineq": index});
    let tool = Tool::start(&[]);
    let form = tool.form(&problem);
    assert!(form["fields"]["Aineq"].as_str().unwrap().starts_with("Aineq_from_file_"));
    assert_near(&tool.result(&form)["fval"], &[-(n as f64)], 1e-6);
    assert!(Tool::start(&[]).post("runs", &form).text().contains("open its file again"));
}
