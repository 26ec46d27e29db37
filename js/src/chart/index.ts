import "./chart.css";

export { Chart, type TestHooks } from "./chart";
export type { ChartEvents, Gesture, Mode, Target, Tool } from "./events";
export { heightOfRows } from "./rows";
export { legendSwatch } from "./swatch";
