/**
 * The answers that follow each change: F, then its warnings, then β on its surface, then β over every surface.
 * Each bears the question that it answers, and is current only while that is still the question.
 */

/** @import {Data, Factor, Fault, Index} from "./types.js" */
import { pause, redraw } from "./frame.js";
import { messageOf } from "./notices.js";
import { about, Lost, page, post } from "./server.js";
import { isSettled, onChange, work } from "./work.js";

/** Milliseconds without a change before each later stage is begun. */
const QUIET = { checked: 100, index: 200, modes: 1000 };

/** @template T @typedef {{question: string, found: T | null, faults: Fault[]}} Answer */

export const live = {
  /** @type {Data} The options of `fs`. */
  options: {},
  searching: localStorage.getItem("searching") !== "no",
  /** @type {Answer<Factor> | null} */
  factor: null,
  /** @type {Answer<Index> | null} */
  index: null,
  /** @type {Answer<Index> | null} */
  modes: null,
};

/** @type {string | null} */
let asked = null;
let turn = 0;
let shownTurn = 0;
let followed = "";

/** Those that the model still has a use for. */
function options() {
  const { at, line, time, ...always } = live.options;
  const data = work.view?.data ?? {};
  return { ...always, at: data.extrusion && at, line: data.terrain && line, time: data.event && time };
}

/** @type {{view: unknown, data: string}} */
let written = { view: null, data: "" };

/** What the latest view asks, if it has no faults. */
function question() {
  const view = work.view;
  if (!view?.digest) return null;
  if (written.view !== view) written = { view, data: JSON.stringify([view.data, view.stamp, view.digest]) };
  return `${work.file} ${JSON.stringify(options())} ${written.data}`;
}

/** @template T @param {Answer<T> | null} answer @returns {Answer<T> | null} */
export const current = (answer) => (isSettled() && answer && answer.question === question() ? answer : null);

/** Of the text, or else of its analysis. @returns {Fault[]} */
export const faults = () => (work.view?.faults.length ? work.view.faults : (current(live.factor)?.faults ?? []));

/** The section and the moment of the last answer, where none is given. Seeking them takes many searches. @param {Data} given */
function lastWorst(given) {
  const [last, data] = [live.factor?.found, work.view?.data ?? {}];
  const own = { at: data.extrusion && last?.at, line: data.terrain && last?.line, time: data.event && last?.time };
  return Object.fromEntries(Object.entries(own).filter(([key, value]) => given[key] == null && value != null));
}

/** @param {string} own @param {string} text @param {number} mine */
async function answer(own, text, mine) {
  const [given, { file, data }] = [options(), work];
  /** @param {string} what @param {Data} options @returns {Promise<Answer<any> | null>} */
  async function ask(what, options) {
    while (mine === turn) {
      const found = await post("analyse", { page, file, text, what, options }).catch((error) => {
        if (error instanceof Lost) throw error;
        return { faults: [{ message: messageOf(error), path: [], line: null, x: null }] };
      });
      if (!found.superseded) return { question: own, found: found.faults ? null : found, faults: found.faults ?? [] };
    }
    return null;
  }
  /** @param {Answer<Factor>} latest */
  function show(latest) {
    if (mine >= shownTurn) [live.factor, shownTurn] = [latest, mine];
    redraw();
  }
  const held = lastWorst(given);
  const bound = live.factor?.question !== own && Object.keys(held).length > 0;
  /** @type {Answer<Factor> | null} */
  let factor = live.factor?.question === own ? live.factor : await ask("factor", { ...given, ...held });
  if (bound && factor?.found) Object.assign(factor.found, { bound, whole: false, warnings: [] });
  if (factor && (factor.found ? !factor.found.whole : bound)) {
    if (factor.found) show(factor);
    await pause(QUIET.checked);
    factor = await ask("checked", given);
  }
  if (!factor || mine < shownTurn) return;
  show(factor);
  if (!factor.found) return;
  const { method, surface, at, line, time, random } = factor.found;
  work.at = at;
  const section = data.terrain ? { ...given, line: given.line ?? line ?? undefined } : given;
  const stages = { index: { ...section, method, surface, at, time: time ?? undefined }, modes: section };
  for (const what of /** @type {const} */ (["index", "modes"])) {
    if (!random || live[what]?.question === own) continue;
    await pause(QUIET[what]);
    if (what === "modes" && !live.searching) return;
    const found = await ask(what, stages[what]);
    if (mine !== turn) return;
    live[what] = found;
    redraw();
  }
}

/** @param {string} own */
const storageKey = (own) => `options ${about.folder}/${own}`;

/** @param {string} own @param {Data} chosen */
export const remember = (own, chosen) => localStorage.setItem(storageKey(own), JSON.stringify(chosen));

function follow() {
  if (work.file !== followed && !work.view) {
    const options = JSON.parse(localStorage.getItem(storageKey(work.file)) ?? "{}");
    Object.assign(live, { options, factor: null, index: null, modes: null });
    [asked, shownTurn] = [null, ++turn];
  } else if (work.file !== followed) remember(work.file, live.options);
  followed = work.file;
  const own = question();
  if (!own || !work.view || own === asked) return;
  asked = own;
  answer(own, work.view.text, ++turn).catch(() => {
    asked = null;
  });
}

/** @param {Data} chosen With undefined for an option's default. */
export function choose(chosen) {
  live.options = { ...live.options, ...chosen };
  remember(work.file, live.options);
  follow();
  redraw();
}

/** @param {boolean} searching */
export function searchAll(searching) {
  live.searching = searching;
  localStorage.setItem("searching", searching ? "yes" : "no");
  if (!searching) post("drop", { page }).catch(() => {});
  asked = null;
  follow();
  redraw();
}

onChange(follow);
