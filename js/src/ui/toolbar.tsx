/** The choice of plot, its options, and the tools of the mouse. */

import type { Tool } from "../chart";
import type { Scene } from "../protocol";
import { Control } from "./controls";
import { useStore } from "./hooks";
import { Icon, IconButton } from "./icons";
import { OtherProblems } from "./overview";
import { Popover } from "./popover";
import { WholeGroups } from "./whole-groups";

const TOOLS: Record<Tool, string> = {
  rectangle: "Select with a rectangle (Shift adds, Alt subtracts)",
  lasso: "Select with a lasso",
  zoom: "Zoom to a box (double-click to go back)",
};

interface Props {
  scene: Scene;
  tool: Tool;
  setTool(tool: Tool): void;
  table: boolean;
  setTable(shown: boolean): void;
}

export function Toolbar({ scene, tool, setTool, table, setTable }: Props) {
  const { store, state } = useStore();
  const { plots } = state.view;
  const controls = (shared: boolean) =>
    scene.options
      .filter((option) => option.shared === shared)
      .map((option) => <Control key={`${scene.plot} ${option.name}`} option={option} />);
  const display = (
    <>
      Display <Icon name="down" />
    </>
  );
  return (
    <div class="rw-toolbar">
      <div class="rw-row">
        {plots.length > 1 && (
          <div class="rw-segments" data-role="plots">
            {plots.map(({ name, title }) => (
              <button
                key={name}
                type="button"
                class="rw-button"
                data-choose={name}
                aria-pressed={name === scene.plot}
                onClick={() => store.send({ command: "plot", fields: { plot: name }, key: "plot" })}
              >
                {title}
              </button>
            ))}
          </div>
        )}
        <OtherProblems />
        <div class="rw-tools">
          <WholeGroups />
          <div class="rw-segments">
            {(Object.keys(TOOLS) as Tool[]).map((name) => (
              <IconButton
                key={name}
                name={name}
                label={TOOLS[name]}
                pressed={name === tool}
                onClick={() => setTool(name)}
              />
            ))}
          </div>
          {!store.offline && (
            <Popover label={display}>
              {() => (
                <div class="rw-form">
                  {controls(true)}
                  <button type="button" class="rw-button" onClick={() => store.do("reset")}>
                    Reset this plot's options
                  </button>
                </div>
              )}
            </Popover>
          )}
          <button type="button" class="rw-button" aria-pressed={table} onClick={() => setTable(!table)}>
            Cases
          </button>
        </div>
      </div>
      <div class="rw-row rw-options">{controls(false)}</div>
    </div>
  );
}
