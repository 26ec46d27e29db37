// What makes the page of panels under `root` hard to read.
(root) => {
  const faults = [];
  const area = root.querySelector(".rw-area").getBoundingClientRect();
  const matrix = !!root.querySelector(".rw-matrix");
  const [wide, high] = matrix ? [70, 54] : [140, 85];
  const inside = (box, around, slack) =>
    box.left >= around.left - slack && box.right <= around.right + slack &&
    box.top >= around.top - slack && box.bottom <= around.bottom + slack;
  const texts = (within, selector) => [...within.querySelectorAll(selector)].map((one) => one.textContent);
  const repeated = (all) => all.filter((text, place) => all.indexOf(text) < place);
  const panels = [...root.querySelectorAll("[data-panel]")];
  if (!panels.length) faults.push("no panel");
  for (const panel of panels) {
    const fault = (what) => faults.push(`${panel.dataset.panel}: ${what}`);
    if (!inside(panel.getBoundingClientRect(), area, 1)) fault("outside the area");
    for (const one of panel.querySelectorAll(".rw-panel-head *, .rw-caption, .rw-message, .rw-text")) {
      if (one.matches(".rw-unseen")) continue;
      const over = one.scrollWidth > one.clientWidth + 1 || one.scrollHeight > one.clientHeight + 3;
      if (one.clientWidth && over && getComputedStyle(one).overflow !== "visible") fault(`clipped "${one.textContent}"`);
    }
    if (panel.querySelector(".rw-message")) continue;
    const chart = panel.querySelector(".rw-chart").getBoundingClientRect();
    const { width, height } = panel.querySelector(".rw-chart-surface").getBoundingClientRect();
    const rows = panel.dataset.rows === "true";
    if (width < wide || height < high) fault(`only ${width} by ${height}`);
    else if (!rows && height > 1.25 * width) fault(`tall and narrow, ${width} by ${height}`);
    for (const text of panel.querySelectorAll(".rw-chart text")) {
      if (!inside(text.getBoundingClientRect(), chart, 2)) fault(`clipped "${text.textContent}"`);
      if (/^.?…$/.test(text.textContent)) fault(`nothing is left of "${text.textContent}"`);
    }
    for (const side of "xy") {
      for (const text of repeated(texts(panel, `.rw-chart-${side}-tick`))) fault(`two ticks read "${text}"`);
    }
  }
  const drawn = panels.filter((panel) => !panel.querySelector(".rw-message"));
  const titles = matrix
    ? [texts(root, ".rw-chart-title:not([transform])"), texts(root, ".rw-chart-title[transform]")]
    : [drawn.map((panel) => texts(panel, ".rw-panel-head b, .rw-chart-title").join(" / "))];
  return [...faults, ...titles.flatMap(repeated).map((title) => `two panels read "${title}"`)];
}
