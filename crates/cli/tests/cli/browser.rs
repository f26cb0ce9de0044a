//! Headless Chromium, driven over WebDriver as a user would drive it.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::{Mutex, MutexGuard, PoisonError};

use serde_json::{Value, json};

use crate::http;
use crate::program::{Folder, Running, Tool, eventually};

pub const TAB: &str = "\u{e004}";
pub const ENTER: &str = "\u{e007}";
pub const CONTROL: &str = "\u{e009}";
pub const ESCAPE: &str = "\u{e00c}";

const FLAGS: &str = "--headless --disable-gpu --disable-quic --no-first-run --disable-sync \
    --disable-background-networking --disable-component-update --disable-dev-shm-usage \
    --window-size=1400,1000";

pub struct Browser {
    port: u16,
    session: String,
    pub downloads: Folder,
    _driver: Running,
    _tool: Tool,
    _turn: MutexGuard<'static, ()>,
}

impl Browser {
    /// The page of `optimkit tool ARGUMENTS`; `None`, with a note, if there is no `chromedriver`.
    pub fn open(arguments: &[&str]) -> Option<Self> {
        static ONE_AT_A_TIME: Mutex<()> = Mutex::new(());
        let turn = ONE_AT_A_TIME.lock().unwrap_or_else(PoisonError::into_inner);
        let Ok(driver) =
            Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn()
        else {
            assert!(
                std::env::var_os("OPTIMKIT_REQUIRE_BROWSER").is_none(),
                "there is no chromedriver"
            );
            let name = std::thread::current().name().unwrap_or_default().to_owned();
            // The test harness would hide `eprintln!`.
            let _ = writeln!(
                std::io::stderr(),
                "skipped {name}: it needs Chromium and chromedriver on PATH"
            );
            return None;
        };
        let (mut driver, tool, downloads) =
            (Running(driver), Tool::start(arguments), Folder::new());
        let port = driver.announced("started successfully on port ");
        let flags: Vec<_> =
            FLAGS.split(' ').chain(is_root(&downloads).then_some("--no-sandbox")).collect();
        let wish = json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {
            "args": flags,
            "prefs": {
                "download.default_directory": downloads.0,
                "profile.default_content_setting_values.automatic_downloads": 1,
            },
        }}}});
        let reply = http::request(port, "POST", "/session", wish.to_string()).json();
        let session =
            reply["value"]["sessionId"].as_str().unwrap_or_else(|| panic!("{reply}")).into();
        let address = format!("http://127.0.0.1:{}/", tool.port);
        let browser = Self { port, session, downloads, _driver: driver, _tool: tool, _turn: turn };
        browser.command("url", json!({"url": address})).unwrap();
        browser.wait_for("#solver", "fmincon");
        Some(browser)
    }

    fn command(&self, path: &str, body: Value) -> Result<Value, Value> {
        let path = format!("/session/{}/{path}", self.session);
        let reply = http::request(self.port, "POST", &path, body.to_string());
        let value = reply.json()["value"].take();
        if reply.status == 200 { Ok(value) } else { Err(value) }
    }

    /// Does something to an element, once it is there and can be used.
    #[track_caller]
    fn act(&self, selector: &str, action: &str, body: Value) {
        eventually(&format!("{action} on {selector}"), || {
            let found = self
                .command("element", json!({"using": "css selector", "value": selector}))
                .ok()?;
            let id = found.as_object()?.values().next()?.as_str()?;
            self.command(&format!("element/{id}/{action}"), body.clone()).ok()
        });
    }

    #[track_caller]
    pub fn click(&self, selector: &str) {
        self.act(selector, "click", json!({}));
    }

    #[track_caller]
    pub fn choose(&self, menu: &str, value: &str) {
        self.click(&format!("{menu} option[value='{value}']"));
    }

    /// Types at the end of a field. A file chooser takes paths, one to a line.
    #[track_caller]
    pub fn type_in(&self, selector: &str, text: &str) {
        self.act(selector, "value", json!({"text": text}));
    }

    /// Presses these keys one after the other, wherever the focus is.
    pub fn press(&self, keys: &str) {
        let stroke =
            |key: char| ["keyDown", "keyUp"].map(|kind| json!({"type": kind, "value": key}));
        let actions: Vec<_> = keys.chars().flat_map(stroke).collect();
        self.command(
            "actions",
            json!({"actions": [{"type": "key", "id": "keys", "actions": actions}]}),
        )
        .unwrap();
    }

    /// Puts text in a field all at once, as pasting does.
    pub fn paste(&self, selector: &str, text: &str) {
        self.click(selector);
        self.evaluate(&format!("document.execCommand('insertText', false, {})", json!(text)));
    }

    pub fn reload(&self) {
        self.command("refresh", json!({})).unwrap();
        self.wait_for("#solver", "fmincon");
    }

    pub fn evaluate(&self, expression: &str) -> Value {
        self.command("execute/sync", json!({"script": format!("return {expression}"), "args": []}))
            .unwrap()
    }

    /// What the visible elements that match show: their text, or what is typed in them.
    pub fn texts(&self, selector: &str) -> Vec<String> {
        let all = format!(
            "[...document.querySelectorAll({})].filter(e => e.checkVisibility())",
            json!(selector)
        );
        let texts = self.evaluate(&format!(
            "{all}.map(e => e.matches('textarea, input') ? e.value : e.textContent)"
        ));
        serde_json::from_value(texts).unwrap()
    }

    pub fn text(&self, selector: &str) -> String {
        self.texts(selector).join("\n")
    }

    #[track_caller]
    pub fn wait_for(&self, selector: &str, part: &str) {
        eventually(&format!("{selector} shows {part:?}"), || {
            self.texts(selector).iter().any(|text| text.contains(part)).then_some(())
        });
    }

    #[track_caller]
    pub fn wait_until(&self, expression: &str) {
        eventually(expression, || (self.evaluate(expression) == true).then_some(()));
    }

    /// Saves a file from the Save dialog, and gives its path.
    #[track_caller]
    pub fn save(&self, name: &str) -> String {
        self.click("#show-save");
        self.click(&format!("#save-{}", name.replace('.', "-")));
        self.press(ESCAPE);
        eventually(name, || {
            self.downloads.names().contains(&name.into()).then(|| self.downloads.path(name))
        })
    }
}

/// Chromium refuses to start as root with its sandbox on.
#[cfg(unix)]
fn is_root(own: &Folder) -> bool {
    std::os::unix::fs::MetadataExt::uid(&own.0.metadata().unwrap()) == 0
}

#[cfg(not(unix))]
fn is_root(_: &Folder) -> bool {
    false
}

impl Drop for Browser {
    fn drop(&mut self) {
        http::request(self.port, "DELETE", &format!("/session/{}", self.session), "");
    }
}
