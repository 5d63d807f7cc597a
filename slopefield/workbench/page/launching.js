/** The form that starts a run, made from its command's declaration, with the command line that does the same. */

/** @import {Job, Option} from "./types.js" */
import { isUnsaved } from "./disk.js";
import { h, select } from "./dom.js";
import { redraw } from "./frame.js";
import { live } from "./live.js";
import { messageOf } from "./notices.js";
import { about, post } from "./server.js";
import { isSettled, settled, work } from "./work.js";

/** The others fold away. */
const USUAL = ["n", "sampler", "cov", "gap", "run", "load", "target", "length", "target_fs", "target_beta"];

let command = Object.keys(about.commands)[0];
/** @type {Record<string, Record<string, string | boolean>>} What has been typed, by command. */
const typed = {};
let [words, fault, unfolded, turn] = ["", "", false, 0];

/** @param {Option} option */
function applies({ name }) {
  const needs = { at: "extrusion", time: "event", line: "terrain" };
  return !(name in needs) || Reflect.get(needs, name) in work.data;
}

const options = () => about.commands[command].options.filter(applies);

/** A command takes the method that is on the screen, unless another is chosen. */
function given() {
  const { method, surface } = live.options;
  const own = { method, surface, ...typed[command] };
  return Object.fromEntries(
    options().flatMap(({ name }) => (Reflect.get(own, name) ? [[name, Reflect.get(own, name)]] : [])),
  );
}

let described = "";

async function describe() {
  const [mine, asked] = [++turn, { command, given: given() }];
  described = JSON.stringify(asked);
  const found = await post("line", asked).catch((error) => ({ fault: messageOf(error) }));
  if (mine === turn) [words, fault] = [found.words ?? "…", found.fault ?? ""];
  redraw();
}

/** A run that was refused for an option says so at that option. @param {Job} job */
export function refused(job) {
  if (job.command === command && options().some((each) => concerns(job.error ?? "", each))) fault = job.error ?? "";
}

/** @param {string} message @param {Option} option */
const concerns = (message, { name }) => message.startsWith(`${name} `);

/** @param {Option} option */
function optionView(option) {
  const { name, flag, choices, takes, help } = option;
  /** @param {string | boolean} value */
  function enter(value) {
    typed[command] = { ...typed[command], [name]: value };
    redraw();
  }
  const [value, wrong] = [given()[name] ?? "", concerns(fault, option) && !fault.endsWith("is required")];
  const props = { id: `option-${name}`, "aria-invalid": wrong && "true", "aria-describedby": `about-${name}` };
  const control = option.switch
    ? h("input", {
        ...props,
        type: "checkbox",
        checked: Boolean(value),
        onchange: (event) => enter(event.target.checked),
      })
    : choices
      ? select([["", "default"], ...choices], String(value), enter, props)
      : h("input", {
          ...props,
          value,
          placeholder: takes,
          autocomplete: "off",
          oninput: (event) => enter(event.target.value),
        });
  return h(
    "div",
    { class: "field", "data-key": name },
    h("div", { class: "line" }, h("label", { for: props.id }, flag.replace(/^-+/, "")), control),
    h("p", { class: "note", id: `about-${name}` }, help),
    wrong && h("p", { class: "fault", role: "alert" }, fault),
  );
}

/** @param {(job: Job) => void} started */
export function launchForm(started) {
  if (described !== JSON.stringify({ command, given: given() })) describe();
  /** @param {SubmitEvent} event */
  async function onsubmit(event) {
    event.preventDefault();
    await settled();
    fault = "";
    await post("start", { file: work.file, text: work.text, command, given: given() }).then(started, (error) => {
      fault = messageOf(error);
    });
    redraw();
  }
  /** @param {string} name */
  const choose = (name) => () => {
    [command, unfolded] = [name, false];
    redraw();
  };
  const fold = () => {
    unfolded = !unfolded;
    redraw();
  };
  const shown = options().filter(
    (each) => unfolded || each.required || USUAL.includes(each.name) || given()[each.name],
  );
  const atField = shown.some((each) => concerns(fault, each)) && !fault.endsWith("is required");
  const file = /^[\w./-]+$/.test(work.file) ? work.file : `"${work.file}"`;
  return h(
    "form",
    { class: "launch", onsubmit, "aria-label": "Start a run" },
    h(
      "div",
      { class: "commands" },
      Object.keys(about.commands).map((name) =>
        h("button", { type: "button", "aria-pressed": String(name === command), onclick: choose(name) }, name),
      ),
    ),
    h("p", { class: "purpose" }, about.commands[command].purpose),
    shown.map(optionView),
    h("button", { type: "button", class: "link more", onclick: fold }, unfolded ? "Fewer options" : "More options"),
    h("code", { id: "command-line" }, `slopefield ${command} ${file} ${words}`.trim()),
    isUnsaved() && h("p", { class: "note" }, "That does the same once the model is saved. A run here needs no saving."),
    fault && !atField && h("p", { class: "fault", role: "alert" }, fault),
    h("button", { class: "primary", disabled: isSettled() && !work.view?.digest }, `Run ${command}`),
  );
}
