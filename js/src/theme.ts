/** Whether the host is light or dark. No two hosts say so alike, but each paints a background. */

export type Theme = "light" | "dark";

function parentOf(element: Element): Element | null {
  const root = element.getRootNode();
  return element.parentElement ?? (root instanceof ShadowRoot ? root.host : null);
}

export function themeAround(element: Element): Theme {
  const { body, documentElement } = document;
  if (body.dataset.jpThemeLight) return body.dataset.jpThemeLight === "true" ? "light" : "dark";
  if (body.dataset.vscodeThemeKind) return /light/.test(body.dataset.vscodeThemeKind) ? "light" : "dark";
  if (documentElement.getAttribute("theme") === "dark" || body.classList.contains("dark")) return "dark";
  for (let around = parentOf(element); around; around = parentOf(around)) {
    const colour = /^rgba?\((.*)\)$/.exec(getComputedStyle(around).backgroundColor);
    const [red, green, blue, alpha = 1] = colour?.[1].split(",").map(Number) ?? [0, 0, 0, 0];
    if (alpha > 0.5) return 0.3 * red + 0.6 * green + 0.1 * blue < 128 ? "dark" : "light";
  }
  return "light";
}

/** Calls back now and when the theme may have changed. Returns the way to stop. */
export function watchTheme(element: Element, callback: (theme: Theme) => void): () => void {
  // Jupyter hides the page while its theme changes, and a hidden chart cannot be drawn again. Observing anew
  // calls back as soon as the element has a size.
  const report = () => {
    placed.unobserve(element);
    placed.observe(element);
  };
  const observer = new MutationObserver(report);
  // A view is made before it is put in the page, and has no background around it until then.
  const placed = new ResizeObserver(() => element.clientWidth && callback(themeAround(element)));
  observer.observe(document.documentElement, { attributes: true });
  observer.observe(document.body, { attributes: true });
  placed.observe(element);
  const system = matchMedia("(prefers-color-scheme: dark)");
  system.addEventListener("change", report);
  callback(themeAround(element));
  return () => {
    observer.disconnect();
    placed.disconnect();
    system.removeEventListener("change", report);
  };
}
