// Every number under `root` of which a part shows and a part does not, or that is broken over two lines.
(root) => {
  const NUMBER = /[−+-]?\d(?:[.,]?\d)*(?:e[−+-]?\d+)?(?:×10[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)?%?/g;
  const faults = [];
  const walker = document.createTreeWalker(root, NodeFilter.SHOW_TEXT);
  for (let node; (node = walker.nextNode()); ) {
    const parent = node.parentElement;
    if (!parent.checkVisibility({ visibilityProperty: true })) continue;
    if (parent.closest(".rw-unseen, textarea, option, title, desc, style")) continue;
    const fault = (why, number) => faults.push(`${why}: ${number} in ${parent.closest("[class]").getAttribute("class")} "${node.data.slice(0, 70)}"`);
    if (parent.closest("svg") && /\d[.,]?…/.test(node.data)) fault("ends in an ellipsis", "");
    for (const { 0: number, index } of node.data.matchAll(NUMBER)) {
      const range = new Range();
      range.setStart(node, index);
      range.setEnd(node, index + number.length);
      const box = range.getBoundingClientRect();
      if (!box.width) continue;
      const tops = [...range.getClientRects()].filter(({ width }) => width).map(({ top }) => top);
      if (!parent.closest("svg") && Math.max(...tops) - Math.min(...tops) > 5) fault("broken", number);
      const tools = parent.closest(".rw-panel-head")?.parentElement.querySelector(".rw-panel-tools");
      const over = tools?.getBoundingClientRect();
      if (over && box.right > over.left && box.left < over.left && box.top < over.bottom - 3) fault("covered", number);
      let scrolls = false;
      for (let around = parent; root.contains(around); around = around.parentElement) {
        const style = getComputedStyle(around);
        if (style.overflowX === "visible" && around !== root) continue;
        if (around.matches("svg svg, svg :not(svg)")) continue;
        // The table of cases has any number of columns, and is meant to scroll sideways.
        if (around.matches(".rw-cases .rw-scroll")) break;
        const edge = around.getBoundingClientRect();
        const elided = style.textOverflow === "ellipsis" && around.scrollWidth > around.clientWidth;
        // An ellipsis takes the place of a whole inline block, unless that starts the line.
        const whole = getComputedStyle(parent).display === "inline-block" && parent !== around;
        const right = edge.right - (elided && !whole ? parseFloat(style.fontSize) : 0);
        if (elided && (whole ? box.left > edge.left + parseFloat(style.paddingLeft) + 2 : box.left > right)) {
          if (box.right > right && !around.closest("[title]")) fault("left out", number);
          if (box.right > right && around.matches(".rw-panel-head > div")) fault("left out", number);
          break;
        }
        scrolls ||= style.overflowY === "auto";
        const across = box.left < edge.left - 1 || box.right > right + 1;
        const down = !scrolls && (box.top < edge.top - 3 || box.bottom > edge.bottom + 3);
        if (across || down) {
          fault("clipped", number);
          break;
        }
      }
    }
  }
  return faults;
}
