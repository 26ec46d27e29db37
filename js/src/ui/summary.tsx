/** The summary of one fit or two, under their coefficients. */

import type { Block, Measure } from "../comparison";
import { formatNumber } from "./figures";
import { formatCount } from "./format";
import { Whole } from "./whole";

interface Props {
  block: Block;
  /** Its one fit is the second of two on different scales. */
  after: boolean;
  /** A block with all of the measures, if they are wanted. During a drag it may be an earlier selection's. */
  rest: Block | undefined;
  stale: boolean;
}

export function Summary({ block: { sides, measures }, after, rest, stale }: Props) {
  const colour = (place: number) => (place || after ? "rw-after" : undefined);
  const others = rest?.sides.length === sides.length ? rest.measures.filter(({ main }) => !main) : [];
  const row = ({ name, label, values, main }: Measure) => {
    const counts = values.every((value) => value === null || (Number.isInteger(value) && value < 1e10));
    return (
      <tr key={name} data-measure={name} data-stale={!main && stale}>
        <th scope="row">
          <Whole text={label} />
        </th>
        {values.map((value, place) => (
          <td key={place} class={colour(place)}>
            {value === null ? "–" : counts ? formatCount(value) : formatNumber(value)}
          </td>
        ))}
      </tr>
    );
  };
  return (
    <table class="rw-estimates rw-summary" data-role="summary">
      <thead>
        <tr>
          <th scope="col">Summary</th>
          {sides.map(({ head }, place) => (
            <th key={head} scope="col" class={colour(place)}>
              <span class={sides.length > 1 ? undefined : "rw-unseen"}>{head}</span>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>{[...measures.filter(({ main }) => main), ...others].map(row)}</tbody>
    </table>
  );
}
