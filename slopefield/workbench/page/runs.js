/** The runs in the folder, and those that are going. */

/** @import {Job, Run} from "./types.js" */
import { compare } from "./compare.js";
import { button, h } from "./dom.js";
import { showField } from "./field.js";
import { unbroken } from "./figures.js";
import { pause, redraw } from "./frame.js";
import { launchForm, refused } from "./launching.js";
import { complain } from "./notices.js";
import { side } from "./panel.js";
import { progressView } from "./progress.js";
import { post } from "./server.js";
import { warningCount, warningItems } from "./warnings.js";
import { change, isSettled, work } from "./work.js";

const BUSY_PAUSE = 400;
const IDLE_TURNS = 8;

/** @type {{jobs: Job[], runs: Run[]}} */
let known = { jobs: [], runs: [] };
/** @type {string[]} The two to compare. */
let ticked = [];
let turn = 0;

export const runningCount = () => known.jobs.filter((job) => job.state === "running").length;

export async function refresh() {
  const mine = ++turn;
  /** @type {typeof known} */
  const found = await post("runs");
  if (mine !== turn) return;
  const were = new Set(known.jobs.filter((job) => job.state === "running").map((job) => job.name));
  found.jobs.filter((job) => job.state === "failed" && were.has(job.name)).forEach(refused);
  known = found;
  redraw();
}

export async function watchRuns() {
  for (let count = 0; ; count++) {
    if (!count || runningCount() || (side.tab === "Runs" && count % IDLE_TURNS === 0)) await refresh().catch(complain);
    await pause(BUSY_PAUSE);
  }
}

/** @param {string} action @param {string} name */
const ask = (action, name) => () => post(action, { name }).then(refresh);

/** @param {Run} run @param {boolean} same Whether it is of the model as it stands. */
function finishedView(run, same) {
  const { name, warnings } = run;
  /** @param {{target: HTMLInputElement}} event */
  function onchange({ target }) {
    ticked = target.checked ? [...ticked.slice(-1), name] : ticked.filter((each) => each !== name);
    redraw();
  }
  return [
    h("p", { class: "note how" }, run.how),
    h("p", { class: "said" }, unbroken(run.words?.answer ?? "")),
    h("p", { class: "note trust" }, run.words?.trust),
    run.words?.next && h("p", { class: "note" }, `What next: ${run.words.next}`),
    same && run.designed.length > 0 && button("Put this value in the model", () => change(run.designed)),
    h("ul", { class: "remarks" }, warningItems(warnings)),
    h(
      "div",
      { class: "uses" },
      h("a", { href: `report?run=${encodeURIComponent(name)}`, target: "_blank", rel: "noopener" }, "Report"),
      run.has_fields && button("Show a field", () => showField(name), { class: "link" }),
      h("label", {}, h("input", { type: "checkbox", checked: ticked.includes(name), onchange }), "compare"),
    ),
  ];
}

/** @param {string} name */
function card(name) {
  const [job, run] = [known.jobs.find((each) => each.name === name), known.runs.find((each) => each.name === name)];
  const state = job && job.state !== "finished" ? job.state : run?.figures ? "finished" : "unfinished";
  const [line, digest] = [job?.line ?? run?.line, job?.digest ?? run?.digest];
  const same = isSettled() && digest === work.view?.digest;
  const whose = same
    ? "of the model as it stands"
    : `not of the model as it stands${run?.title ? `: ${run.title}` : ""}`;
  return h(
    "article",
    { class: "run", "data-key": name, "data-state": state, "aria-label": name },
    h(
      "h3",
      {},
      h("span", { class: "name", title: name }, name.replace(/^results\//, "")),
      run && state === "finished" && warningCount(run.warnings),
      h("span", { class: "state" }, state),
    ),
    digest && h("p", { class: `note whose${same ? "" : " other"}` }, whose),
    job && state !== "finished" && h("div", { class: "going" }, ...progressView(job)),
    job?.error && h("p", { class: "fault", role: "alert" }, job.error),
    state === "running" && button("Cancel", ask("cancel", name), { disabled: job?.cancelling }),
    job?.resumable && ["cancelled", "failed"].includes(state) && button("Go on", ask("resume", name)),
    state === "unfinished" && h("p", { class: "note" }, "The command that began it goes on from what is stored."),
    run && state === "finished" && finishedView(run, same),
    line && h("code", {}, line),
  );
}

export function runsPanel() {
  /** @param {Job} job */
  function started(job) {
    turn += 1;
    known.jobs = [...known.jobs.filter((each) => each.name !== job.name), job];
    redraw(() => document.querySelector(".run")?.scrollIntoView({ block: "start" }));
  }
  const names = new Set([...known.jobs.toReversed(), ...known.runs].map((each) => each.name));
  const both = ticked.flatMap((name) => known.runs.filter((run) => run.name === name));
  return [
    h("div", { class: "scroll", "data-key": "runs" }, launchForm(started), [...names].map(card)),
    both.length > 0 &&
      button(both.length < 2 ? "Tick another to compare" : "Compare the two", () => compare(both), {
        class: "primary comparing",
        disabled: both.length < 2,
      }),
  ];
}
