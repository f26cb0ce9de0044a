//! The manual's pages, whose code runs as documentation tests.

macro_rules! pages {
    ($($name:ident = $path:literal),+ $(,)?) => {$(
        #[cfg(doctest)]
        #[doc = include_str!(concat!("../../", $path))]
        mod $name {}
    )+};
}

pages! {
    readme = "README.md",
    check = "docs/check.md",
    failures = "docs/failures.md",
    files = "docs/files.md",
    packages = "docs/packages.md",
    parallel = "docs/parallel.md",
    plots = "docs/plots.md",
    porting = "docs/porting.md",
    strategies = "docs/strategies.md",
    tables = "docs/tables.md",
}
