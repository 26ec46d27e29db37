import type { AnyModel } from "@anywidget/types";
import { h, render } from "preact";
import { Store } from "../store/store";
import { Explorer } from "../ui/explorer";
import "../styles/frame.css";
import "../styles/controls.css";
import "../styles/panels.css";
import "../styles/side.css";
import "../styles/pages.css";

/** Called once for each explorer, so that all its views share one store and stay in step. */
export default () => {
  let store: Store;
  return {
    initialize({ model }: { model: AnyModel }) {
      store = new Store(model);
      return () => store.close();
    },
    render({ el }: { el: HTMLElement }) {
      render(h(Explorer, { store }), el);
      return () => render(null, el);
    },
  };
};
