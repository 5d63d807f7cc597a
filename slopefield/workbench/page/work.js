/** The model that is being worked on. Its text is the truth: every edit is made to that, by the server. */

/** @import {Data, Drawing, Edit, Path, View} from "./types.js" */
import { redraw } from "./frame.js";
import { complain } from "./notices.js";
import { applied, inline } from "./paths.js";
import { Lost, post } from "./server.js";

const MOST_UNDONE = 500;
const TYPING_PAUSE = 1000;

export const work = {
  file: "",
  text: "",
  /** @type {View | null} The latest, which may be of an earlier text. */
  view: null,
  /** @type {Data} The latest that was TOML, with the edits that are on their way. */
  data: {},
  /** @type {Drawing | null} The latest of a model with no faults. */
  drawing: null,
  /** @type {number | null} Where along the crest it is drawn. */
  at: null,
  /** @type {Path} */
  selected: [],
  /** @type {string[]} */
  past: [],
  /** @type {string[]} */
  future: [],
};

/** @type {{edits: Edit[], gesture: unknown}[]} */
let waiting = [];
/** @type {Promise<void> | null} */
let reading = null;
/** Counts the texts that were put in from outside, each of which makes an answer on its way worthless. */
let epoch = 0;
let unread = false;
/** @type {unknown} */
let lastGesture = null;
let typing = { time: 0 };
/** @type {(() => void)[]} */
const listeners = [];

/** @param {() => void} listener Called whenever the text or its view has changed. */
export const onChange = (listener) => listeners.push(listener);

function changed() {
  for (const listener of listeners) listener();
  redraw();
}

/** Whether the view is of the text as it stands, with no edit to come. */
export const isSettled = () => !reading && !unread && !waiting.length && work.view?.text === work.text;

export async function settled() {
  while (reading) await reading;
}

/** @param {string} text @param {unknown} gesture All the changes of one are undone together. */
function record(text, gesture) {
  if (text === work.text) return;
  if (gesture !== lastGesture) work.past = [...work.past.slice(1 - MOST_UNDONE), work.text];
  [work.text, work.future, lastGesture] = [text, [], gesture];
}

async function readNext() {
  const [next, mine] = [waiting.shift(), epoch];
  unread = false;
  try {
    /** @type {View} */
    const view = await post("read", { file: work.file, text: work.text, edits: next?.edits ?? [], at: work.at });
    if (mine !== epoch) return;
    if (next) record(view.text, next.gesture);
    work.view = view;
    work.drawing = view.drawing ?? work.drawing;
    if (view.data) work.data = waiting.flatMap((each) => each.edits).reduce(applied, view.data);
  } catch (error) {
    if (mine !== epoch) return;
    waiting = [];
    work.data = work.view?.data ?? work.data;
    if (next) unread = work.view?.text !== work.text && !(error instanceof Lost);
    else work.view = null;
    complain(error);
  }
}

function pump() {
  if (reading || !(unread || waiting.length)) return;
  reading = readNext().then(() => {
    reading = null;
    changed();
    pump();
  });
}

/** Such as when a file that it names has changed. */
export function readAgain() {
  unread = true;
  pump();
  redraw();
}

/** @param {Edit[]} edits */
const targets = (edits) => inline(edits.map(({ op, path }) => (op === "set" ? path : Math.random())));

/** @param {Edit[]} edits @param {unknown} gesture */
export function change(edits, gesture = {}) {
  if (!edits.length) return;
  const last = waiting.at(-1);
  if (last && last.gesture === gesture && targets(last.edits) === targets(edits)) waiting.pop();
  waiting.push({ edits, gesture });
  work.data = edits.reduce(applied, work.data);
  pump();
  redraw();
}

function textHasChanged() {
  epoch += 1;
  waiting = [];
  readAgain();
  changed();
}

/** @param {string} text @param {unknown} gesture */
export function replaceText(text, gesture = {}) {
  record(text, gesture);
  textHasChanged();
}

/** @param {string} text */
export function typeText(text) {
  typing = Date.now() - typing.time > TYPING_PAUSE ? { time: 0 } : typing;
  typing.time = Date.now();
  replaceText(text, typing);
}

/** @param {"past" | "future"} from @param {"past" | "future"} to */
async function travel(from, to) {
  await settled();
  const text = work[from].pop();
  if (text === undefined) return;
  work[to].push(work.text);
  [work.text, lastGesture] = [text, null];
  textHasChanged();
}

export const undo = () => travel("past", "future");
export const redo = () => travel("future", "past");

/** @param {string} file @param {string} text @param {string[]} past */
export function begin(file, text, past) {
  Object.assign(work, { file, text, past, future: [], view: null, data: {}, drawing: null, at: null, selected: [] });
  lastGesture = null;
  textHasChanged();
}
