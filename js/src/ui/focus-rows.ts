/**
 * Choosing the focus among the rows of the coefficients, by the pointer or by the keys.
 *
 * The focus leads the table. But a row must not slip away from a second click, so the order is held until the
 * pointer, or the keyboard, has left.
 */

import { useState } from "preact/hooks";
import type { Row } from "../comparison";
import { isHostKey } from "../keys";
import { useStore } from "./hooks";

const STEPS: Record<string, number> = { ArrowUp: -1, ArrowDown: 1, Home: -Infinity, End: Infinity };

export function useFocusRows<Given extends Row>(given: Given[]) {
  const { store } = useStore();
  const [held, hold] = useState<{ names: string[]; byKey: boolean } | null>(null);
  const places = new Map(held?.names.map((name, place) => [name, place]));
  const place = ({ name }: Row) => places.get(name) ?? places.size;
  const rows = held ? [...given].sort((one, other) => place(one) - place(other)) : given;

  const choose = (coefficient: string, { detail }: MouseEvent) => {
    // A drag over the numbers is to copy them.
    if (detail === 1 && document.getSelection()?.isCollapsed === false) return;
    hold({ names: rows.map(({ name }) => name), byKey: detail === 0 });
    store.do("focus", { coefficient });
  };
  const onKeyDown = (event: KeyboardEvent) => {
    if (!(event.key in STEPS) || isHostKey(event)) return;
    const buttons = [...(event.currentTarget as HTMLElement).querySelectorAll("button")];
    const next = buttons.indexOf(event.target as HTMLButtonElement) + STEPS[event.key];
    event.preventDefault();
    buttons[Math.max(0, Math.min(next, buttons.length - 1))]?.focus();
  };
  const onPointerLeave = ({ currentTarget, pointerType }: PointerEvent) => {
    // A finger leaves after every tap.
    if (!held || held.byKey || pointerType === "touch") return;
    const table = currentTarget as HTMLElement;
    // A row that moves would drop the keyboard's focus out of the widget.
    if (table.matches(":focus-within"))
      table.closest<HTMLElement>(".rw-scroll")?.focus({ preventScroll: true });
    hold(null);
  };
  const onFocusOut = ({ currentTarget, relatedTarget }: FocusEvent) => {
    const table = currentTarget as HTMLElement;
    const pointedAt = !held?.byKey && table.matches(":hover");
    if (!pointedAt && !table.contains(relatedTarget as Node | null)) hold(null);
  };
  return { rows, choose, table: { onKeyDown, onPointerLeave, onFocusOut } };
}
