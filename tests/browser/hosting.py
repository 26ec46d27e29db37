"""What the tests of hosts share: a page that stays on loopback, a known refit, and a bare host."""

import base64
import json
from contextlib import contextmanager
from urllib.parse import urlsplit

import numpy as np
from driving import PATIENCE, View
from greenlet import greenlet

import regwidget as rw

ARGUMENTS = '"murder ~ poverty + single", rw.datasets.load("statecrime")'
DISTRICT = 8
"""The row of the District of Columbia, far to the right in the influence plot."""


@contextmanager
def new_page(chromium, **options):
    """Requests for anything beyond loopback are dropped unsent. `page.errors` lists failed scripts."""
    context = chromium.new_context(viewport={"width": 1300, "height": 1000}, **options)
    context.route(lambda url: urlsplit(url).hostname not in ("127.0.0.1", None), lambda route: route.abort())
    page = context.new_page()
    page.set_default_timeout(PATIENCE)
    page.errors = []
    page.on("pageerror", lambda error: page.errors.append(f"{error}\n{error.stack}"))
    try:
        yield page
    finally:
        context.close()


def slope_of_single(*without):
    table = rw.datasets.load("statecrime").reset_index(drop=True).drop(list(without))
    columns = np.column_stack([np.ones(len(table)), table["poverty"], table["single"]])
    return f"{np.linalg.lstsq(columns, table['murder'], rcond=None)[0][2]:.3f}"


def assert_refit(view, *without):
    """The comparison shows the least-squares slopes with and without these rows, and they are lit."""
    from playwright.sync_api import expect

    cells = view.part("comparison").locator("[data-coefficient=single] [data-column=estimate]").last
    expect(cells).to_contain_text(slope_of_single(*without), timeout=PATIENCE)
    assert view.settle().estimates("single")[:2] == [slope_of_single(), slope_of_single(*without)]
    assert set(view.lit) == {len(without)}


def brush_the_district(view):
    assert_refit(view.brush("influence", [DISTRICT], margin=8), DISTRICT)


_POLICY = (
    "default-src 'none'; script-src blob: 'nonce-host'; style-src 'nonce-host'; img-src data:; "
    "form-action 'none'"
)
_FRAME = """<meta http-equiv="Content-Security-Policy" content="POLICY"><style nonce="host">STYLE</style>
<body><script nonce="host">
window.violations = [];
addEventListener("securitypolicyviolation", (event) => violations.push(event.violatedDirective));

// All that could outlive a view is counted.
const open = { observers: new Set(), timers: new Set(), listeners: new Set(), handlers: new Set() };
window.leftOver = () => Object.keys(open).filter((kind) => open[kind].size);
for (const { prototype } of [ResizeObserver, MutationObserver, IntersectionObserver]) {
  const { observe, disconnect } = prototype;
  prototype.observe = function (...rest) { if (ours()) open.observers.add(this); observe.apply(this, rest); };
  prototype.disconnect = function () { open.observers.delete(this); disconnect.call(this); };
}
const ours = () => new Error().stack.includes("blob:");
const [later, cancel] = [setTimeout, clearTimeout];
window.setTimeout = (call, delay) => {
  const id = later(() => { open.timers.delete(id); call(); }, delay);
  if (ours()) open.timers.add(id);
  return id;
};
window.clearTimeout = (id) => { open.timers.delete(id); cancel(id); };
const { addEventListener: add, removeEventListener: remove } = EventTarget.prototype;
EventTarget.prototype.addEventListener = function (type, call, options) {
  if (ours() && !(this instanceof Element) && !(this instanceof AbortSignal)) {
    open.listeners.add(call);
    if (options?.signal) add.call(options.signal, "abort", () => open.listeners.delete(call));
  }
  add.call(this ?? window, type, call, options);
};
EventTarget.prototype.removeEventListener = function (type, call, options) {
  open.listeners.delete(call);
  remove.call(this ?? window, type, call, options);
};

window.state = {};
const model = {
  get: (name) => state[name],
  on: (name, call) => open.handlers.add(Object.assign(call, { event: name })),
  off: (name, call) => open.handlers.delete(call),
  send: (content, _, buffers) => toKernel(content, buffers.map((one) => [...new Uint8Array(one)])),
};
window.fromKernel = (content, buffers) => {
  const bytes = buffers.map((text) => Uint8Array.from(atob(text), (c) => c.charCodeAt(0)));
  const views = bytes.map(({ buffer }) => new DataView(buffer));
  for (const call of [...open.handlers]) if (call.event === "msg:custom") call(content, views);
};
window.load = async (code) => {
  const entry = (await import(URL.createObjectURL(new Blob([code], { type: "text/javascript" })))).default;
  const widget = typeof entry === "function" ? await entry() : entry;
  window.initialize = () => widget.initialize?.({ model });
  window.box = () => document.body.appendChild(document.createElement("div"));
  window.render = (el = box()) => widget.render({ model, el });
};
</script>"""


class BareHost:
    """The bundle in a sandboxed frame under a strict policy, talking to an explorer in this process."""

    def __init__(self, page, explorer):
        self.page, self.held = page, None
        """Set `held` to a list, and requests wait in it as they do for a busy kernel."""
        self._explorer = explorer
        page.expose_function("toKernel", self.deliver)
        page.set_content('<iframe sandbox="allow-scripts" style="width: 1200px; height: 950px"></iframe>')
        frame = _FRAME.replace("POLICY", _POLICY).replace("STYLE", explorer._css)
        page.locator("iframe").evaluate(
            "(frame, text) => new Promise((done) => { frame.onload = () => done(); frame.srcdoc = text; })",
            frame,
        )
        self.frame = page.frames[1]
        self.run = self.frame.evaluate
        self.run("(code) => load(code)", explorer._esm)
        explorer.send = self._send

    def deliver(self, content, buffers):
        if self.held is None:
            self._explorer._handle_custom_msg(content, list(map(bytes, buffers)))
        else:
            self.held.append((content, buffers))

    def _send(self, content, buffers):
        texts = [base64.b64encode(buffer).decode() for buffer in buffers]
        script = "([text, buffers]) => fromKernel(JSON.parse(text), buffers)"
        # Most replies are sent from Playwright's event loop, where a plain call would wait for ever.
        greenlet(self.run).switch(script, [json.dumps(content), texts])


class FramedView(View):
    def place(self, panel, case):
        (x, y), frame = super().place(panel, case), self.page.locator("iframe").bounding_box()
        return x + frame["x"], y + frame["y"]

    def settle(self):
        from playwright.sync_api import expect

        frames = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
        self.root.evaluate(frames)
        expect(self.root).to_have_attribute("aria-busy", "false", timeout=PATIENCE)
        self.root.evaluate(frames)
        return self


def view_in(host, place=0):
    return FramedView(host.frame.locator(".regwidget").nth(place)).drawn()
