/** A chart that only draws. What lies round it takes the pointer. */

import type { RefObject } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
// Not from "../chart", which would bundle styles that the explorer's sheet already has.
import { Chart, type TestHooks } from "../chart/chart";
import type { Drawing, Overlay } from "../scene";
import type { Theme } from "../theme";

export type Host = HTMLDivElement & Partial<TestHooks>;

interface Props {
  drawing: Drawing;
  theme: Theme;
  xTitle?: boolean;
  yTitle?: boolean;
  overlay?: Overlay;
  selected?: number | null;
  host?: RefObject<Host | null>;
}

const ignore = () => {};
const NO_EVENTS = { gesture: ignore, hover: ignore, option: ignore, zoom: ignore };

export function StaticChart({ drawing, theme, xTitle, yTitle, overlay, selected, host }: Props) {
  const own = useRef<Host>(null);
  const element = host ?? own;
  const chart = useRef<Chart | null>(null);
  useLayoutEffect(() => {
    chart.current = element.current && new Chart(element.current, NO_EVENTS);
    return () => chart.current?.destroy();
  }, []);
  useLayoutEffect(() => {
    chart.current?.draw(drawing, { xTitle, yTitle });
    chart.current?.overlay(overlay ?? null);
    chart.current?.select(new Set(typeof selected === "number" ? [selected] : []));
  }, [drawing, theme, selected]);
  return <div ref={element} class="rw-inert" />;
}
