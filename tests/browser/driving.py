"""A JupyterLab on loopback, and the means to work a notebook and its explorers as a user does."""

import json
import os
import secrets
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from urllib.error import URLError
from urllib.request import urlopen

PATIENCE = int(os.environ.get("BROWSER_PATIENCE_MS", "60000"))
_QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
# Playwright turns off updates, studies and the upload of telemetry. These are what Firefox would still fetch.
_QUIET_FIREFOX = {
    "app.normandy.enabled": False,
    "browser.region.network.url": "",
    "dom.push.connection.enabled": False,
    "extensions.systemAddon.update.enabled": False,
    "network.captive-portal-service.enabled": False,
    "network.dns.disabled": True,
    "network.trr.mode": 5,
    "services.settings.server": "data:,#remote-settings-dummy/v1",
    "toolkit.telemetry.unified": False,
}
_SETTINGS = {
    "@jupyterlab/apputils-extension:notification": {"fetchNews": "false", "checkForUpdates": False},
    "@jupyterlab/docmanager-extension:plugin": {"autosave": False},
}
_NOTEBOOK = {
    "cells": [
        {"cell_type": "code", "id": "a", "metadata": {}, "source": "", "outputs": [], "execution_count": None}
    ],
    "metadata": {"kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"}},
    "nbformat": 4,
    "nbformat_minor": 5,
}


def _on_path(*names):
    return next(filter(None, map(shutil.which, names)), None)


def launch(playwright):
    path = _on_path("chromium", "chromium-browser", "google-chrome")
    return playwright.chromium.launch(executable_path=path, args=_QUIET)


def launch_firefox(playwright):
    """Mozilla's own Firefox from PATH, by WebDriver BiDi. Without one, Playwright's build."""
    path = _on_path("firefox-esr", "firefox")
    return playwright.firefox.launch(
        channel=path and "moz-firefox",
        executable_path=path,
        firefox_user_prefs=_QUIET_FIREFOX,
        # Without this, a released Firefox ignores `services.settings.server`.
        env=os.environ | {"MOZ_REMOTE_SETTINGS_DEVTOOLS": "1"},
    )


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


@contextmanager
def serving(arguments, folder, ready):
    """Run `python -m <arguments>` in `folder`, with Jupyter's settings of its own, once `ready` answers."""
    home = Path(folder) / "jupyter"
    for plugin, settings in _SETTINGS.items():
        path = home / "settings" / f"{plugin.replace(':', '/')}.jupyterlab-settings"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(json.dumps(settings))
    (home / "labconfig").mkdir(exist_ok=True)
    unwanted = {"@jupyter/nbgrader": True, "dask-labextension": True}
    (home / "labconfig" / "page_config.json").write_text(json.dumps({"disabledExtensions": unwanted}))
    environment = os.environ | {
        "JUPYTER_CONFIG_DIR": str(home),
        "JUPYTER_DATA_DIR": str(home / "data"),
        "JUPYTERLAB_SETTINGS_DIR": str(home / "settings"),
        "JUPYTERLAB_WORKSPACES_DIR": str(home / "workspaces"),
        "IPYTHONDIR": str(home / "ipython"),
        "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
    }
    log = home / "server.log"
    with log.open("w") as output:
        command = [sys.executable, "-m", *arguments]
        server = subprocess.Popen(command, cwd=folder, env=environment, stdout=output, stderr=output)
    try:
        _wait_for(ready, server, log)
        yield
    finally:
        server.terminate()
        try:
            server.wait(20)
        except subprocess.TimeoutExpired:
            server.kill()


def _wait_for(url, server, log):
    deadline = time.monotonic() + 120
    while server.poll() is None and time.monotonic() < deadline:
        try:
            urlopen(url, timeout=5).close()
            return
        except (URLError, OSError):
            time.sleep(0.2)
    raise RuntimeError(f"The server did not start:\n{log.read_text()}")


class Jupyter:
    """A running Jupyter server."""

    def __init__(self, folder):
        self.folder, self.port, self.token = Path(folder), free_port(), secrets.token_hex(8)

    def url(self, path):
        return f"http://127.0.0.1:{self.port}/{path}?token={self.token}"

    @contextmanager
    def running(self, application="jupyterlab"):
        name = "LabApp" if application == "jupyterlab" else "JupyterNotebookApp"
        arguments = [
            application,
            "--no-browser",
            "--allow-root",
            "--ip=127.0.0.1",
            f"--port={self.port}",
            "--ServerApp.port_retries=0",
            f"--IdentityProvider.token={self.token}",
            f"--{name}.expose_app_in_browser=True",
            "--LabApp.extension_manager=readonly",
        ]
        with serving(arguments, self.folder, self.url("api/status")):
            yield self

    def new_notebook(self):
        name = f"notebook-{secrets.token_hex(3)}.ipynb"
        (self.folder / name).write_text(json.dumps(_NOTEBOOK))
        return name


class Notebook:
    """An open notebook with one cell."""

    def __init__(self, page, url):
        self.page = page
        self.errors = []
        page.set_default_timeout(PATIENCE)
        page.on("pageerror", lambda error: self.errors.append(str(error)))
        page.goto(url)
        self.wait_for_kernel()
        page.evaluate("() => window.jupyterapp.shell.collapseLeft?.()")
        self.run("import numpy as np, pandas as pd, regwidget as rw")

    def wait_for_kernel(self):
        self.page.wait_for_function(
            """() => {
                const kernel = window.jupyterapp?.shell.currentWidget?.sessionContext?.session?.kernel;
                return kernel?.connectionStatus === "connected" && kernel.status === "idle";
            }"""
        )

    def execute(self, code):
        """Run `code` as the cell, in place of what was there."""
        self.page.evaluate(
            """async (code) => {
                const notebook = window.jupyterapp.shell.currentWidget.content;
                notebook.activeCellIndex = 0;
                notebook.widgets[0].model.sharedModel.setSource(code);
                await window.jupyterapp.commands.execute("notebook:run-cell");
            }""",
            code,
        )
        failure = self.page.locator(".jp-OutputArea-output[data-mime-type$='stderr']", has_text="Traceback")
        assert not failure.count(), failure.first.inner_text()

    def explore(self, arguments, setup=""):
        """Show `ex = rw.explore(<arguments>)`, and wait until it is drawn."""
        self.execute(f"{setup}\nex = rw.explore({arguments})\nex")
        return View(self.page.locator(".regwidget").first).drawn()

    def run(self, code, expression="None"):
        """Run `code` in the kernel, behind the page's back, and return `expression` by way of JSON."""
        reply = self.page.evaluate(
            """async ([code, value]) => {
                const { kernel } = window.jupyterapp.shell.currentWidget.sessionContext.session;
                return (await kernel.requestExecute({ code, user_expressions: { value } }).done).content;
            }""",
            [code, f"__import__('json').dumps({expression}).encode().hex()"],
        )
        value = reply.get("user_expressions", {}).get("value", reply)
        assert value["status"] == "ok", f"{value.get('ename')}: {value.get('evalue')}"
        return json.loads(bytes.fromhex(value["data"]["text/plain"].strip("'")))

    def value(self, expression):
        return self.run("", expression)

    def theme(self, name):
        command = "(theme) => window.jupyterapp.commands.execute('apputils:change-theme', { theme })"
        self.page.evaluate(command, f"JupyterLab {name.title()}")
        self.page.wait_for_selector(f"body[data-jp-theme-name='JupyterLab {name.title()}']", state="attached")
        self.page.wait_for_selector("#jupyterlab-splash", state="detached")


class View:
    """One explorer on the page."""

    def __init__(self, root):
        self.root, self.page = root, root.page

    def drawn(self):
        self.root.locator("[role=tabpanel]").wait_for()
        self.root.scroll_into_view_if_needed()
        return self.settle()

    def settle(self):
        """Wait until the kernel's numbers for the last gesture are on screen."""
        frames = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        self.page.evaluate(frames)
        self.root.and_(self.page.locator("[aria-busy=false]")).wait_for()
        self.page.evaluate(frames)
        return self

    def serious_faults(self):
        """What axe-core finds, each with the first element at fault."""
        if not self.page.evaluate("() => 'axe' in window"):
            self.page.evaluate(
                (Path(__file__).parents[2] / "js/node_modules/axe-core/axe.min.js").read_text()
            )
        self.page.mouse.move(0, 0)
        faults = self.root.evaluate("(root) => axe.run(root, { resultTypes: ['violations'] })")["violations"]
        return [
            (one["id"], one["nodes"][0]["html"]) for one in faults if one["impact"] in ("serious", "critical")
        ]

    def tab(self, name):
        tab = self.root.locator(f"[role=tab][data-tab={name}]")
        if not tab.is_visible():
            self.root.locator(".rw-strip [aria-expanded]").click()
        tab.click()
        return self.settle()

    def plot(self, name):
        self.root.locator(f"[data-choose={name}]").click()
        return self.settle()

    def press(self, name, within=None):
        scope = self.root if within is None else self.part(within)
        scope.get_by_role("button", name=name).first.click()
        return self.settle()

    def part(self, role):
        return self.root.locator(f"[data-role={role}]")

    def panel(self, name):
        return self.root.locator(f"[data-panel={json.dumps(name)}]")

    @property
    def panels(self):
        return self.root.locator("[data-panel]").evaluate_all("(all) => all.map((one) => one.dataset.panel)")

    @property
    def lit(self):
        """How many points each panel shows as selected."""
        return self.root.locator("[data-lit].rw-host").evaluate_all(
            "(all) => all.map((one) => +one.dataset.lit)"
        )

    def estimates(self, coefficient):
        """Its estimate in each fit and then, if there are two, its change."""
        row = self.part("comparison").locator(f"[data-coefficient={json.dumps(coefficient)}]")
        cells = row.locator("[data-column=estimate]"), row.locator("[data-role=change]")
        return [text for cell in cells for text in cell.all_inner_texts()]

    def place(self, panel, case):
        """Where the case with that number, its row in the table, is on the screen."""
        point = self.panel(panel).locator(".rw-host").evaluate("(host, number) => host.locate(number)", case)
        return point["x"], point["y"]

    def at(self, panel, x, y):
        point = self.panel(panel).locator(".rw-host").evaluate("(host, at) => host.toClient(...at)", [x, y])
        return point["x"], point["y"]

    def drag(self, *corners, release=True):
        mouse = self.page.mouse
        mouse.move(*corners[0])
        mouse.down()
        for corner in corners[1:]:
            mouse.move(*corner, steps=4)
        return self.release() if release else self.settle()

    def release(self):
        self.page.mouse.up()
        return self.settle()

    def brush(self, panel, cases, release=True, margin=4):
        """Drag the smallest rectangle round these cases."""
        xs, ys = zip(*(self.place(panel, case) for case in cases), strict=True)
        start, end = (min(xs) - margin, min(ys) - margin), (max(xs) + margin, max(ys) + margin)
        return self.drag(start, end, release=release)

    def click(self, panel, case):
        self.page.mouse.click(*self.place(panel, case))
        return self.settle()
