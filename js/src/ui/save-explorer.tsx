/** Saves the explorer as a file that runs with no kernel. Every plot goes into it, so it is made on request. */

import { useEffect, useState } from "preact/hooks";
import { download } from "./download";
import { useAnswer } from "./hooks";
import { Loading } from "./loading";

export function SaveExplorer() {
  const [wanted, setWanted] = useState(false);
  const answer = useAnswer("offline", { when: wanted });
  const page = wanted && answer.fresh ? answer.value : undefined;
  useEffect(() => {
    if (!page) return;
    download("regression-explorer.html", new Blob([page], { type: "text/html" }));
    setWanted(false);
  }, [page]);
  return (
    <>
      <p class="rw-hint">
        Or this explorer, for someone with no Python. It holds the labels and the model's own columns.
      </p>
      <button type="button" class="rw-button" aria-disabled={wanted} onClick={() => setWanted(true)}>
        Save interactive file
      </button>
      <Loading answer={answer} />
    </>
  );
}
