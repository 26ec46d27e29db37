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
  const [asked, setAsked] = useState<boolean | null>(null);
  const waiting = store.pending(command);
  if (asked !== null && !waiting) setAsked(null);
  const checked = waiting ? (asked ?? on) : on;
  const flip = () => {
    store.do(command, { on: !checked });
    setAsked(!checked);
  };
  return (
    <label class="rw-control" title={title}>
      <input type="checkbox" checked={checked} onChange={flip} />
      {label}
    </label>
  );
}
