import shutil

import pytest

import simnet


@pytest.fixture(scope="session")
def karate(tmp_path_factory):
    """The folder of a run in which leader 34 leaves at 100 s."""
    folder = tmp_path_factory.mktemp("report") / "karate"
    simnet.run("karate-leader-leaves", out=folder)
    return folder


@pytest.fixture(scope="session")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report") / "sweep"
    vary = {"links.loss": [0.4, 0, 0.2], "protocol.name": ["label_propagation", "flood"]}
    scenario = {
        "topology": {"generator": "path", "args": {"n": 5}},
        "sweep": {"vary": vary, "repeats": 3},
    }
    simnet.sweep(scenario, out=folder, jobs=1)
    return folder


@pytest.fixture(scope="session")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if not chromium:
        pytest.skip("there is no chromium on PATH")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=["--disable-gpu"])


@pytest.fixture
def visit(browser):
    """Opens a folder's page. Any error, dialog or request for another file fails the test."""
    context = browser.new_context(viewport={"width": 1280, "height": 900}, offline=True)
    trouble = []

    def open_page(folder):
        page, address = context.new_page(), (folder / "report.html").as_uri()
        page.on("console", lambda message: trouble.append(message.text))
        page.on("pageerror", lambda error: trouble.append(error.stack))
        page.on("dialog", lambda dialog: (trouble.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == address or trouble.append(request.url))
        page.goto(address)
        return page

    yield open_page
    for page in context.pages:
        page.evaluate("new Promise(requestAnimationFrame)")  # an error may wait in the next drawing
    context.close()
    assert trouble == []
