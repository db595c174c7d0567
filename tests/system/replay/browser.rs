//! Headless Chromium, driven by the DevTools protocol over a pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::Scratch;

const PATIENCE: Duration = Duration::from_secs(120);
/// What a small laptop's screen leaves to a page.
pub const LAPTOP: (u32, u32) = (1366, 650);
pub const PROJECTOR: (u32, u32) = (1920, 1080);

pub struct Browser {
    child: Child,
    messages: Receiver<Value>,
    calls: u64,
    session: Option<Value>,
    loads: usize,
    /// Whatever reached the console.
    pub complaints: Vec<Value>,
    _profile: Scratch,
}

impl Browser {
    pub fn start() -> Self {
        let profile = Scratch::new();
        // Chromium listens on descriptor 3 and answers on 4. It resolves no name, so it stays offline.
        let mut child = Command::new("sh")
            .args(["-c", r#"exec chromium "$@" 3<&0 4>&1 </dev/null >/dev/null 2>&1"#, "sh"])
            .args(["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage"])
            .args([
                "--disable-background-networking",
                "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
            ])
            .args([
                "--remote-debugging-pipe",
                &format!("--user-data-dir={}", profile.path("")),
                "about:blank",
            ])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (sender, messages) = channel();
        let answers = BufReader::new(child.stdout.take().unwrap());
        std::thread::spawn(move || {
            answers
                .split(0)
                .map_while(Result::ok)
                .try_for_each(|text| sender.send(serde_json::from_slice(&text).ok()?).ok())
        });
        let mut browser = Self {
            child,
            messages,
            calls: 0,
            session: None,
            loads: 0,
            complaints: Vec::new(),
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        let mut attached =
            browser.call("Target.attachToTarget", json!({"targetId": target, "flatten": true}));
        browser.session = Some(attached["sessionId"].take());
        for domain in ["Page", "Runtime", "Log"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.resize(LAPTOP);
        browser
    }

    pub fn resize(&mut self, (width, height): (u32, u32)) {
        let screen = json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", screen);
    }

    /// `theme` is `light` or `dark`.
    pub fn prefer(&mut self, theme: &str) {
        self.call(
            "Emulation.setEmulatedMedia",
            json!({"features": [{"name": "prefers-color-scheme", "value": theme}]}),
        );
    }

    pub fn download_into(&mut self, folder: &str) {
        self.call("Page.setDownloadBehavior", json!({"behavior": "allow", "downloadPath": folder}));
    }

    /// Opens a file, or a URL.
    pub fn open(&mut self, path: &str) {
        let before = self.loads;
        self.call(
            "Page.navigate",
            json!({"url": if path.starts_with('/') { format!("file://{path}") } else { path.to_owned() }}),
        );
        while self.loads == before {
            self.receive();
        }
        self.wait_for("location.protocol != 'about:' && document.readyState == 'complete'");
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let request = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut answer = self.call("Runtime.evaluate", request);
        assert!(answer["exceptionDetails"].is_null(), "{expression}: {answer}");
        answer["result"]["value"].take()
    }

    pub fn wait_for(&mut self, condition: &str) {
        self.evaluate(&format!(
            "new Promise((done) => (function look() {{ ({condition}) ? done() : requestAnimationFrame(look) }})())"
        ));
    }

    /// Waits until an element has this in its text.
    pub fn until(&mut self, selector: &str, text: &str) {
        self.wait_for(&format!(
            "document.querySelector({})?.textContent.includes({})",
            json!(selector),
            json!(text)
        ));
    }

    /// Types a text in place of all that a box holds.
    pub fn fill(&mut self, selector: &str, text: &str) {
        self.evaluate(&format!(
            "(box => (box.focus(), box.select()))(document.querySelector({}))",
            json!(selector)
        ));
        self.call("Input.insertText", json!({"text": text}));
    }

    /// Fills the box of a form, and presses Enter.
    pub fn submit(&mut self, form: &str, text: &str) {
        self.fill(&format!("{form} input"), text);
        self.press("Enter");
    }

    pub fn hover(&mut self, selector: &str) {
        let (x, y) = self.middle(selector);
        self.call("Input.dispatchMouseEvent", json!({"type": "mouseMoved", "x": x, "y": y}));
    }

    pub fn text(&mut self, selector: &str) -> String {
        self.evaluate(&format!("document.querySelector({}).textContent", json!(selector)))
            .as_str()
            .unwrap()
            .to_owned()
    }

    pub fn count(&mut self, selector: &str) -> u64 {
        self.evaluate(&format!("document.querySelectorAll({}).length", json!(selector))).as_u64().unwrap()
    }

    /// Clicks the middle of an element with the mouse.
    pub fn click(&mut self, selector: &str) {
        self.drag(selector, 0.0);
    }

    /// Drags an element to the right by so many pixels.
    pub fn drag(&mut self, selector: &str, by: f64) {
        let (x, y) = self.middle(selector);
        for (kind, x) in [("mousePressed", x), ("mouseMoved", x + by), ("mouseReleased", x + by)] {
            let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    pub fn middle(&mut self, selector: &str) -> (f64, f64) {
        let area = self.evaluate(&format!(
            "(e => (e.scrollIntoView({{block: 'nearest'}}), e.getBoundingClientRect().toJSON()))(document.querySelector({}))",
            json!(selector)
        ));
        let middle = |from: &str, to: &str| area[from].as_f64().unwrap().midpoint(area[to].as_f64().unwrap());
        (middle("left", "right"), middle("top", "bottom"))
    }

    /// Saves a picture for the manual, if `PSQUAD_SCREENSHOTS` names a folder.
    pub fn screenshot(&mut self, name: &str) {
        let Some(folder) = std::env::var_os("PSQUAD_SCREENSHOTS") else { return };
        self.evaluate("new Promise((done) => setTimeout(done, 600))");
        let picture = self.call("Page.captureScreenshot", json!({}))["data"].take();
        let file = std::fs::File::create(std::path::Path::new(&folder).join(name)).unwrap();
        let mut decoder =
            Command::new("base64").arg("-d").stdin(Stdio::piped()).stdout(file).spawn().unwrap();
        decoder.stdin.take().unwrap().write_all(picture.as_str().unwrap().as_bytes()).unwrap();
        assert!(decoder.wait().unwrap().success());
    }

    pub fn press(&mut self, key: &str) {
        // Only a key with its text and code presses a button or submits a form.
        let (text, code) = match key {
            "Enter" => ("\r", 13),
            " " => (" ", 32),
            _ => ("", 0),
        };
        for (kind, text) in [("keyDown", text), ("keyUp", "")] {
            let event = json!({"type": kind, "key": key, "text": text, "windowsVirtualKeyCode": code});
            self.call("Input.dispatchKeyEvent", event);
        }
    }

    fn call(&mut self, method: &str, params: Value) -> Value {
        self.calls += 1;
        let mut request = json!({"id": self.calls, "method": method, "params": params});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        write!(self.child.stdin.as_ref().unwrap(), "{request}\0").expect("Chromium is installed");
        loop {
            let mut message = self.receive();
            if message["id"] == self.calls {
                assert!(message["error"].is_null(), "{request}: {message}");
                return message["result"].take();
            }
        }
    }

    fn receive(&mut self) -> Value {
        let message = self.messages.recv_timeout(PATIENCE).expect("Chromium is installed, and answers");
        match message["method"].as_str() {
            Some("Page.loadEventFired") => self.loads += 1,
            Some("Runtime.exceptionThrown" | "Runtime.consoleAPICalled" | "Log.entryAdded") => {
                self.complaints.push(message.clone());
            }
            _ => {}
        }
        message
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}
