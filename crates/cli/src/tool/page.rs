//! The page's files, which are part of the program.

use super::http::Response;

macro_rules! files {
    ($($name:literal),* $(,)?) => { &[$(($name, include_bytes!(concat!("../../page/", $name)))),*] };
}

const FILES: &[(&str, &[u8])] = files![
    "index.html",
    "icon.svg",
    "base.css",
    "layout.css",
    "form.css",
    "results.css",
    "main.js",
    "api.js",
    "compare.js",
    "dom.js",
    "draft.js",
    "errors.js",
    "files.js",
    "options.js",
    "plots.js",
    "problem.js",
    "result.js",
    "run.js",
];

pub const SVG: &str = "image/svg+xml";

pub fn file(name: &str) -> Option<Response> {
    let (_, bytes) = FILES.iter().find(|file| file.0 == name)?;
    let kind = match name.rsplit('.').next()? {
        "html" => "text/html; charset=utf-8",
        "css" => "text/css; charset=utf-8",
        "js" => "text/javascript; charset=utf-8",
        _ => SVG,
    };
    Some(Response::new(kind, *bytes))
}
