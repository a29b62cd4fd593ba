//! The page, in headless Chromium at the size of a phone.

use std::process::Stdio;

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

use super::{read_sample, serve};
use crate::support::service::*;
use crate::support::*;

struct Browser<'a> {
    scratch: &'a Scratch,
    session: String,
    _driver: Running,
}

impl<'a> Browser<'a> {
    fn start(scratch: &'a Scratch) -> Self {
        let mut command = scratch.command("chromedriver");
        command
            .arg("--port=0")
            .env("HOME", scratch.path(""))
            .stdout(std::fs::File::create(scratch.path("driver.out")).unwrap());
        let driver = Running::start(command.stdin(Stdio::null()), scratch.path("driver.log"));
        let port = || {
            Some(
                std::fs::read_to_string(scratch.path("driver.out"))
                    .ok()?
                    .split_once("successfully on port ")?
                    .1
                    .split_once('.')?
                    .0
                    .to_owned(),
            )
        };
        eventually("chromedriver starts", || port().is_some());
        let mut browser =
            Self { scratch, session: format!("http://127.0.0.1:{}/session", port().unwrap()), _driver: driver };
        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
            "--no-proxy-server",
            "--disable-features=MediaRouter",
            "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
        ];
        flags.extend(nix::unistd::geteuid().is_root().then_some("--no-sandbox"));
        let options = json!({ "args": flags, "mobileEmulation": { "deviceMetrics": { "width": 360, "height": 900, "pixelRatio": 2 } } });
        let id = browser.ask(
            "POST",
            "",
            json!({ "capabilities": { "alwaysMatch": { "goog:chromeOptions": options } } }),
        )["sessionId"]
            .clone();
        browser.session += &format!("/{}", id.as_str().unwrap());
        browser
    }

    fn ask(&self, method: &str, path: &str, body: Value) -> Value {
        let answer = self.scratch.run(
            "curl",
            &["-sS", "--noproxy", "*", "-X", method, "--json", &body.to_string(), &format!("{}{path}", self.session)],
        );
        serde_json::from_slice::<Value>(&answer).unwrap()["value"].clone()
    }

    fn evaluate(&self, expression: &str) -> Value {
        self.ask("POST", "/execute/sync", json!({ "script": format!("return {expression}"), "args": [] }))
    }

    fn click(&self, label: &str) {
        let button =
            self.ask("POST", "/element", json!({ "using": "xpath", "value": format!("//button[.='{label}']") }));
        self.ask(
            "POST",
            &format!("/element/{}/click", button.as_object().unwrap().values().next().unwrap().as_str().unwrap()),
            json!({}),
        );
    }
}

impl Drop for Browser<'_> {
    fn drop(&mut self) {
        self.ask("DELETE", "", json!({}));
    }
}

#[test]
fn the_page_shows_state_and_receipts_keeps_names_as_text_and_its_buttons_work() {
    let scratch = Scratch::new();
    let ((service, mut printer), browser) =
        (serve(&scratch, "rego-p80a", &["--name", "Front till"]), Browser::start(&scratch));
    let hostile = "<img src=x onerror=alert(1)>\nerror: forged";
    service.print(
        &[attribute(0x42, "job-name", hostile), attribute(0x42, "requesting-user-name", "<b>ann</b>")],
        &read_sample("receipt-80x200.pdf"),
    );
    printer.order("paper-out");
    let held = service.submit(&[attribute(0x42, "job-name", "Order 18")], &read_sample("short-80x40.pdf"));
    eventually("the job stops", || service.job(held).get("job-state") == "6");

    browser.ask("POST", "/url", json!({ "url": service.url("/") }));
    let shown = browser.evaluate("document.body.innerText");
    for words in
        ["Stopped", "out of paper", "Empty", "Held up", "<img src=x onerror=alert(1)> error: forged", "<b>ann</b>"]
    {
        assert_says(shown.as_str().unwrap().as_bytes(), words);
    }
    assert!(!service.process.said().contains("\nerror: forged"));
    eventually("the pictures load", || {
        browser.evaluate("[...document.images].map(image => image.naturalWidth)") == json!([128, 576, 576])
    });
    assert_eq!(browser.evaluate("document.documentElement.scrollWidth"), 360);
    assert_eq!(
        browser.evaluate("performance.getEntriesByType('resource').every(it => it.name.startsWith(location.origin))"),
        true
    );
    let screenshot = BASE64_STANDARD.decode(browser.ask("GET", "/screenshot", json!({})).as_str().unwrap()).unwrap();
    std::fs::write(format!("{}/page.png", env!("CARGO_TARGET_TMPDIR")), screenshot).unwrap();

    browser.click("Cancel");
    eventually("the job is cancelled", || service.job(held).get("job-state") == "7");
    printer.order("mend");
    printer.take_paper();
    browser.click("Print a test page");
    eventually("the test page is cut", || printer.events().len() == 2);
    assert_eq!(printer.take_paper().codes(), ["Tillroll test page"]);
}
