import { greatest } from "d3-array";
import { useLayoutEffect, useRef } from "preact/hooks";
import { shortened } from "../chart/shorten";
import { Font } from "../chart/svg";

interface Props {
  text: string;
  peers: string[];
  /** Of what holds it. It is shortened again when this changes. */
  width: number;
}

/** A line whose longest name, one of `peers`, is shortened before its other words. A screen reader gets all of it. */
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
    const fits = (short: string) => font.width(short) < clientWidth - 2;
    const named = peers.filter((peer) => text.includes(peer));
    const name = greatest(named, ({ length }) => length) ?? text;
    const withName = (short: string) => text.replace(name, () => short);
    const kept = withName(shortened(name, (short) => fits(withName(short)), peers));
    shown.dataset.text = fits(kept) ? kept : shortened(text, fits, peers);
  }, [text, width]);
  return (
    <span class="rw-shortened" ref={line}>
      <span aria-hidden="true" />
      <span class="rw-unseen">{text}</span>
    </span>
  );
}
