import { useState } from "preact/hooks";
import { request } from "../../api/http";
import { Panel } from "../../ui/Panel";

const FILE_NAME = "scenario.yaml";
const SAVING_MS = 60_000;

/** A plain link would not carry the token. */
async function download(): Promise<void> {
  const href = URL.createObjectURL(await (await request("/api/scenario")).blob());
  Object.assign(document.createElement("a"), { href, download: FILE_NAME }).click();
  setTimeout(() => URL.revokeObjectURL(href), SAVING_MS);
}

export function Download() {
  const [error, setError] = useState<Error>();
  const button = (
    <button type="button" onClick={() => download().then(() => setError(undefined), setError)}>
      Download scenario
    </button>
  );
  return (
    <Panel title="This run" tools={button} padded class="stage-download">
      <p class="muted">
        The file has the scenario and all that was staged.{" "}
        <span class="mono">seistwin simulate {FILE_NAME}</span> makes the same samples of it.
      </p>
      {error && (
        <p class="problem" role="alert">
          {error.message}
        </p>
      )}
    </Panel>
  );
}
