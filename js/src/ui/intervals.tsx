/** A coefficient's interval as a bar, on a scale that it shares with the other fit's. With no interval, a dot. */

import { type Inference, isKnown } from "./coefficients";

const isDrawn = (side: Inference | null): side is Inference =>
  !!side && Number.isFinite(side.upper - side.lower);

/** The scale is set by the first interval and zero, and moves only if the second would leave it. */
export function Interval({
  sides,
  side,
  ratio,
}: {
  sides: (Inference | null)[];
  side: number;
  ratio: boolean;
}) {
  const drawn = sides.filter(isDrawn);
  const own = sides[side];
  if (!isKnown(own) || !drawn.length || drawn[0].lower === drawn[0].upper) return null;
  const { lower, upper } = drawn[0];
  const reach = upper - lower;
  const nearZero = lower < 4 * reach && upper > -4 * reach;
  const ends = [
    lower - 0.3 * reach,
    upper + 0.3 * reach,
    ...(nearZero ? [0] : []),
    ...drawn.flatMap((one) => [one.lower, one.upper]),
    ...sides.filter(isKnown).map((one) => one.estimate),
  ];
  const [least, most] = [Math.min(...ends), Math.max(...ends)];
  const at = (value: number) => `${4 + (92 * (value - least)) / (most - least)}%`;
  return (
    <svg class="rw-interval" aria-hidden="true">
      <title>{`The interval${ratio ? ", on a log scale" : ""}. An upright line marks ${ratio ? 1 : 0}.`}</title>
      {least <= 0 && most >= 0 && <line class="rw-zero" x1={at(0)} x2={at(0)} y1="0" y2="100%" />}
      {isDrawn(own) && <line x1={at(own.lower)} x2={at(own.upper)} y1="50%" y2="50%" />}
      <circle cx={at(own.estimate)} cy="50%" r="2.5" />
    </svg>
  );
}
