import { mount } from "../lab/mount";
import { Sandbox } from "../lab/sandbox";
import "../lab/sandbox.css";

export default mount("Sandbox", Sandbox);
