/** A control for each kind of option that a plot can declare. */

import { useState } from "preact/hooks";
import type { Option } from "../protocol";
import { useStore } from "./hooks";
import { Icon } from "./icons";
import { Popover } from "./popover";

type Of<Kind> = { option: Option & { kind: Kind } };

/** The option's value, or what the user has just set while the kernel has not answered. */
function useValue<Value>(option: Option & { value: Value }): [Value, (value: Value) => void] {
  const { store } = useStore();
  const [typed, setTyped] = useState<Value | null>(null);
  const waiting = typed !== null && store.pending("option");
  if (typed !== null && !waiting) setTyped(null);
  const set = (value: Value) => {
    store.setOption(option.name, value);
    setTyped(value);
  };
  return [waiting ? typed : option.value, set];
}

export function Control({ option }: { option: Option }) {
  if (option.kind === "choice") return <Choice option={option} />;
  if (option.kind === "choices") return <Choices option={option} />;
  return option.kind === "switch" ? <Switch option={option} /> : <Slider option={option} />;
}

function Choice({ option }: Of<"choice">) {
  const [value, set] = useValue<number>(option);
  return (
    <label class="rw-control">
      <span>{option.label}</span>
      <select
        data-option={option.name}
        // Preact would assign a number anew at every redraw, which resets a list that is open.
        value={String(value)}
        onChange={(event) => set(Number(event.currentTarget.value))}
      >
        {option.choices.map((text, place) => (
          <option key={place} value={String(place)}>
            {text}
          </option>
        ))}
      </select>
    </label>
  );
}

function Switch({ option }: Of<"switch">) {
  const [value, set] = useValue<boolean>(option);
  return (
    <label class="rw-control">
      <input type="checkbox" data-option={option.name} checked={value} onChange={() => set(!value)} />
      {option.label}
    </label>
  );
}

function Slider({ option }: Of<"number">) {
  const [value, set] = useValue<number>(option);
  const decimals = option.step >= 1 ? 0 : (String(option.step).split(".")[1]?.length ?? 2);
  return (
    <label class="rw-control">
      <span>{option.label}</span>
      <input
        type="range"
        data-option={option.name}
        min={option.lower}
        max={option.upper}
        step={option.step}
        value={value}
        onInput={(event) => set(event.currentTarget.valueAsNumber)}
      />
      <span class="rw-value" aria-hidden="true">
        {value.toFixed(Math.min(decimals, 3)).replace("-", "−")}
      </span>
    </label>
  );
}

function Choices({ option }: Of<"choices">) {
  const [value, set] = useValue<string[]>(option);
  const toggle = (name: string) =>
    set(option.choices.filter((one) => value.includes(one) !== (one === name)));
  const label = (
    <>
      {option.label} ({value.length}) <Icon name="down" />
    </>
  );
  return (
    <Popover label={label}>
      {() => (
        <div class="rw-choices" data-option={option.name}>
          {option.choices.map((name) => (
            <div key={name}>
              <label class="rw-control">
                <input type="checkbox" checked={value.includes(name)} onChange={() => toggle(name)} />
                {name}
              </label>
              <button type="button" class="rw-link" aria-label={`Only ${name}`} onClick={() => set([name])}>
                only
              </button>
            </div>
          ))}
        </div>
      )}
    </Popover>
  );
}
