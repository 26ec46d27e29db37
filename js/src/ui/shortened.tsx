import { useLayoutEffect, useRef } from "preact/hooks";
import { shortened } from "../chart/shorten";
import { Font } from "../chart/svg";

interface Props {
  text: string;
  peers: string[];
  /** Of what holds it. It is shortened again when this changes. */
  width: number;
}

/** A line that loses the middle of a long name, and not its end. A screen reader gets all of it. */
export function Shortened({ text, peers, width }: Props) {
  const line = useRef<HTMLSpanElement>(null);
  useLayoutEffect(() => {
    const shown = line.current?.firstElementChild;
    if (!line.current || !(shown instanceof HTMLElement)) return;
    shown.dataset.text = text;
    const { clientWidth, scrollWidth } = line.current;
    if (scrollWidth <= clientWidth) return;
    const { fontFamily, fontSize } = getComputedStyle(shown);
    const font = new Font(fontFamily, Number.parseFloat(fontSize));
    shown.dataset.text = shortened(text, (short) => font.width(short) < clientWidth - 2, peers);
  }, [text, width]);
  return (
    <span class="rw-shortened" ref={line}>
      <span aria-hidden="true" />
      <span class="rw-unseen">{text}</span>
    </span>
  );
}
