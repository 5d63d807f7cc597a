/** The work's file: opening and saving it, keeping what is unsaved, and noticing what changes on disk. */

import { askFor, closeDialog, openDialog } from "./dialog.js";
import { button, h } from "./dom.js";
import { pause, redraw } from "./frame.js";
import { complain, dismiss, strip, tell } from "./notices.js";
import { about, connection, page, post } from "./server.js";
import { begin, onChange, readAgain, replaceText, settled, work } from "./work.js";

const WATCH_PAUSE = 1000;
const KEEP_PAUSE = 100;

/** @typedef {{text: string, version: string | null, time: number}} Draft */

export const disk = {
  /** @type {string | null} The text of the version that the work began from. */
  saved: null,
  /** @type {string | null} That version; null where there was no file. */
  version: null,
  /** @type {{version: string | null, text: string | null} | null} Another, which is there now. */
  other: null,
  /** @type {string[]} The analyses whose kernels are being compiled. */
  compiling: [],
};

/** Counts openings and savings, so that what was seen on disk before one is not taken for a change. */
let turn = 0;
let saving = false;
/** @type {Promise<void> | null} */
let keeping = null;
/** What the server has of the unsaved work. */
let kept = "";

export const isUnsaved = () => Boolean(work.file) && work.text !== disk.saved;
const unsaved = () => ({ file: work.file, text: isUnsaved() ? work.text : null, version: disk.version });
export const isKept = () => !work.file || kept === JSON.stringify(unsaved());

/** @param {string} file */
const storageKey = (file) => `unsaved ${about.folder}/${file}`;

/** The browser holds the work until the server has it. */
function keep() {
  if (isKept()) return localStorage.removeItem(storageKey(work.file));
  try {
    const draft = { text: work.text, version: disk.version, time: Date.now() / 1000 };
    localStorage.setItem(storageKey(work.file), JSON.stringify(draft));
  } catch {
    localStorage.removeItem(storageKey(work.file)); // too large, and an older one would mislead
  }
  keeping ??= send()
    .catch(complain)
    .finally(() => {
      keeping = null;
      redraw();
    });
}

async function send() {
  while (!isKept()) {
    const sent = unsaved();
    await post("keep", { page, ...sent });
    kept = JSON.stringify(sent);
    if (isKept()) localStorage.removeItem(storageKey(sent.file));
    else await pause(KEEP_PAUSE);
  }
}

/** Before other work takes this one's place. */
export async function putAway() {
  await settled();
  keep();
  await keeping;
}

/** @param {string} file @returns {Promise<boolean>} Whether there is such a file, or unsaved work on it. */
export async function open(file) {
  await putAway();
  const found = await post("open", { file, page });
  /** @type {(Draft | null)[]} */
  const drafts = [found.draft, JSON.parse(localStorage.getItem(storageKey(found.file)) ?? "null")];
  const newest = drafts.filter((each) => each !== null).sort((a, b) => b.time - a.time)[0];
  const draft = newest?.text === found.text ? undefined : newest;
  if (!draft && found.text === null) return false;
  const behind = draft && draft.version !== found.version;
  turn += 1;
  disk.saved = behind ? null : found.text;
  disk.version = draft ? draft.version : found.version;
  disk.other = behind ? found : null;
  kept = newest ? "" : JSON.stringify({ file: found.file, text: null, version: found.version });
  dismiss();
  begin(found.file, draft?.text ?? found.text, draft && found.text !== null ? [found.text] : []);
  if (draft && found.text !== null && !behind) {
    tell("draft", ["Your unsaved work on this file is back. Undo gives the file as it was saved."]);
  }
  return true;
}

/** @param {string} file @param {string | null} version @returns {Promise<boolean>} False if another is on disk. */
async function saveTo(file, version) {
  await settled();
  const [text, before] = [work.text, work.file];
  saving = true;
  const found = await post("save", { file, text, version, source: before }).finally(() => {
    saving = false;
    turn += 1;
  });
  if (found.conflict) return false;
  Object.assign(disk, { saved: text, version: found.version, other: null });
  dismiss("draft");
  if (file !== before) {
    work.file = file;
    history.replaceState(null, "", `#${encodeURIComponent(file)}`);
    readAgain();
    await keeping;
    localStorage.removeItem(storageKey(before));
    await post("keep", { page, file: before, text: null });
  }
  keep();
  redraw();
  return true;
}

export async function save() {
  if (saving) return;
  if (disk.version === null && !disk.other) saveAs();
  else if (!(await saveTo(work.file, disk.version))) await look();
}

export function saveAs() {
  const words = { title: "Save as", help: `A name within ${about.folder}`, action: "Save", value: work.file };
  askFor(words, async (text) => {
    const name = text.trim();
    if (!name) throw new Error("Give it a name.");
    const { file, version } = await post("open", { file: /\.toml$/i.test(name) ? name : `${name}.toml` });
    if (version === null && (await saveTo(file, null))) return;
    const replace = async () => {
      closeDialog();
      if (!(await saveTo(file, version))) throw new Error(`${file} has changed again, and was not replaced.`);
    };
    openDialog("That file exists", () => [
      h("p", {}, `Replace ${file}? What it holds now will be lost.`),
      h("div", { class: "actions" }, button("Keep it", closeDialog), button("Replace it", replace)),
    ]);
  });
}

/** Undo brings back the work that it replaces. */
function takeOther() {
  const other = disk.other;
  if (!other || other.text === null) return;
  turn += 1;
  Object.assign(disk, { saved: other.text, version: other.version, other: null });
  replaceText(other.text);
}

async function look() {
  const [mine, view] = [turn, work.view];
  const outdated = () => mine !== turn || saving || !work.file;
  const seen = await post("watch", { page, file: work.file, files: view?.files ?? [] });
  if (outdated()) return;
  if (String(seen.compiling) !== String(disk.compiling)) redraw();
  disk.compiling = seen.compiling;
  if (!seen.kept && isUnsaved() && isKept()) {
    kept = ""; // another tab has opened this work, and taken it for its own
    keep();
  }
  if (view && view === work.view && seen.stamp !== view.stamp) readAgain();
  if (seen.version === (disk.other ?? disk).version) return;
  const found = seen.version === disk.version ? null : await post("open", { file: work.file });
  await settled();
  if (outdated()) return;
  disk.other = found;
  if (found && found.text !== null && (!isUnsaved() || found.text === work.text)) {
    takeOther();
    tell("disk", [`${work.file} changed on disk, and has been read again. Undo gives it as it was.`]);
  } else if (found?.text === null) disk.saved = null;
  keep();
  redraw();
}

export async function watch() {
  onChange(keep);
  for (let mended = 0; ; ) {
    await pause(WATCH_PAUSE);
    await (work.file ? look() : connection.lost ? post("files") : Promise.resolve()).catch(complain);
    if (connection.lost || mended === connection.losses) continue;
    mended = connection.losses;
    if (work.file) readAgain();
  }
}

export function download() {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([work.text]));
  link.download = work.file.split("/").at(-1) ?? "";
  link.click();
}

export function diskView() {
  const other = disk.other;
  if (connection.lost) {
    const line =
      "The server does not answer. Your work is kept: start slopefield edit again in the same folder, and open " +
      "the address that it prints. Until then only the text can be changed.";
    return strip("lost", {
      kind: "error",
      lines: [line],
      actions: work.file ? [["Download the model", download]] : [],
    });
  }
  if (!other || !work.file) return null;
  const overwrite = async () => (await saveTo(work.file, other.version)) || look();
  const gone = other.text === null;
  /** @type {[string, () => unknown][]} */
  const choices = [
    ["Take the file on disk", takeOther],
    ["Overwrite it with mine", overwrite],
  ];
  const line = gone
    ? "is no longer on disk."
    : "has changed on disk, and you have unsaved work. Nothing was overwritten.";
  return strip("conflict", {
    kind: "error",
    lines: [`${work.file} ${line}`],
    actions: gone ? [["Save it again", overwrite]] : [...choices, ["Save mine as…", saveAs]],
  });
}
