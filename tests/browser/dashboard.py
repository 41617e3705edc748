"""Start the dashboard and drive it in Chromium. Benchmarks and screenshots use this too."""

import os
import shutil
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import urlsplit

from playwright.sync_api import TimeoutError as BrowserTimeout
from playwright.sync_api import expect, sync_playwright

ROOT = Path(__file__).parents[2]
_BROWSERS = ("chromium", "chromium-browser", "google-chrome", "chrome")
# Playwright's own way to block requests turns the cache off, which doubles the time of a test.
_LOOPBACK_ONLY = ["--no-proxy-server", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
_IDLE = """() => document.querySelector('[data-test-script-state="notRunning"]')
    && document.querySelector('h1')
    && !document.querySelector('[data-stale="true"], [data-testid="stSkeleton"], .pending')"""
_FORGET = "() => location.protocol === 'http:' && sessionStorage.clear()"
_ARRIVE_BY_BACK = """address => new Promise((arrived) => {
    for (const _ of [1, 2]) History.prototype.pushState.call(history, {}, "", address);
    addEventListener("popstate", () => arrived(), {once: true});
    history.back();
})"""

expect.set_options(timeout=30_000)


def find_chromium():
    return os.environ.get("NETWF_CHROMIUM") or next(
        filter(None, map(shutil.which, _BROWSERS)), None
    )


@contextmanager
def serving(**environment):
    """The address of `streamlit run app.py`, and its process."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    command = [sys.executable, "-m", "streamlit", "run", "app.py", "--server.headless=true"]
    server = subprocess.Popen(
        [*command, f"--server.port={port}"],
        cwd=ROOT,
        env=os.environ | environment,
        stdout=subprocess.DEVNULL,
    )
    address = f"http://127.0.0.1:{port}"
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    try:
        for _ in range(1200):
            with suppress(OSError), opener.open(f"{address}/_stcore/health", timeout=5):
                break
            assert server.poll() is None, "the dashboard stopped while starting"
            time.sleep(0.05)
        yield address, server
    finally:
        server.kill()
        server.wait()


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_chromium(), args=_LOOPBACK_ONLY)


class Dashboard:
    """One browser tab. It records console errors, and attempts to reach other hosts."""

    def __init__(self, browser, address, width=1280, height=720, theme="light"):
        self.address = address
        self.context = browser.new_context(
            viewport={"width": width, "height": height}, color_scheme=theme, reduced_motion="reduce"
        )
        self.page = self.context.new_page()
        self.page.set_default_timeout(60_000)
        self.errors, self.outside = [], []
        self.context.on("request", self._on_request)
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self._on_console)

    def _on_request(self, request):
        if urlsplit(request.url).hostname not in (None, "127.0.0.1"):
            self.outside.append(request.url)

    def _on_console(self, message):
        # On a deep link, Streamlit's own client first tries its endpoints under the page's path.
        if message.type == "error" and "/_stcore/" not in message.location.get("url", ""):
            self.errors.append(message.text)

    def open(self, path=""):
        """Start a new session, which knows nothing of the last."""
        self.page.evaluate(_FORGET)
        self.page.goto(f"{self.address}/{path}")
        return self.settle()

    def visit(self, path, heading):
        """Go to an address within the session, which spares the seconds of loading Streamlit."""
        if not self.page.url.startswith(self.address):
            return self.open(path)
        self.page.keyboard.press("Escape")
        self.page.evaluate(_ARRIVE_BY_BACK, f"{self.address}/{path}")
        expect(self.page.locator("h1")).to_contain_text(heading)
        return self.settle()

    @contextmanager
    def showing(self, saved, path):
        """A tab of its own that shows a saved file, under the name `path`."""
        path.write_bytes(saved.read_bytes())
        page = self.context.new_page()
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        try:
            page.goto(path.as_uri())
            yield page
        finally:
            page.close()

    def settle(self):
        """Wait until the page has stopped running, twice over, as one run can start another."""
        for _ in range(2):
            self.page.wait_for_timeout(200)
            self.page.wait_for_function(_IDLE, polling=100)
        return self

    def at_rest(self):
        """Wait for the work in the background too, whose end makes the page run again."""
        for pending in ("Finding and checking", "Checking whether"):
            self.page.get_by_text(pending).first.wait_for(state="detached")
        return self.settle()

    def go(self, title):
        """The page that is left may look idle for a moment, so wait for the new heading."""
        self.at_rest().page.get_by_test_id("stTopNavLink").filter(has_text=title).first.click()
        expect(self.page.locator("h1")).to_contain_text(title)
        return self.settle()

    def inspect(self):
        self.main.get_by_role("button", name="Inspect").first.click()
        expect(self.page.locator("h1")).to_contain_text("Inspect")
        return self.settle()

    def view(self, name):
        self.page.get_by_role("radio", name=name, exact=True).click()
        return self.settle()

    def choose(self, label, option):
        """A list closes if the page moves under it, as while a section unfolds, so open it anew."""
        box = self.page.get_by_role("combobox", name=label, exact=True).first
        wanted = self.page.get_by_role("option", name=option).first
        for _ in range(2):
            box.click()
            with suppress(BrowserTimeout):
                wanted.click(timeout=5000)
                return self.settle()
            self.page.keyboard.press("Escape")
        box.click()
        wanted.click()
        return self.settle()

    def enter(self, label, value):
        self.at_rest()
        field = self.page.get_by_label(label, exact=True).and_(self.page.locator("input")).first
        field.fill(str(value))
        field.press("Enter")
        return self.settle()

    def click(self, name):
        self.page.get_by_role("button", name=name).first.click()
        return self.settle()

    def upload(self, name, content):
        """Give a file to the uploader that was drawn last: the one in an open menu, if any."""
        file = {"name": name, "mimeType": "text/plain", "buffer": content.encode()}
        field = self.page.locator("input[type=file]").last.element_handle()
        field.set_input_files(file)
        # Once the file is taken, an empty uploader replaces this one.
        self.page.wait_for_function("field => !field.isConnected", arg=field, polling=100)
        return self.settle()

    def download(self, name):
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name=name).first.click()
        return Path(started.value.path())

    @property
    def main(self):
        return self.page.get_by_test_id("stMain")

    @property
    def panels(self):
        return self.page.locator(".view .panel")

    def faults(self):
        crashes = self.page.get_by_test_id("stException").all_inner_texts()
        return self.errors + self.outside + crashes
