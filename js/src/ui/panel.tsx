/** One panel: its chart, the statistic above it, and its buttons. */

import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { Chart, heightOfRows, type Tool } from "../chart";
import type { Window } from "../scene";
import type { Theme } from "../theme";
import { download } from "./download";
import { useAnswer, useStore } from "./hooks";
import { Icon, IconButton } from "./icons";
import { type Extra, extrasOf } from "./legend";
import { Loading } from "./loading";
import { PinButton, Verdict } from "./overview";
import { Popover } from "./popover";
import { SuggestionButtons } from "./suggestions";
import { surroundOf } from "./surround";
import type { Hover } from "./tooltip";
import { Whole } from "./whole";

const QUIETLY = { preventScroll: true, focusVisible: false };

interface Props {
  name: string;
  tool: Tool;
  theme: Theme;
  sought: boolean;
  size: [number, number];
  /** Reports the height that the chart does not get. */
  trimmed(height: number): void;
  xTitle: boolean;
  yTitle: boolean;
  /** It is a cell of a matrix. */
  shared: boolean;
  /** The names of all the plot's panels. */
  peers: string[];
  /** Null where there is no other panel. */
  enlarged: boolean | null;
  enlarge(on: boolean): void;
  spotlight: number | null;
  hover(hover: Hover | null): void;
  /** Reports what the legend must add for it. */
  draws(extras: Extra[]): void;
}

export function Panel(props: Props) {
  const { name, tool, theme, size, xTitle, yTitle, shared, peers, enlarged, spotlight } = props;
  const { store, state } = useStore();
  const host = useRef<HTMLDivElement>(null);
  const [chart, setChart] = useState<Chart | null>(null);
  const [zoom, setZoom] = useState<Window | null>(null);
  const remote = useRef(false);
  const awaited = useRef(false);
  const hadSuggestions = useRef(false);

  const about = (remote.current && zoom) || undefined;
  const answer = useAnswer("panels", { name, about });
  const panel = answer.value;
  const drawing = panel?.drawing;
  const refit = useAnswer("overlays", { name, about, when: state.selection.count > 0 && !!drawing });
  remote.current = !!drawing?.remote;
  awaited.current = !refit.fresh && (awaited.current || store.refitting);
  const selected = useAnswer("highlights", { name, about, when: awaited.current && remote.current }).value;
  const latest = refit.value?.overlay ?? null;
  const overlay = useMemo(() => (selected ? { refit: [], ...latest, selected } : latest), [latest, selected]);
  // Room for the buttons is kept, so that the chart does not jump while a handle is dragged.
  hadSuggestions.current ||= !!panel?.suggestions.length;

  useLayoutEffect(() => {
    if (!host.current) return;
    const made: Chart = new Chart(host.current, {
      gesture: (gesture) => {
        // So that Escape and Ctrl+Z reach the widget afterwards.
        if (gesture.phase === "start") host.current?.querySelector<HTMLElement>("[role=img]")?.focus(QUIETLY);
        store.brush.follow(gesture, made, remote.current ? name : null);
      },
      hover: (target, x, y) => props.hover(target && { target, x, y, panel: name }),
      option: (option, value) => store.setOption(option, value),
      row: (row) => store.do("row", { plot: store.state?.view.scene?.plot, panel: name, row }),
      zoom: setZoom,
    });
    setChart(made);
    return () => made.destroy();
  }, [store, name]);
  useLayoutEffect(() => {
    if (drawing) chart?.draw(drawing, { xTitle, yTitle, shared, peers });
  }, [chart, drawing, xTitle, yTitle, shared, JSON.stringify(peers)]);
  useLayoutEffect(() => {
    const around = host.current?.parentElement;
    if (!around || !drawing || shared) return;
    const others = [...around.children].filter(
      (one) => one !== host.current && getComputedStyle(one).position !== "absolute",
    );
    props.trimmed(others.reduce((sum, one) => sum + one.clientHeight, 0));
  }, [panel, shared, ...size]);
  useLayoutEffect(() => chart?.overlay(overlay), [chart, overlay]);
  useLayoutEffect(() => chart?.select(store.brush.lit), [chart, store.brush.lit]);
  useLayoutEffect(() => chart?.spotlight(spotlight), [chart, spotlight]);
  const { candidate } = state.selection;
  const row =
    candidate && !candidate.plots && drawing?.rows ? drawing.y.levels?.indexOf(candidate.label) : -1;
  useLayoutEffect(() => chart?.chooseRow(row === undefined || row < 0 ? null : row), [chart, row]);
  useLayoutEffect(() => chart?.tool(tool), [chart, tool]);
  useLayoutEffect(() => chart?.refresh(), [theme]);
  const extras = extrasOf(drawing, overlay);
  useLayoutEffect(() => props.draws(extras), [extras.join()]);
  useLayoutEffect(() => {
    if (store.brush.owner !== chart) chart?.clearBrush();
  }, [chart, store.brush.owner]);

  const brief = !!state.view.scene?.brief;
  const [first] = brief ? [] : (panel?.statistics ?? []);
  const without = refit.value?.statistics.find(({ label }) => label === first?.label)?.text;
  const second =
    without ?? (refit.value?.message || (state.selection.refits && refit.value && first ? "none" : ""));
  const file = `${state.view.scene?.plot}-${name}`;
  const save = async (format: "png" | "svg") => {
    if (!chart || !host.current || !drawing) return;
    const surround = surroundOf(host.current, state, drawing);
    const blob =
      format === "png"
        ? await chart.toPNG(surround)
        : new Blob([chart.toSVG(surround)], { type: "image/svg+xml" });
    download(`${file}.${format}`, blob);
  };
  const stale = !refit.fresh || store.pending("select");
  return (
    <div
      class={props.sought ? "rw-panel rw-sought" : "rw-panel"}
      style={{ width: `${size[0]}px`, height: `${size[1]}px` }}
      data-panel={name}
      data-rows={!!drawing?.rows}
      data-stale={!answer.fresh}
      data-stale-refit={stale}
    >
      <div class="rw-panel-head" data-brief={brief}>
        <div>
          {panel?.title && (
            <b>
              <Whole text={panel.title} />
            </b>
          )}{" "}
          {first && <Whole text={`${first.label}: `} />}
          <span class="rw-whole">{first?.text}</span>
        </div>
        {brief ? (
          <Verdict name={name} width={size[0]} />
        ) : (
          <div class="rw-without" data-stale={stale} title={second}>
            {second && <Whole text={`without: ${second}`} />}
          </div>
        )}
      </div>
      <div
        class="rw-host"
        ref={host}
        hidden={!drawing}
        style={{ minHeight: drawing?.rows && `${heightOfRows(drawing.rows.length)}px` }}
      />
      {!drawing && panel && (
        <p class="rw-message">{panel.title ? panel.message : `${name}: ${panel.message}`}</p>
      )}
      {drawing && panel.message && <p class="rw-caption">{panel.message}</p>}
      {(!panel || answer.progress) && <Loading answer={answer} />}
      {hadSuggestions.current && (
        <div class="rw-panel-suggestions">
          <SuggestionButtons suggestions={panel?.suggestions ?? []} />
        </div>
      )}
      {brief && panel && !drawing && (
        <div class="rw-panel-tools">
          <PinButton name={name} />
        </div>
      )}
      {drawing && (
        <div class="rw-panel-tools" data-zoomed={!!zoom}>
          {zoom && (
            <IconButton name="unzoom" label={`Zoom out of ${name}`} onClick={() => chart?.resetZoom()} />
          )}
          <PinButton name={name} />
          <Popover
            label={<Icon name="save" />}
            title={`Save ${name} as a picture`}
            class="rw-button rw-square"
          >
            {(close) => (
              <div class="rw-buttons rw-formats">
                {(["png", "svg"] as const).map((format) => (
                  <button
                    key={format}
                    type="button"
                    class="rw-button"
                    disabled={stale || !answer.fresh}
                    onClick={() => save(format).then(close)}
                  >
                    {format.toUpperCase()}
                  </button>
                ))}
              </div>
            )}
          </Popover>
          {enlarged !== null && (
            <IconButton
              name={enlarged ? "shrink" : "enlarge"}
              label={enlarged ? "Show all panels" : `Enlarge ${name}`}
              onClick={() => props.enlarge(!enlarged)}
            />
          )}
        </div>
      )}
    </div>
  );
}
