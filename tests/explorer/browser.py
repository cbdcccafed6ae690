"""A real Chromium, and the explorer as a user works it."""

import os
import shutil
from contextlib import contextmanager
from urllib.parse import urlencode

from playwright.sync_api import expect, sync_playwright

MISSING = "no Chromium: install it (apt install chromium), or set GRIDGRAPH_TEST_CHROMIUM"
# No traffic of the browser's own, and WebGL even where there is no GPU.
FLAGS = ["--disable-background-networking", "--disable-component-update", "--no-pings"]
FLAGS += ["--no-proxy-server", "--enable-unsafe-swiftshader"]
# This only keeps a broken test from hanging.
PATIENCE_MS = 120_000
expect.set_options(timeout=PATIENCE_MS)

NO_WEBGL = """
const getContext = HTMLCanvasElement.prototype.getContext;
HTMLCanvasElement.prototype.getContext = function (kind, ...rest) {
  return kind.includes("webgl") ? null : getContext.call(this, kind, ...rest);
};
"""


def find_chromium():
    names = [os.environ.get("GRIDGRAPH_TEST_CHROMIUM"), "chromium", "chromium-browser"]
    return next((path for name in names if name and (path := shutil.which(name))), None)


@contextmanager
def chromium():
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        try:
            yield browser
        finally:
            browser.close()


class Tab:
    """It records every console error, and every request that leaves the page's own origin."""

    def __init__(self, browser, url, webgl=True, script=None, **options):
        defaults = {"viewport": {"width": 1240, "height": 640}, "reduced_motion": "reduce"}
        self.url, self.errors, self.strays = url, [], []
        self.page = page = browser.new_page(**defaults | options)
        page.set_default_timeout(PATIENCE_MS)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))
        own = (url, "blob:", "data:")
        page.on("request", lambda r: r.url.startswith(own) or self.strays.append(r.url))
        for source in filter(None, [script, None if webgl else NO_WEBGL]):
            page.add_init_script(source)
        self.picture, self.details = (
            page.locator(".picture"),
            page.get_by_label("Details", exact=True),
        )
        self.sizes = page.locator(".caption [role=status]")

    def go(self, **address):
        self.page.goto(f"{self.url}#{urlencode(address)}")
        return self

    def settle(self):
        expect(self.picture).to_have_attribute("aria-busy", "false")
        self.page.evaluate("new Promise((drawn) => requestAnimationFrame(drawn))")
        return self

    def drawn(self):
        self.settle()
        return tuple(int(self.picture.get_attribute(f"data-{what}")) for what in ("nodes", "edges"))

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def choose(self, name):
        self.page.get_by_role("radio", name=name).check()

    def search(self, text):
        box = self.page.get_by_role("combobox", name="Find a bus")
        box.fill(text)
        box.press("Enter")

    def save(self, name):
        with self.page.expect_download() as download:
            self.page.get_by_role("button", name=name).click()
        return download.value.path().read_bytes()

    def sign_in(self, token):
        self.page.get_by_label("Token").fill(token)
        self.press("Sign in")
