import { formatCount } from "./format";
import { IconButton } from "./icons";

interface Paging {
  what: string;
  start: number;
  size: number;
  total: number;
  turn(start: number): void;
}

export function Pager({ what, start, size, total, turn }: Paging) {
  const end = Math.min(start + size, total);
  return (
    <div class="rw-pager">
      <IconButton
        name="previous"
        label={`Previous ${what}`}
        disabled={!start}
        onClick={() => turn(start - size)}
      />
      <span>
        {end > start + 1 && `${formatCount(start + 1)}–`}
        {formatCount(end)} of {formatCount(total)}
      </span>
      <IconButton name="next" label={`Next ${what}`} disabled={end === total} onClick={() => turn(end)} />
    </div>
  );
}
