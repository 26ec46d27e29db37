/** The explorer in a file of its own. */

import { h, render } from "preact";
import { Playback } from "../offline/playback";
import { readRecording } from "../offline/recording";
import { Store } from "../store/store";
import { Explorer } from "../ui/explorer";
// For its styles.
import "./explorer";
import "../styles/offline.css";

const main = document.querySelector("main") as HTMLElement;
readRecording().then(
  (recording) =>
    render(h(Explorer, { store: new Store(new Playback(recording)), picture: () => ({}) }), main),
  () => main.append("This file is damaged, or this browser is too old to read it."),
);
