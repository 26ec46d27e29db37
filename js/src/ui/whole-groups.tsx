import { useState } from "preact/hooks";
import { useStore } from "./hooks";
import { Toggle } from "./toggle";

/** Whether the brush takes whole groups and, if the model has several factors, those of which. */
export function WholeGroups() {
  const { store, state } = useStore();
  const [asked, setAsked] = useState<string | null>(null);
  const { groups } = state.model;
  const { wholeGroups, brushedFactor } = state.view;
  if (brushedFactor === null) return null;
  if (asked !== null && !store.pending("groups")) setAsked(null);
  const choose = (by: string) => {
    store.do("groups", { on: true, by });
    setAsked(by);
  };
  return (
    <>
      <Toggle
        command="groups"
        on={wholeGroups}
        label="Whole groups"
        title={`Brushing a case selects all of its ${brushedFactor}`}
      />
      {groups.length > 1 && (
        <label class="rw-control">
          <span>of</span>
          <select
            aria-label="Factor of the groups"
            value={asked ?? brushedFactor}
            onChange={(event) => choose(event.currentTarget.value)}
          >
            {groups.map((name) => (
              <option key={name} value={name}>
                {name}
              </option>
            ))}
          </select>
        </label>
      )}
    </>
  );
}
