/** The sandbox's main plot. Each point is a button over the chart, so that keys and fingers reach it too. */

import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { clamp } from "../chart/svg";
import type { Axis } from "../scene";
import type { ContentProps } from "./mount";
import type { Point, Request, SandboxState } from "./sandbox";
import { type Host, StaticChart } from "./static-chart";

const ARROWS: Record<string, [number, number]> = {
  ArrowLeft: [-1, 0],
  ArrowRight: [1, 0],
  ArrowUp: [0, 1],
  ArrowDown: [0, -1],
};
/** In pixels. A press that wanders less than this only selects. */
const SLACK = 3;

/** The value at that share of the axis, within it, and with no more digits than a pointer can mean. */
export function valueAt({ limits: [low, high] }: Axis, share: number): number {
  const decimals = clamp(3 - Math.floor(Math.log10(high - low)), 0, 100);
  return Number((low + clamp(share, 0.005, 0.995) * (high - low)).toFixed(decimals));
}

function shareOf({ limits: [low, high] }: Axis, value: number): number {
  return (value - low) / (high - low);
}

export function PointEditor({ client, state, theme }: ContentProps<SandboxState, Request>) {
  const { x: across, y: up } = state.main;
  const host = useRef<Host>(null);
  const field = useRef<HTMLDivElement>(null);
  const grip = useRef<{ from: Point; x: number; y: number; moved: boolean } | null>(null);
  const [, resized] = useState({});
  useLayoutEffect(() => {
    const observer = new ResizeObserver(() => resized({}));
    if (host.current) observer.observe(host.current);
    return () => observer.disconnect();
  }, []);
  // The field covers the chart's axes exactly, so that a place in it is a share of each axis.
  useLayoutEffect(() => {
    const start = host.current?.toClient?.(across.limits[0], up.limits[1]);
    const end = host.current?.toClient?.(across.limits[1], up.limits[0]);
    if (!start || !end || !host.current || !field.current) return;
    const { left, top } = host.current.getBoundingClientRect();
    const size = `width:${end.x - start.x}px;height:${end.y - start.y}px`;
    field.current.style.cssText = `left:${start.x - left}px;top:${start.y - top}px;${size}`;
  });

  // A point follows the pointer at once. Only the numbers wait for the kernel.
  const latest = (point: Point): Point => {
    const moves = client.pending.filter((request) => request.do === "move" && request.label === point.label);
    return { ...point, ...moves.pop() } as Point;
  };
  const shift = ({ label, x, y }: Point, right: number, upward: number) => {
    const place = {
      x: right ? valueAt(across, shareOf(across, x) + right) : x,
      y: upward ? valueAt(up, shareOf(up, y) + upward) : y,
    };
    client.ask({ do: "move", label, ...place }, (last) => last.do === "move" && last.label === label);
  };
  const press = (event: PointerEvent, point: Point) => {
    if (event.button) return;
    const button = event.currentTarget as HTMLElement;
    button.setPointerCapture(event.pointerId);
    button.focus({ preventScroll: true });
    grip.current = { from: point, x: event.clientX, y: event.clientY, moved: false };
  };
  const drag = (event: PointerEvent) => {
    const held = grip.current;
    if (!held || !field.current) return;
    const [right, upward] = [event.clientX - held.x, held.y - event.clientY];
    held.moved ||= Math.hypot(right, upward) > SLACK;
    const { width, height } = field.current.getBoundingClientRect();
    if (held.moved) shift(held.from, right / width, upward / height);
  };
  const key = (event: KeyboardEvent, point: Point) => {
    const arrow = ARROWS[event.key];
    const stride = event.shiftKey ? 0.05 : 0.01;
    if (arrow) shift(latest(point), stride * arrow[0], stride * arrow[1]);
    else if (event.key === "Delete" || event.key === "Backspace") {
      const button = event.currentTarget as HTMLElement;
      client.ask({ do: "remove", label: point.label });
      ((button.nextElementSibling ?? button.previousElementSibling) as HTMLElement | null)?.focus();
    } else return;
    event.preventDefault();
  };
  const add = (event: MouseEvent) => {
    if (!field.current || event.target !== field.current || event.detail > 1) return;
    const { left, bottom, width, height } = field.current.getBoundingClientRect();
    const [x, y] = [(event.clientX - left) / width, (bottom - event.clientY) / height];
    client.ask({ do: "add", x: valueAt(across, x), y: valueAt(up, y) });
  };

  return (
    <div class="rw-pad" data-panel="points">
      <StaticChart drawing={state.main} overlay={state.refit} theme={theme} host={host} />
      {/* biome-ignore lint/a11y: the Add button does the same by keyboard */}
      <div ref={field} class="rw-field" onClick={add}>
        {state.points.map(latest).map((point) => (
          <button
            key={point.label}
            type="button"
            class="rw-point"
            data-point={point.label}
            style={{
              left: `${100 * shareOf(across, point.x)}%`,
              top: `${100 - 100 * shareOf(up, point.y)}%`,
            }}
            aria-label={`Point ${point.label}: ${across.title} ${point.x}, ${up.title} ${point.y}`}
            aria-pressed={point.label === state.selected}
            onFocus={() => client.ask({ do: "select", label: point.label }, (last) => last.do === "select")}
            onPointerDown={(event) => press(event, point)}
            onPointerMove={drag}
            onLostPointerCapture={() => {
              grip.current = null;
            }}
            onDblClick={() => client.ask({ do: "remove", label: point.label })}
            onKeyDown={(event) => key(event, point)}
          />
        ))}
      </div>
    </div>
  );
}
