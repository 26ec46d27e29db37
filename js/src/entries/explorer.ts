import type { AnyModel } from "@anywidget/types";
import { h, render } from "preact";
import { Store } from "../store/store";
import { Explorer } from "../ui/explorer";
import "../styles/frame.css";
import "../styles/controls.css";
import "../styles/panels.css";
import "../styles/sidebar.css";
import "../styles/pages.css";
import "../styles/overview.css";
import "../styles/hosts.css";

const views = new WeakMap<HTMLElement, () => void>();

/**
 * Each view has a store of its own, and keeps in step with the others through the kernel, as a second page does.
 * So nothing hangs on when, or how often, a host calls `initialize`, and nothing outlives a view.
 */
export default {
  render({ model, el }: { model: AnyModel; el: HTMLElement }) {
    views.get(el)?.();
    const store = new Store(model);
    const remove = () => {
      if (views.get(el) !== remove) return;
      views.delete(el);
      render(null, el);
      store.close();
    };
    views.set(el, remove);
    render(h(Explorer, { store, picture: () => model.get("_picture") ?? {} }), el);
    store.subscribe(() => store.connection.closed && remove());
    return remove;
  },
};
