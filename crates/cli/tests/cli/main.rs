//! The program as its users meet it: at the command line, over HTTP and in a browser.

mod browser;
mod http;
mod page;
mod program;
mod server;
mod solve;
