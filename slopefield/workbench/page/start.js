/** The first screen, and each way to begin: an example, a blank slope, a file in the folder, or one that is dropped. */

/** @import {Warning} from "./types.js" */
import { closeDialog, openDialog } from "./dialog.js";
import { open, putAway } from "./disk.js";
import { button, h } from "./dom.js";
import { redraw } from "./frame.js";
import { remember } from "./live.js";
import { dismiss, tell } from "./notices.js";
import { about, page, post } from "./server.js";
import { inWords } from "./warnings.js";
import { work } from "./work.js";

const MOST_BYTES = 100e6;

/**
 * @typedef {object} Converted
 * @property {string} file
 * @property {string} name
 * @property {string} text
 * @property {string[]} left_out
 * @property {string | null} [method]
 * @property {number | null} [stored_fs]
 */

/** @type {{files: string[], drafts: {file: string, time: number}[]}} */
let folder = { files: [], drafts: [] };

async function list() {
  folder = await post("files");
  redraw();
}

/** @param {string} file */
function show(file) {
  const hash = `#${encodeURIComponent(file)}`;
  if (location.hash !== hash) history.pushState(null, "", hash);
}

/** The lists are read before they are shown, or they would shift under the pointer. */
export async function goHome() {
  await putAway();
  await list();
  await putAway();
  work.file = "";
  dismiss();
  show("");
  redraw();
}

/** A name that no file has yet begins a blank slope. @param {string} file */
export async function openFile(file) {
  if (!/\.toml$/i.test(file)) return converting(file, post("convert", { file }));
  if (!(await open(file))) {
    await post("keep", { page, file, text: about.blank });
    await open(file);
  }
  show(work.file);
}

/** @param {string | null} name */
async function openExample(name) {
  await openFile((await post("example", { name })).file);
}

/** @param {Converted} model @param {Warning[]} warnings */
async function openConverted({ file: stem, text, method, left_out }, warnings) {
  closeDialog();
  const { file } = await post("begin", { stem, text });
  remember(file, method ? { method } : {});
  await openFile(file);
  const notes = left_out.map((each) => (method ? `Not carried over: ${each}` : each));
  if (warnings.length + notes.length) tell("converted", [...warnings.map(inWords), ...notes]);
}

/** @param {string} name @param {Promise<{models: Converted[], warnings: Warning[]}>} answer */
async function converting(name, answer) {
  tell("converted", [`Reading ${name}…`]);
  const { models, warnings } = await answer.finally(() => dismiss("converted"));
  if (!models) return;
  if (models.length === 1) return openConverted(models[0], warnings);
  /** @param {Converted} each */
  const stored = (each) =>
    [each.method, each.stored_fs && `stored F ${each.stored_fs.toFixed(3)}`].filter(Boolean).join(", ");
  openDialog(`${name} has ${models.length} calculations`, () =>
    h(
      "div",
      { class: "entries" },
      models.map((each) => entry(each.name || each.file, stored(each), () => openConverted(each, warnings))),
    ),
  );
}

/** @param {File | undefined} file */
export async function openDropped(file) {
  if (!file) return;
  if (file.size > MOST_BYTES) throw new Error(`${file.name} is larger than the limit of ${MOST_BYTES / 1e6} MB.`);
  await converting(file.name, post(`dropped?name=${encodeURIComponent(file.name)}`, file));
}

/** @param {string} name @param {string} words @param {() => unknown} onclick */
const entry = (name, words, onclick) =>
  h(
    "button",
    { type: "button", class: "entry", "data-key": name, onclick },
    h("b", {}, name),
    words && h("span", {}, words),
  );

/** @param {string} file */
function discard(file) {
  async function confirmed() {
    closeDialog();
    await post("discard", { file });
    await list();
  }
  openDialog("Discard unsaved work", () => [
    h("p", {}, `The changes to ${file} that were never saved will be lost.`),
    h("div", { class: "actions" }, button("Keep them", closeDialog), button("Discard them", confirmed)),
  ]);
}

export function startView() {
  /** @param {{target: HTMLInputElement}} event */
  function onchange({ target }) {
    const file = target.files?.[0];
    target.value = "";
    return openDropped(file);
  }
  const drafts = folder.drafts.map(({ file, time }) =>
    h(
      "div",
      { class: "draft", "data-key": file },
      entry(file, new Date(1000 * time).toLocaleString(), () => openFile(file)),
      button("×", () => discard(file), { class: "small", "aria-label": `Discard the unsaved work on ${file}` }),
    ),
  );
  return h(
    "main",
    { class: "start" },
    h(
      "section",
      {},
      h("h1", {}, "Draw a slope, and watch its safety change"),
      button("Start with a blank slope", () => openExample(null), { class: "primary large" }),
      h(
        "label",
        { class: "drop" },
        h("b", {}, "Drop a file here, or choose one"),
        h("span", {}, "a model, a D-Stability .stix file, or a DXF drawing"),
        h("input", { type: "file", class: "unseen", accept: ".toml,.stix,.dxf", onchange }),
      ),
      drafts.length > 0 && [h("h2", {}, "Unsaved work"), h("div", { class: "entries", id: "drafts" }, drafts)],
      h("h2", {}, "In this folder"),
      h("p", { class: "note" }, about.folder),
      h(
        "div",
        { class: "entries", id: "files" },
        folder.files.map((file) => entry(file, "", () => openFile(file))),
      ),
      !folder.files.length && h("p", { class: "note" }, "It has no models yet."),
    ),
    h(
      "section",
      {},
      h("h2", {}, "Examples"),
      h(
        "div",
        { class: "entries", id: "examples" },
        Object.entries(about.examples).map(([name, title]) => entry(name, title, () => openExample(name))),
      ),
    ),
  );
}
