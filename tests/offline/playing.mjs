// Plays a file's recording with no browser. Each line of input gets a line of output.
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

const script = await import(pathToFileURL(process.argv[2]));
const plain = (_, value) => (ArrayBuffer.isView(value) ? [...value] : value);
let playback;
for await (const line of createInterface({ input: process.stdin })) {
  const { stored, request, cases, call, calls } = JSON.parse(line);
  let result = null;
  if (stored) {
    globalThis.document = { getElementById: (id) => ({ textContent: stored[id] }) };
    playback = new script.Playback(await script.readRecording());
  } else if (call) result = calls.map(([value, df]) => script[call](value, df ?? Infinity));
  else result = playback.reply(request, [Int32Array.from(cases).buffer]);
  console.log(JSON.stringify(result, plain));
}
