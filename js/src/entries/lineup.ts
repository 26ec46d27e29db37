import { Lineup } from "../lab/lineup";
import { mount } from "../lab/mount";
import "../lab/lineup.css";

export default mount("Lineup", Lineup);
