import type { Suggestion } from "../protocol";
import { useStore } from "./hooks";

export function SuggestionButtons({ suggestions, chosen }: { suggestions: Suggestion[]; chosen?(): void }) {
  const { store } = useStore();
  const preview = ({ id }: Suggestion) => {
    store.do("suggestion", { suggestion: id });
    chosen?.();
  };
  return (
    <>
      {suggestions.map((suggestion) => (
        <button
          key={suggestion.label}
          type="button"
          class="rw-button rw-suggestion"
          title={`Preview: ${suggestion.label}`}
          onClick={() => preview(suggestion)}
        >
          {suggestion.label}
        </button>
      ))}
    </>
  );
}
