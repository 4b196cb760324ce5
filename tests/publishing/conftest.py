"""A browser and a web server, both confined to this machine."""

import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import sync_playwright


class QuietHandler(SimpleHTTPRequestHandler):
    """Serves under /name/ and nowhere else, as GitHub Pages serves a project."""

    def translate_path(self, path):
        inside = path.startswith("/name/")
        return super().translate_path(path.removeprefix("/name") if inside else "/outside")

    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def site(pytestconfig):
    """The address at which the built book is served."""
    folder = pytestconfig.rootpath / "_build" / "html"
    assert folder.is_dir(), "run `make book` first"
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/name"
        server.shutdown()


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def page(browser):
    """A tab that blocks outside requests, and lists them in `problems` with all other faults."""
    page = browser.new_page()
    page.set_default_timeout(90_000)
    page.problems = []

    def refuse(route):
        page.problems.append(f"outside request: {route.request.url}")
        route.abort()

    def check_status(response):
        if response.status >= 400:
            page.problems.append(f"{response.status}: {response.url}")

    def note_error(error):
        if "THEBE_JS_URL" not in error.message:  # Jupyter Book declares it twice, harmlessly
            page.problems.append(f"script error: {error.message}")

    page.route(lambda url: urlsplit(url).hostname != "127.0.0.1", refuse)
    page.on("response", check_status)
    page.on("pageerror", note_error)
    yield page
    page.close()


@pytest.fixture
def turn(page):
    """Drags across a Plotly scene, and checks that its camera moves."""

    def drag(plot):
        plot.locator("canvas").first.wait_for()
        plot.hover()
        eye = "plot => plot._fullLayout.scene._scene.getCamera().eye"
        before, box = plot.evaluate(eye), plot.bounding_box()
        page.mouse.down()
        page.mouse.move(box["x"] + 0.7 * box["width"], box["y"] + box["height"] / 2, steps=4)
        page.mouse.up()
        # Where frames are slow, inertia spins it by any angle, which may be nearly a whole turn.
        assert plot.evaluate(eye) != pytest.approx(before, abs=1e-9), page.url

    return drag
