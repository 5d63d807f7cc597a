/** F and β under the drawing, with their warnings. One that is not of the model as it stands says so. */

/** @import {Index} from "./types.js" */
import { disk } from "./disk.js";
import { button, h, select } from "./dom.js";
import { choose, current, faults, live, searchAll } from "./live.js";
import { figure, probability, typed } from "./numbers.js";
import { showFault } from "./panel.js";
import { about, connection } from "./server.js";
import { inWords, warningCount, warningItems } from "./warnings.js";
import { work } from "./work.js";

/** @param {string} what */
function waitingFor(what) {
  if (connection.lost) return "the server does not answer";
  return disk.compiling.includes(what) ? "compiling, which happens once…" : "working…";
}

/** @param {string} id @param {string} state @param {string} symbol @param {string} value @param {string[]} lines */
const tile = (id, state, symbol, value, lines) =>
  h(
    "div",
    { class: "tile", id, "data-state": state },
    h("div", { class: "value" }, h("i", {}, symbol), " ", h("output", { "aria-live": "off" }, value)),
    h(
      "div",
      { class: "about" },
      lines.map((line) => h("div", {}, line)),
    ),
  );

function factorTile() {
  const [now, last] = [current(live.factor)?.found, live.factor?.found];
  if (faults().length) return tile("fs", "none", "F", "–", ["no answer for the model as it stands"]);
  if (!now) {
    const lines = [last ? "out of date" : "factor of safety", waitingFor("factor")];
    return tile("fs", last ? "stale" : "none", "F", last ? last.fs.toFixed(3) : "–", lines);
  }
  const where = [
    work.data.flood && `at flood level ${work.data.flood.level}`,
    now.at !== null && `at y = ${figure(now.at)}`,
    now.time !== null && `after ${figure(now.time)} h`,
  ];
  const lines = [`by ${now.method}`, where.filter(Boolean).join(", ") || "at mean values"];
  if (!now.whole) {
    const next = `${now.bound ? "others" : "its warnings"}: ${waitingFor("index")}`;
    return tile("fs", "partial", "F", `${now.bound ? "≤ " : ""}${now.fs.toFixed(3)}`, [lines.join(", "), next]);
  }
  return tile("fs", now.fs < 1 ? "fails" : "current", "F", now.fs.toFixed(3), lines);
}

/** @param {Index} index */
const byForm = (index) => (index.converged ? "by FORM" : "by FORM, which did not converge");

function indexTile() {
  const [factor, index, modes] = [current(live.factor)?.found, current(live.index), current(live.modes)];
  if (!factor) return tile("beta", "none", "β", "–", ["reliability index"]);
  if (!factor.random) return tile("beta", "none", "β", "–", ["nothing is random:", "give a strength a spread"]);
  if (modes?.found) {
    const { beta_form, beta, pf, at } = modes.found;
    return tile("beta", "current", "β", beta_form.toFixed(2), [
      `${byForm(modes.found)}, over all surfaces${at === null ? "" : ` at y = ${figure(at)}`}`,
      `best estimate β ${beta.toFixed(2)}, pf ${probability(pf)}`,
    ]);
  }
  const next = modes || !live.searching ? "other surfaces may give less" : `all surfaces: ${waitingFor("modes")}`;
  if (index?.found) {
    const value = `≤ ${index.found.beta_form.toFixed(2)}`;
    return tile("beta", "partial", "β", value, [`${byForm(index.found)}, on this surface alone`, next]);
  }
  return tile("beta", "none", "β", "–", index ? ["no answer on this surface", next] : ["by FORM", waitingFor("index")]);
}

/** An option that is a number, or with nothing typed is found. @param {string} name @param {string} label @param {string} usual */
function place(name, label, usual) {
  /** @param {{target: HTMLInputElement}} event */
  const onchange = ({ target }) => choose({ [name]: target.value.trim() ? typed(target.value) : undefined });
  return h("label", {}, label, h("input", { value: live.options[name] ?? "", placeholder: usual, onchange }));
}

function choices() {
  const { method = "spencer", surface = "noncircular", line } = live.options;
  /** @param {{target: HTMLInputElement}} event */
  const onchange = ({ target }) => searchAll(target.checked);
  return h(
    "div",
    { class: "choices" },
    select(about.methods, method, (own) => choose({ method: own }), { "aria-label": "Method" }),
    !["ordinary", "bishop", "uplift-van"].includes(method) &&
      select(about.surfaces, surface, (own) => choose({ surface: own }), { "aria-label": "Surface" }),
    work.data.extrusion &&
      (live.options.at ?? live.factor?.found?.at ?? null) !== null &&
      place("at", "section at y", "weakest"),
    work.data.event && place("time", "hour", "worst"),
    work.data.terrain && line && button("Take the weakest section", () => choose({ line: undefined })),
    h("label", {}, h("input", { type: "checkbox", checked: live.searching, onchange }), "β over all surfaces"),
    warningCount(warnings()),
  );
}

/** Of the model's files, of F, and of the β that is shown. */
function warnings() {
  const [factor, modes] = [current(live.factor)?.found, current(live.modes)?.found];
  const ofFactor = [...(work.view?.warnings ?? []), ...(factor?.warnings ?? [])];
  const said = new Set(ofFactor.map(inWords));
  const ofIndex = (modes ?? current(live.index)?.found)?.warnings.filter((each) => !said.has(inWords(each))) ?? [];
  return [...ofFactor, ...ofIndex.map((each) => ({ ...each, of: "β" }))];
}

function remarks() {
  const modes = current(live.modes);
  const failures = modes?.faults.length || modes?.found ? modes.faults : (current(live.index)?.faults ?? []);
  return h(
    "ul",
    { class: "remarks", id: "remarks", "aria-label": "Errors and warnings", tabindex: 0 },
    faults().map((fault) =>
      h(
        "li",
        { class: "error", role: "alert" },
        button(fault.message, () => showFault(fault), { class: "link" }),
      ),
    ),
    failures.map(({ message }) => h("li", { class: "warning" }, h("b", {}, "β has no answer. "), message)),
    warningItems(warnings()),
  );
}

export function answerView() {
  const now = current(live.factor)?.found;
  return h(
    "section",
    { class: "answer", "aria-label": "Answer" },
    h("div", { class: "tiles" }, factorTile(), indexTile()),
    choices(),
    remarks(),
    h("div", { class: "unseen", role: "status" }, now?.whole && `F is ${now.fs.toFixed(2)}`),
  );
}
