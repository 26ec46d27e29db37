import { splitAtNumbers } from "../numbers";

/** Text that an ellipsis or the end of a line may cut anywhere but in a number. */
export function Whole({ text }: { text: string }) {
  const pieces = splitAtNumbers(text).map((piece, place) =>
    place % 2 ? (
      <span key={place} class="rw-whole">
        {piece}
      </span>
    ) : (
      piece
    ),
  );
  return <>{pieces}</>;
}
