import { useState } from "preact/hooks";
import { useStore } from "./hooks";

interface Props {
  command: string;
  on: boolean;
  label: string;
  title?: string;
}

/** A switch of the kernel's state, which shows its new position before the kernel has answered. */
export function Toggle({ command, on, label, title }: Props) {
  const { store } = useStore();
  const [asked, setAsked] = useState(on);
  const checked = store.pending(command) ? asked : on;
  const flip = () => {
    setAsked(!checked);
    store.do(command, { on: !checked });
  };
  return (
    <label class="rw-control" title={title}>
      <input type="checkbox" checked={checked} onChange={flip} />
      {label}
    </label>
  );
}
