import type { Suggestion } from "../protocol";
import { useStore } from "./hooks";
import { Whole } from "./whole";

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
          aria-label={suggestion.label}
          title={`Preview: ${suggestion.label}`}
          onClick={() => preview(suggestion)}
        >
          <span class="rw-text">
            <Whole text={suggestion.label} />
          </span>
        </button>
      ))}
    </>
  );
}
