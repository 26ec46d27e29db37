/**
 * Two things that only the model behind anywidget's proxy can tell or do. In Jupyter's hosts a widget's layout is
 * such a model; elsewhere it is not, and these do nothing.
 */

import type { AnyModel } from "@anywidget/types";

interface JupyterModel {
  comm_live?: boolean;
  comm?: { on_msg?(handle: (message: unknown) => void): void };
  _handle_comm_msg?(message: unknown): void;
}

const layoutOf = (model: AnyModel): JupyterModel | undefined => model.get("layout");

/** Made from a notebook's saved state, or left from an earlier kernel. */
export function isDisconnected(model: AnyModel): boolean {
  return layoutOf(model)?.comm_live === false;
}

/**
 * If a widget's script takes over two seconds to load, as with many widgets on a slow machine, anywidget 0.11
 * draws it but drops every message to it for good. This hands messages to the plain ipywidgets handler instead.
 * That handler is private, so if it or anything else here is missing, this changes nothing and returns false.
 */
export function rerouteMessages(model: AnyModel): boolean {
  const handle = layoutOf(model)?._handle_comm_msg;
  if (typeof handle !== "function") return false;
  // Backbone's `set` returns the model itself.
  const behind = (model.set as (changes: object) => JupyterModel | undefined)({});
  if (typeof behind?.comm?.on_msg !== "function") return false;
  behind.comm.on_msg(handle.bind(behind));
  return true;
}
