import "./chart.css";

export { Chart, type Probes } from "./chart";
export type { ChartEvents, Gesture, Mode, Target, Tool } from "./events";
export { keySwatch } from "./swatch";
