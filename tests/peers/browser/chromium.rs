//! Drives a headless Chromium through its DevTools protocol, over a pair of pipes.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::common::Folder;

const FLAGS: &str = "--headless --remote-debugging-pipe --disable-gpu --disable-quic --no-first-run \
    --disable-background-networking --disable-component-update --disable-sync";
/// Only a browser that hangs takes this long to answer.
const PATIENCE: Duration = Duration::from_secs(180);

pub const SHIFT: u32 = 8;

pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    session: Option<Value>,
    calls: u64,
    /// The addresses that the page has asked for.
    pub requests: Vec<String>,
    _profile: Folder,
}

impl Browser {
    /// Opens a report in a window of 1400 by 900, and waits until it is drawn.
    pub fn open(report: &Path) -> Self {
        let profile = Folder::new();
        let is_root = profile.path("").metadata().unwrap().uid() == 0;
        // Chromium listens on descriptor 3 and answers on 4.
        let mut process = Command::new("sh")
            .args([
                "-c",
                r#"exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#,
                "sh",
            ])
            .args(
                FLAGS
                    .split_whitespace()
                    .chain(is_root.then_some("--no-sandbox")),
            )
            .arg(format!("--user-data-dir={}", profile.path("").display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let ((sender, messages), answers) =
            (channel(), BufReader::new(process.stdout.take().unwrap()));
        std::thread::spawn(move || {
            answers
                .split(0)
                .map_while(Result::ok)
                .try_for_each(|bytes| sender.send(serde_json::from_slice(&bytes).unwrap()))
        });
        let mut browser = Self {
            process,
            messages,
            session: None,
            calls: 0,
            requests: Vec::new(),
            _profile: profile,
        };
        let target =
            browser.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        let mut attached = browser.call(
            "Target.attachToTarget",
            json!({"targetId": target, "flatten": true}),
        );
        browser.session = Some(attached["sessionId"].take());
        for domain in ["Runtime", "Network", "Page"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        let window = json!({"width": 1400, "height": 900, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", window);
        browser.call(
            "Page.navigate",
            json!({"url": format!("file://{}", report.display())}),
        );
        let is_drawn = "document.querySelector('#span')?.value";
        browser.eval(&format!(
            "new Promise(function wait(go) {{ {is_drawn} ? go() : setTimeout(wait, 20, go) }})"
        ));
        browser
    }

    /// Any error that the page has thrown meanwhile fails the test.
    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut call = json!({"id": self.calls, "method": method, "params": params});
        self.session
            .iter()
            .for_each(|session| call["sessionId"] = session.clone());
        write!(self.process.stdin.as_ref().unwrap(), "{call}\0").expect("is chromium on PATH?");
        loop {
            let mut message = self
                .messages
                .recv_timeout(PATIENCE)
                .expect("no answer; is chromium on PATH?");
            assert!(
                message["method"] != "Runtime.exceptionThrown" && message["error"].is_null(),
                "{message}"
            );
            self.requests.extend(
                message["params"]["request"]["url"]
                    .as_str()
                    .map(str::to_owned),
            );
            if message["id"] == self.calls {
                return message["result"].take();
            }
        }
    }

    /// The value of a JavaScript expression, once the page has caught up with the input so far.
    pub fn eval(&mut self, expression: &str) -> Value {
        let frame = "await new Promise(requestAnimationFrame);";
        let expression = format!("(async () => {{ {frame} {frame} return {expression}; }})()");
        let mut answer = self.call(
            "Runtime.evaluate",
            json!({"expression": expression, "awaitPromise": true, "returnByValue": true}),
        );
        assert!(
            answer["exceptionDetails"].is_null(),
            "{expression}: {answer}"
        );
        answer["result"]["value"].take()
    }

    /// The text of each element that a selector finds, with a space between the cells of a table.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let found = self.eval(&format!(
            "[...document.querySelectorAll({selector:?})].map((found) => found.innerText)"
        ));
        let words = |text: &Value| {
            text.as_str()
                .unwrap()
                .split_whitespace()
                .collect::<Vec<_>>()
                .join(" ")
        };
        found.as_array().unwrap().iter().map(words).collect()
    }

    pub fn text(&mut self, selector: &str) -> String {
        self.texts(selector).join("\n")
    }

    /// The left, top, width and height of the first element that a selector finds and that holds a text.
    pub fn place(&mut self, selector: &str, text: &str) -> [f64; 4] {
        let found = format!(
            "[...document.querySelectorAll({selector:?})].find((e) => e.textContent.includes({text:?}))"
        );
        let corners = "({ x, y, width, height }) => [x, y, width, height]";
        serde_json::from_value(self.eval(&format!("({corners})({found}.getBoundingClientRect())")))
            .unwrap()
    }

    fn mouse(&mut self, kind: &str, (x, y): (f64, f64), modifiers: u32) {
        let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1, "modifiers": modifiers});
        self.call("Input.dispatchMouseEvent", event);
    }

    pub fn click_at(&mut self, point: (f64, f64), modifiers: u32) {
        self.mouse("mousePressed", point, modifiers);
        self.mouse("mouseReleased", point, modifiers);
    }

    pub fn click(&mut self, selector: &str, text: &str) {
        let [x, y, width, height] = self.place(selector, text);
        self.click_at((x + width / 2.0, y + height / 2.0), 0);
    }

    pub fn drag(&mut self, from: (f64, f64), to: (f64, f64)) {
        for (kind, point) in [
            ("mousePressed", from),
            ("mouseMoved", to),
            ("mouseReleased", to),
        ] {
            self.mouse(kind, point, 0);
        }
    }

    pub fn wheel(&mut self, (x, y): (f64, f64), down: f64) {
        self.call(
            "Input.dispatchMouseEvent",
            json!({"type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": down}),
        );
    }

    /// Presses a key with a name, such as `Enter`, or one that types a character.
    pub fn press(&mut self, key: &str) {
        let text = if key.chars().count() == 1 { key } else { "" };
        self.call(
            "Input.dispatchKeyEvent",
            json!({"type": "keyDown", "key": key, "text": text}),
        );
        self.call(
            "Input.dispatchKeyEvent",
            json!({"type": "keyUp", "key": key}),
        );
    }

    pub fn write(&mut self, text: &str) {
        text.chars().for_each(|key| self.press(&key.to_string()));
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
