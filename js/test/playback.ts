/** What tests/offline/playing.mjs runs. */

export { criticalValue, twoSided } from "../src/offline/downdate";
export { Playback } from "../src/offline/playback";
export { readRecording } from "../src/offline/recording";
